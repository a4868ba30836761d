// An agent's exposure in a channel is
//
//   its susceptibility × Σ over layers (the layer's weight × Σ over its contacts there (the contact's term)),
//
// where a contact's term is the weight of the tie × the channel's weight for the contact's state × the contact's own
// infectiousness. This is the exact number. dense/estimator.hpp, the frontier stepper and a device screen agents by
// estimates of it, so a new factor must enter those too; the property tests of the steppers fail until it does.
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

  /// The exposure of an agent, were it in `state`.
  double of_agent(Agent agent, State state, std::uint32_t channel) const;

  /// The weight of all its living contacts, by their ties and layers alone. Only if some transition takes a share.
  double of_all_contacts(Agent agent) const;

  double layer_weight(std::size_t layer) const { return layer_weights_[layer]; }

  /// A mixing layer's part, its weight included, for a member of the group who is not infectious in the channel.
  double from_mixing(std::size_t layer, std::uint32_t channel, std::uint32_t group) const;

  /// The most by which `from_mixing` is too high for an agent in `state`, who does not meet itself.
  double most_from_self(std::size_t layer, std::uint32_t channel, State state) const;

  /// Whether some layer mixes, so that exposures change with the totals of the states.
  bool follows_states() const { return mixes_; }

 private:
  /// What a mixing layer contributes in one channel. Weights are in the units of the layer's totals.
  struct MixingSums {
    std::vector<double> members;  ///< by group: the weight of its own members
    std::vector<double> others;   ///< by group: a member's exposure to the other groups
  };

  /// What follows from the sizes of a mixing layer's groups.
  struct MixingLayer {
    const PlannedMixing* planned = nullptr;  ///< null for the other kinds
    const Partition* groups = nullptr;       ///< as they are now
    std::vector<double> sizes;
    std::vector<double> within;  ///< by group: the weight of a pair of its members
    std::vector<double> reach;   ///< by group: the weight of all of a member's contacts
  };

  void follow_sizes(std::size_t layer);
  void sum_groups(std::size_t layer, std::uint32_t channel);
  double in_group(std::size_t layer, std::uint32_t channel, std::uint32_t group, double own_weight) const;

  const Plan& plan_;
  const AgentStates& agent_states_;
  bool mixes_ = false, takes_shares_;
  std::uint32_t step_ = 0;
  std::vector<double> layer_weights_;
  std::vector<MixingLayer> mixings_;                  ///< by layer
  std::vector<std::vector<MixingSums>> mixing_sums_;  ///< by layer, then channel
};

}  // namespace stochata
