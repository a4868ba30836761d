#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/engine/replicate/memberships.hpp>

namespace stochata {

/// The experiment's `traits.infectiousness` in fixed point. Each is rounded up, so that none above 0 becomes 0.
struct FixedWeights {
  double unit = 1;
  std::vector<std::uint64_t> weights;
};
FixedWeights fixed_infectiousness(const Plan& plan);

/// The agents in each state within each part of a partition, counted or weighed by their infectiousness. Weights are
/// fixed-point integers, so that a total does not depend on the order of its changes.
class PartTotals {
 public:
  /// Starts with everyone in state 0. `partition` is one of the experiment's, and `part_bytes` is empty, or has each
  /// agent's part in it. If its parts change, the totals of the vacant state mean nothing.
  PartTotals(const Plan& plan, const Memberships& memberships, const Partition& partition, bool weighed,
             std::span<const std::uint8_t> part_bytes = {});

  /// Puts everyone back in state 0, if no agent has changed its part or its kind.
  void reset();
  /// Sums them afresh, for the agents that have these states.
  void recount(std::span<const State> states);
  /// The other is of the same partition, in another replicate.
  void copy_from(const PartTotals& other) { totals_ = other.totals_; }

  void move(Agent agent, State from, State to);
  /// Takes an agent out before its part or its kind changes, and puts it back afterwards.
  void take_out(Agent agent, State state) { totals_[partition_->part_of(agent) * states_ + state] -= weight_of(agent); }
  void put_in(Agent agent, State state) { totals_[partition_->part_of(agent) * states_ + state] += weight_of(agent); }

  /// Moves the agents at these rising offsets from `first`. Both arrays of states start there too.
  void move_all(Agent first, std::span<const std::uint16_t> offsets, const State* from, const State* to);

  std::span<const std::uint64_t> of_part(std::uint32_t part) const { return {&totals_[part * states_], states_}; }
  std::uint64_t weight_of(Agent agent) const {
    return weights_.empty() ? 1 : weights_[kinds_ != nullptr ? kinds_->part_of(agent) : agent];
  }
  std::uint64_t greatest_weight() const { return greatest_weight_; }
  double unit() const { return unit_; }

 private:
  const Partition* partition_;
  std::span<const std::uint8_t> part_bytes_;
  const Partition* kinds_;  ///< null if infectiousness was drawn
  std::size_t states_;
  std::vector<std::uint64_t> weights_;  ///< by kind, or else by agent
  std::uint64_t greatest_weight_ = 1;
  double unit_ = 1;
  std::vector<std::uint64_t> totals_;
};

}  // namespace stochata
