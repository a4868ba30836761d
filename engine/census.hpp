#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <stochata/engine/byte_codec.hpp>
#include <stochata/engine/plan.hpp>

namespace stochata {

/// A bit for each agent, a word for each chunk.
using AgentBits = LargeVector<std::uint64_t>;

template <class Visit>
void for_each_bit(std::span<const std::uint64_t> words, Visit visit) {
  for (std::size_t chunk = 0; chunk < words.size(); ++chunk) {
    for (std::uint64_t rest = words[chunk]; rest != 0; rest &= rest - 1) {
      visit(chunk * chunk_agents + std::countr_zero(rest));
    }
  }
}

/// The agents in each state within each part of a partition, counted or weighed by their infectiousness. Weights are
/// fixed-point integers, so that a total does not depend on the order of its changes.
class Tally {
 public:
  /// Starts with everyone in state 0.
  Tally(const Plan& plan, const Partition& partition, bool weighed);

  void move(Agent agent, State from, State to);

  std::span<const std::uint64_t> of_part(std::uint32_t part) const { return {&totals_[part * states_], states_}; }
  std::uint64_t weight_of(Agent agent) const { return weights_.empty() ? 1 : weights_[kinds_->part_of(agent)]; }
  double unit() const { return unit_; }

 private:
  const Partition* partition_;
  const Partition* kinds_;
  std::size_t states_;
  std::vector<std::uint64_t> weights_;  ///< by kind
  double unit_ = 1;
  std::vector<std::uint64_t> totals_;
  std::uint32_t last_part_ = 0;
};

/// What a step did.
struct StepResult {
  struct Infection {
    Agent agent;
    std::uint32_t exit;
  };

  std::vector<std::uint64_t> moves;   ///< by exit
  std::vector<Infection> infections;  ///< moves by contact, in the order of the agents, if transmissions are recorded
};

/// The state of every agent of a replicate, and the totals that follow from it.
class Census {
 public:
  /// Starts with everyone in state 0.
  explicit Census(const Plan& plan);

  /// Both arrays have a chunk of `no_state` before them, and at least one after.
  const State* now() const { return now_.data() + chunk_agents; }
  State* next() { return next_.data() + chunk_agents; }

  /// Where a stepper marks the agents whose next state differs. Empty if no total needs to know.
  std::span<std::uint64_t> changed() { return changed_; }

  /// Makes the next states current. `time` is the number of steps then done.
  void advance(const StepResult& result, std::uint32_t time);

  /// Changes one agent's current state.
  void move(Agent agent, State to, std::uint32_t time);

  /// Records the current states as the first ones, once the initial agents are placed.
  void begin();

  /// Takes the states and the times of first entry from a checkpoint.
  void restore(ByteSpan states, ByteSpan first_entry);

  std::span<const std::uint64_t> counts() const { return counts_; }

  /// For a mixing layer, unless it has a single group of agents alike, for which `counts` serves.
  const std::optional<Tally>& mixing_tally(std::size_t layer) const { return mixing_tallies_[layer]; }
  const std::optional<Tally>& recorded_tally() const { return recorded_tally_; }
  std::span<const std::uint32_t> first_entry() const { return first_entry_; }

 private:
  void note_change(Agent agent, State from, State to, std::uint32_t time);
  void note_entry(Agent agent, State state, std::uint32_t time);

  const Plan& plan_;
  LargeVector<State> now_, next_;
  AgentBits changed_;
  std::vector<std::uint64_t> counts_;
  std::vector<std::optional<Tally>> mixing_tallies_;
  std::optional<Tally> recorded_tally_;
  LargeVector<std::uint32_t> first_entry_;
};

}  // namespace stochata
