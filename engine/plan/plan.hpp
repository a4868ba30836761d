#pragma once

#include <cstdint>
#include <list>
#include <optional>
#include <vector>

#include <stochata/engine/bits/agent_bits.hpp>
#include <stochata/engine/plan/planned_layer.hpp>
#include <stochata/engine/plan/staged_automaton.hpp>
#include <stochata/engine/plan/stay_hazards.hpp>
#include <stochata/engine/transitions/bounds.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// What all replicates of an experiment share, worked out once and whichever stepper runs them.
class Plan {
 public:
  explicit Plan(const Experiment& planned);
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  const Experiment& experiment;
  const Agent agents;  ///< the slots, some of which may be vacant: the length of every array by agent
  const StagedAutomaton automaton;
  const StayHazards stay_hazards;
  const std::vector<bool> transmits;  ///< by transition: whether its moves are transmissions
  ByteTable infectious{};             ///< by state: 1 if it counts in any channel
  ByteTable timed{};                  ///< by state: 1 if it has a duration
  const Bounds susceptibility, infectiousness;
  const bool has_births;
  const bool sizes_change;  ///< those of the groups, or that of the population

  /// By exit: 1 if more follows from it than a change of state, such as tracing or the end of an agent's partnerships.
  std::vector<std::uint8_t> consequential;
  /// By exit: 1 if a step in discrete time must list those who take it, for that reason or for their transmissions.
  std::vector<std::uint8_t> noted;

  /// Beside the population's layers, or empty if nothing reads the contacts.
  std::vector<PlannedLayer> layers;

  /// Those of the layers that are networks.
  std::vector<PlannedNetwork> networks;

  /// Only if an intervention chooses by degree: the agents, in rising order of their contacts in a step over all
  /// layers.
  std::vector<Agent> by_degree;
  /// Where each tier of agents with one degree starts in that list, and where the last ends.
  std::vector<Agent> degree_tiers = {0};

  /// A mixing layer whose totals serve `output.groups` as well, if there is one.
  std::optional<std::size_t> layer_of_recorded_groups;

  /// See `placements_in_order`.
  std::vector<Placement> placements;

  /// If final states need it: a part for each agent of the start, which its descendants inherit.
  std::optional<Partition> founders;

  /// Whether births or movements can change the group, kind or place of the agent in a slot.
  bool memberships_change() const { return has_births || experiment.groups; }

  /// Whether they change the parts of agents in one of the experiment's partitions.
  bool changes(const Partition& partition) const {
    const bool lists_agents = !partition.member.empty() || !partition.ends.empty();
    return lists_agents && (has_births || (experiment.groups && partition.follows_groups));
  }

  /// By the agent's kind at the start. A replicate's `Memberships` know its present kind.
  double infectiousness_of(Agent agent) const {
    return experiment.traits.infectiousness_of(agent, experiment.traits.kinds);
  }

 private:
  void plan_noted_exits();
  PlannedMixing plan_mixing(PlannedMixing planned, bool is_traced) const;
  PlannedLayer plan_layer(const Layer& layer, bool is_traced);
  void plan_degrees();
  void plan_recorded_groups();

  std::list<Network> derived_;
};

}  // namespace stochata
