#include <stochata/engine/transitions/decision.hpp>

namespace stochata {

StepLaw::StepLaw(const Plan& plan, const AgentStates& agent_states)
    : plan_(plan), forces_(plan.experiment), exposure_(plan, agent_states) {}

bool StepLaw::begin_step(std::uint32_t step, std::span<const double> parameters) {
  const bool new_parameters = forces_.update(parameters);
  if (new_parameters) exposure_.weigh_layers(parameters);
  exposure_.begin_step(step);
  return new_parameters;
}

double StepLaw::force_on(Agent agent, const Exit& exit) const {
  const std::span<const double> by_kind = forces_.by_kind(exit.transition);
  const double force = by_kind[by_kind.size() == 1 ? 0 : plan_.experiment.traits.kinds.part_of(agent)];
  return exit.channel && force > 0 ? times(force, exposure_.of_agent(agent, exit.from, *exit.channel)) : force;
}

std::span<const double> StepLaw::thresholds(Agent agent, State state, std::vector<double>& room) const {
  const auto exits = plan_.automaton.exits_of(state);
  if (room.size() < 2 * exits.size()) room.resize(2 * exits.size());
  double* const forces = room.data() + exits.size();
  for (std::size_t i = 0; i < exits.size(); ++i) forces[i] = force_on(agent, exits[i]);
  cumulate(exits, forces, forces, room.data());
  return {room.data(), exits.size()};
}

}  // namespace stochata
