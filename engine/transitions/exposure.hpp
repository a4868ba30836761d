// An agent's exposure in a channel is
//
//   its susceptibility × Σ over layers (the layer's weight × Σ over its contacts there (the contact's term)),
//
// where a contact's term is the weight of the tie × the channel's weight for the contact's state × the contact's own
// infectiousness. Each part of this is written once, and serves both one agent's number and bounds for many agents. So
// a new factor cannot enter the exposure and be missed by the bounds.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/engine/replicate/agent_states.hpp>

namespace stochata {

class Exposure {
 public:
  Exposure(const Plan& plan, const AgentStates& agent_states);

  void begin_step(std::uint32_t step, std::span<const double> parameters);

  /// Of an agent, were it in `state`.
  double of_agent(Agent agent, State state, std::uint32_t channel) const;

  /// Of every agent in `state` whose ties to infectious agents on lattices and networks weigh `infectious_weight` in
  /// all, and who has no infectious temporal contact in this step.
  Bounds of_any_agent(State state, std::uint32_t channel, Bounds infectious_weight) const;

  /// Whether the bounds, and the exposure of an agent without listed contacts, change with the states and not only with
  /// the parameters.
  bool follows_states() const { return mixes_; }

 private:
  /// What a mixing layer contributes in one channel. Weights are in the units of the layer's totals.
  struct MixingSums {
    std::vector<double> members;   ///< by group: the weight of its own members
    std::vector<double> others;    ///< by group: a member's exposure to the other groups
    Bounds outsider, contributor;  ///< over all groups: for an agent that adds nothing to `members`, and for any other
  };

  void sum_groups(std::size_t layer, const PlannedMixing& mixing, std::uint32_t channel);
  double in_group(std::size_t layer, const PlannedMixing& mixing, std::uint32_t channel, std::uint32_t group,
                  double own_weight) const;

  const Plan& plan_;
  const AgentStates& agent_states_;
  bool mixes_ = false;
  std::uint32_t step_ = 0;
  std::vector<double> layer_weights_;
  std::size_t lightest_ = 0, heaviest_ = 0;           ///< among the layers that are lattices or networks
  std::vector<std::vector<MixingSums>> mixing_sums_;  ///< by layer, then channel
  std::vector<Bounds> state_weights_;                 ///< by channel: over the states that are infectious in any
};

}  // namespace stochata
