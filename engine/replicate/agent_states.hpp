#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include <stochata/base/byte_codec.hpp>
#include <stochata/engine/observer.hpp>
#include <stochata/engine/plan/plan.hpp>
#include <stochata/engine/replicate/part_totals.hpp>
#include <stochata/engine/replicate/partners.hpp>

namespace stochata {

/// What a step did.
struct StepResult {
  struct Mover {
    Agent agent;
    std::uint32_t exit;
  };

  std::vector<std::uint64_t> moves;  ///< by exit
  std::vector<Mover> noted;          ///< the moves by the exits that the plan notes, in any order

  /// A step of few moves may list them all, in place of writing every agent's next state and mark of change.
  bool listed = false;
  std::vector<Mover> movers;

  /// A step in continuous time makes its moves as it goes, and lists none. It knows who infected whom, and when.
  std::uint64_t events = 0;  ///< looked at, whether or not they moved anyone
  double reached = 0;        ///< the time at which the stepper stopped
  bool cut_short = false;    ///< it stopped for the number of its events, and more may be due at that very time
  std::vector<std::uint64_t> life_events;  ///< by birth, and then by movement
  std::vector<Transmission> transmissions;
  std::vector<double> transmission_times;
};

/// The state, memberships and partners of every agent of a replicate, and the totals that follow from them.
class AgentStates {
 public:
  /// Starts with everyone in state 0.
  explicit AgentStates(const Plan& plan);
  AgentStates(const AgentStates&) = delete;
  AgentStates& operator=(const AgentStates&) = delete;

  /// Puts everyone back in state 0, at a cost in proportion to `touched` if that is known.
  void reset();

  /// The current and the next states each have a chunk of `no_state` before them, and at least one after.
  const State* now() const { return now_.data() + chunk_agents; }
  State* next() { return next_.data() + chunk_agents; }

  /// A step that lists its moves has no use for the next states. It may borrow their array, with a 0 for each agent,
  /// and must leave it so.
  std::uint8_t* borrow_zeros();

  /// Where a stepper marks the agents whose next state differs. Empty if no total needs to know.
  std::span<std::uint64_t> changed() { return changed_; }

  /// Makes the next states current. `steps_done` includes the step that made them.
  void advance(const StepResult& result, std::uint32_t steps_done);

  /// Moves the current states to the other of the two arrays, unless `now` is already that address.
  void return_to(const State* address);

  /// Puts an agent in a state before the step of that number, as the start or an intervention does. In continuous
  /// time that happens at the time of placing, which is at first 0.
  void place(Agent agent, State to, std::uint32_t step);
  void set_time_of_placing(double time) { time_of_placing_ = time; }

  /// In continuous time, the agents placed since the stepper last emptied this list, some perhaps twice. Their stays
  /// are fresh, unlike those of the agents from an earlier run.
  std::vector<Agent>& placed() { return placed_; }

  /// Moves an agent at a time within the step of that number. In discrete time `time` is not read.
  void move_at(Agent agent, State to, std::uint32_t step, double time) {
    move(agent, to, step + 1);
    if (!entry_times_.empty()) note_entry_time(agent, to, time);
    if (!stay_start_times_.empty()) stay_start_times_[agent] = time;
  }

  /// No slot from this one on has been used.
  Agent in_use() const { return in_use_; }
  std::uint64_t living() const {
    return plan_.agents - (plan_.automaton.vacant == outside ? 0 : counts_[plan_.automaton.vacant]);
  }
  bool is_vacant(Agent agent) const { return now()[agent] == plan_.automaton.vacant; }

  /// The slot that the next child will take. Throws InputError, with the time, if none is vacant.
  Agent next_slot(double time) const;
  /// Gives that slot to a child, with its parent's memberships. It is vacant until `move_at` gives the child its state.
  Agent reserve_slot(Agent parent, std::optional<std::uint32_t> group, double time);
  /// For an agent that has just left: ends its partnerships, and frees its slot.
  void release_slot(Agent agent);
  /// A stay that has begun keeps the duration of the group in which it began.
  void regroup(Agent agent, std::uint32_t group);
  /// For a newborn that has replaced an agent, and whose first stay is that of its own group.
  void regroup_newborn(Agent agent, std::uint32_t group);

  const Memberships& memberships() const { return memberships_; }

  /// By layer.
  const std::map<std::uint32_t, Partners>& partners() const { return partners_; }
  std::map<std::uint32_t, Partners>& partners() { return partners_; }
  Partners::Candidates candidates(std::function<double()> uniform) const {
    return {{now(), in_use_}, plan_.automaton.vacant, living(), std::move(uniform)};
  }

