#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/engine/census.hpp>

namespace stochata {

/// An agent's exposure in a channel is the summed weight of its contacts there, times its own susceptibility.
class Exposure {
 public:
  Exposure(const Plan& plan, const Census& census);

  void begin_step(std::uint32_t step, std::span<const double> parameters);

  /// Of an agent, were it in `state`.
  double of_agent(Agent agent, State state, std::uint32_t channel) const;

  /// Of all agents in `state` that have the level.
  Bounds at_level(unsigned level, State state, std::uint32_t channel) const;

  /// Whether `at_level` and the segments' exposures change with the states, and not only with the parameters.
  bool follows_states() const { return mixes_; }

  /// Starts to load what `of_agent` will read.
  void prefetch(Agent agent) const;

 private:
  /// What one group of a mixing layer contributes in one channel.
  struct GroupTerms {
    double own = 0;     ///< the weight of its own members, in the tally's units
    double others = 0;  ///< a member's exposure to the other groups
  };

  void weigh_groups(std::size_t layer, std::uint32_t channel);
  double within_group(std::size_t layer, std::uint32_t group, std::uint32_t channel, double without) const;
  double of_lattice(Agent agent, const std::vector<double>& by) const;

  const Plan& plan_;
  const Census& census_;
  bool mixes_ = false;
  std::uint32_t step_ = 0;
  std::vector<double> layer_weights_;
  std::vector<std::vector<GroupTerms>> terms_;  ///< by layer, then channel × group
  std::vector<Bounds> contact_weights_;         ///< by channel: what one infectious contact may count for
  std::vector<Bounds> mixing_bounds_;           ///< by channel: over all groups and mixing layers
  std::vector<double> own_share_;               ///< by channel: the most that an agent's own weight adds to those
};

}  // namespace stochata
