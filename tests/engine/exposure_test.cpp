#include <stochata/engine/transitions/exposure.hpp>

#include <doctest/doctest.h>

#include "engine/random_experiment.hpp"

namespace stochata {
namespace {

/// The weight of the agent's ties to infectious agents on lattices and networks; none if it meets one on a temporal
/// layer.
std::optional<double> infectious_weight(const Plan& plan, const State* states, Agent agent) {
  double fixed = 0;
  bool meets_one = false;
  for (const PlannedLayer& layer : plan.layers) {
    layer.match(
        nothing_for<PlannedMixing>,
        [&](const Among<PlannedLattice, PlannedNetwork> auto& lists) {
          lists.for_each_contact(agent, 0,
                                 [&](Agent other, double weight) { fixed += weight * plan.infectious[states[other]]; });
        },
        [&](const PlannedTemporal& lists) {
          lists.for_each_contact(
              agent, 0, [&](Agent other, double /*weight*/) { meets_one |= plan.infectious[states[other]] != 0; });
        });
  }
  return meets_one ? std::nullopt : std::optional(fixed);
}

}  // namespace

TEST_CASE("Every agent's exposure lies within the bounds for its like") {
  std::uint64_t exposed = 0, pinned = 0;
  for (std::uint32_t number = 0; number < 300; ++number) {
    INFO("experiment ", number);
    RandomExperiment random(number);
    const Experiment experiment = random.make(1, 300);
    const Plan plan(experiment);
    AgentStates agent_states(plan);
    for (Agent agent = 0; agent < plan.agents; ++agent)
      agent_states.move(agent, random.below(plan.automaton.states()), 0);
    Exposure exposure(plan, agent_states);
    exposure.begin_step(0, scheduled_values(experiment, 0));

    for (Agent agent = 0; agent < plan.agents; ++agent) {
      const State state = agent_states.now()[agent];
      const std::optional<double> weight = infectious_weight(plan, agent_states.now(), agent);
      for (std::uint32_t channel = 0; weight && channel < plan.automaton.channels.size(); ++channel) {
        const double own = exposure.of_agent(agent, state, channel), rounding = 1e-12 * own;
        const Bounds bounds = exposure.of_any_agent(state, channel, exactly(*weight));
        REQUIRE(bounds.low <= own + rounding);
        REQUIRE(bounds.high >= own - rounding);
        exposed += own > 0 ? 1 : 0;
        pinned += own > 0 && bounds.exact() ? 1 : 0;
      }
    }
  }
  // Bounds from 0 to infinity would pass the checks above.
  CHECK(exposed > 0);
  CHECK(pinned > 0);
}

}  // namespace stochata