  /// Calls `mixes` with a layer that mixes, or else `lists` with what lists the layer's contacts now.
  template <class Mixes, class Lists>
  void visit_layer(std::uint32_t layer, const Mixes& mixes, const Lists& lists) const {
    plan_.layers[layer].match([&](const PlannedMixing& mixing) { mixes(mixing); },
                              [&](const PlannedPartnerships& /*planned*/) { lists(partners_.at(layer)); },
                              [&](const ListsContacts auto& planned) { lists(planned); });
  }

  /// Records the current states as the first ones, once the initial agents are placed.
  void begin();

  /// Starts from the end of an earlier run, after a `reset`.
  void start_from(const FinalState& stored);
  FinalState final_state(std::uint32_t steps_done) const;

  /// The other is of the same plan.
  void copy_from(const AgentStates& other);

  /// Adds to `head`, and returns the arrays that a checkpoint keeps after it. `restore` takes all in the same order.
  std::vector<ByteSpan> save(ByteWriter& head) const;
  void restore(ByteReader& reader);

  /// Gives the agents these stages and, if the model has durations, these first steps of their stays. Nothing else
  /// about them may have changed since the start.
  void assume(std::span<const State> stages, std::span<const std::uint32_t> stay_starts);

  /// Includes every agent that is not in state 0, some perhaps twice. It is known only while they are few and every
  /// step has listed its moves.
  std::optional<std::span<const Agent>> touched() const {
    return knows_touched_ ? std::optional(std::span(touched_)) : std::nullopt;
  }

  std::span<const std::uint64_t> counts() const { return counts_; }

  /// For a mixing layer, unless it has a single group of agents alike, for which `counts` serves.
  const PartTotals* mixing_totals(std::size_t layer) const { return mixing_totals_[layer]; }
  const PartTotals* recorded_totals() const { return recorded_totals_; }
  /// The living members of a group of a mixing layer.
  double group_size(std::size_t layer, const PlannedMixing& mixing, std::uint32_t group) const {
    return plan_.sizes_change ? count_living(layer, group) : mixing.sizes[group];
  }
  std::span<const std::uint32_t> first_entry() const { return first_entry_; }
  std::span<const double> entry_times() const { return entry_times_; }  ///< beside `first_entry`, if continuous

  /// With durations in discrete time: the first step of each agent's present stay, modulo 2^32 if that was before
  /// the run. Padded to whole chunks.
  std::span<const std::uint32_t> stay_starts() const { return stay_starts_; }
  /// With durations in continuous time: when each began, if the experiment `keeps_stay_times`.
  std::span<const double> stay_start_times() const { return stay_start_times_; }
  /// The kind that each agent in a state with a duration had when its stay began.
  const Partition& stay_kinds() const { return stay_kinds_.member.empty() ? memberships_.kinds() : stay_kinds_; }

 private:
  /// `steps_done` includes the step in which it happens.
  void move(Agent agent, State to, std::uint32_t steps_done) {
    State& state = now_[chunk_agents + agent];
    --counts_[state];
    ++counts_[to];
    if (!changed_.empty()) note_change(agent, state, to, steps_done);
    if (knows_touched_ && state == 0) touch(agent);
    state = to;
  }

  void plan_totals(std::size_t layer, const PlannedMixing& mixing);
  void reset_slots();
  void reset_memberships();
  void recount();
  void note_stay_kind(Agent agent) { stay_kinds_.member[agent] = memberships_.kinds().part_of(agent); }
  double count_living(std::size_t layer, std::uint32_t group) const;
  void touch(Agent agent);
  std::size_t entry_of(Agent agent, State state) const;
  void note_entry_time(Agent agent, State state, double time);
  void note_changes_in_block(std::size_t first_chunk, std::uint32_t steps_done);
  void note_change(Agent agent, State from, State to, std::uint32_t steps_done);
  void note_entry(Agent agent, State state, std::uint32_t steps_done);

  const Plan& plan_;
  LargeVector<State> now_, next_;
  AgentBits changed_;
  std::vector<Agent> touched_, placed_;
  bool knows_touched_ = true, next_is_zero_ = false;
  std::vector<std::uint64_t> counts_;
  Agent in_use_;
  std::vector<Agent> vacancies_;  ///< a heap of the vacant slots below `in_use_`, lowest first; kept only for births
  Memberships memberships_;
  std::map<std::uint32_t, Partners> partners_;
  std::list<PartTotals> totals_;
  std::vector<const PartTotals*> mixing_totals_, head_counts_;  ///< by layer; head counts are never weighed
  const PartTotals* recorded_totals_ = nullptr;
  LargeVector<std::uint32_t> first_entry_, stay_starts_;
  LargeVector<double> entry_times_, stay_start_times_;
  Partition stay_kinds_;  ///< lists the agents only if durations follow the groups
  double time_of_placing_ = 0;
};

}  // namespace stochata
