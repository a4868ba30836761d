// An agent's exposure in a channel is
//
//   its susceptibility × Σ over layers (the layer's weight × Σ over its contacts there (the contact's term)),
//
// where a contact's term is the weight of the tie × the channel's weight for the contact's state × the contact's own
// infectiousness. This is the exact number. dense/estimator.hpp and the frontier stepper screen agents by estimates
// of it, so a new factor must enter those too; the property test of the steppers fails until it does.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/engine/replicate/agent_states.hpp>

namespace stochata {

class Exposure {
 public:
  Exposure(const Plan& plan, const AgentStates& agent_states);

  void weigh_layers(std::span<const double> parameters);
  void begin_step(std::uint32_t step);

  /// Of an agent, were it in `state`.
  double of_agent(Agent agent, State state, std::uint32_t channel) const;

  double layer_weight(std::size_t layer) const { return layer_weights_[layer]; }

  /// A mixing layer's part, its weight included, for a member of the group who is not infectious in the channel.
  double from_mixing(std::size_t layer, std::uint32_t channel, std::uint32_t group) const;

  /// The most by which that is less for an agent in `state`, who does not meet itself.
  double most_from_self(std::size_t layer, std::uint32_t channel, State state) const;

  /// Whether some layer mixes, so that exposures change with the totals of the states.
  bool follows_states() const { return mixes_; }

 private:
  /// What a mixing layer contributes in one channel. Weights are in the units of the layer's totals.
  struct MixingSums {
    std::vector<double> members;  ///< by group: the weight of its own members
    std::vector<double> others;   ///< by group: a member's exposure to the other groups
  };

  void sum_groups(std::size_t layer, std::uint32_t channel);
  double in_group(std::size_t layer, std::uint32_t channel, std::uint32_t group, double own_weight) const;

  const Plan& plan_;
  const AgentStates& agent_states_;
  bool mixes_ = false;
  std::uint32_t step_ = 0;
  std::vector<double> layer_weights_;
  std::vector<const PlannedMixing*> mixings_;         ///< by layer; null for the other kinds
  std::vector<std::vector<MixingSums>> mixing_sums_;  ///< by layer, then channel
};

}  // namespace stochata
