#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <stochata/engine/replicate/memberships.hpp>

namespace stochata {

/// Agents are entered afresh once some rates have changed by this factor more than others have. Until then all their
/// bounds are scaled by one factor, so a smooth schedule costs no pass over them.
inline bool has_drifted(Bounds change) { return !(change.high <= 1.25 * change.low && std::isfinite(change.high)); }

/// The rates of an experiment in continuous time, under one set of values of its parameters.
class Rates {
 public:
  Rates(const Plan& plan, const Memberships& memberships);

  /// Returns whether any rate or weight differs from what it was.
  bool update(std::span<const double> parameters);

  const std::vector<double>& parameters() const { return *parameters_; }
  double greatest() const { return greatest_of_all_; }  ///< of any transition
  double layer_weight(std::size_t layer) const { return layer_weights_[layer]; }

  /// For each unit of exposure, if contacts drive it.
  double of_kind(const Exit& exit, std::uint32_t kind) const {
    const std::vector<double>& by_kind = by_kind_[exit.transition];
    return by_kind[by_kind.size() == 1 ? 0 : kind];
  }
  double of(const Exit& exit, Agent agent) const {
    const std::vector<double>& by_kind = by_kind_[exit.transition];
    return by_kind[by_kind.size() == 1 ? 0 : memberships_->kinds().part_of(agent)];
  }

  /// The rate at which the agent leaves the state without contact, leaving out its duration.
  double own(Agent agent, State state) const { return own_differs_[state] != 0 ? sum_own(agent, state) : own_[state]; }

  /// A bound on the rate at which an agent in this state, with an infectiousness of 1, moves anyone along a tie of
  /// weight 1.
  double passing(State source) const { return passing_[source]; }

  /// The rate that `passing` bounds, for one target in `state`.
  double between(State source, Agent target, State state) const;

  /// These lay the rates of the state's exits end to end, those without contact and those by contact. They return the
  /// exit that covers the mass, if one does.
  std::optional<std::uint32_t> own_exit(Agent agent, State state, double mass) const {
    return covering(own_exits_[state], mass, [&](const Exit& exit) { return of(exit, agent); });
  }
  std::optional<std::uint32_t> exit_by_contact(State source, Agent target, State state, double mass) const {
    return covering(contact_exits_[state], mass, [&](const Exit& exit) { return by_contact(source, target, exit); });
  }

  /// The least and the greatest factor by which the rate of anything, along any tie, exceeds what it is in `before`.
  Bounds change_from(const Rates& before) const;

 private:
  double sum_own(Agent agent, State state) const;

  double by_contact(State source, Agent target, const Exit& exit) const {
    return of(exit, target) * plan_->automaton.channels[*exit.channel][source] *
           memberships_->susceptibility_of(target);
  }

  template <class Rate>
  std::optional<std::uint32_t> covering(const std::vector<std::uint32_t>& exits, double mass, const Rate& rate) const {
    for (const std::uint32_t exit : exits) {
      if (mass -= rate(plan_->automaton.exits[exit]); mass < 0) return exit;
    }
    return std::nullopt;
  }

  const Plan* plan_;
  const Memberships* memberships_;
  std::vector<std::vector<std::uint32_t>> own_exits_, contact_exits_;  ///< by state
  ByteTable own_differs_{};                                            ///< between kinds of agents
  std::optional<std::vector<double>> parameters_;
  std::vector<std::vector<double>> by_kind_;  ///< by transition
  std::vector<double> greatest_;              ///< by transition
  double greatest_of_all_ = 0;
  std::vector<double> layer_weights_, own_, passing_;
};

}  // namespace stochata
