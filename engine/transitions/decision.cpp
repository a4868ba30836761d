#include <stochata/engine/transitions/decision.hpp>

#include <stochata/models/hazard.hpp>

namespace stochata {

StepLaw::StepLaw(const Plan& plan, const AgentStates& agent_states)
    : plan_(plan),
      agent_states_(agent_states),
      kinds_(agent_states.memberships().kinds()),
      forces_(plan.experiment),
      exposure_(plan, agent_states) {}

bool StepLaw::begin_step(std::uint32_t step, std::span<const double> parameters) {
  step_ = step;
  parameters_ = parameters;
  const bool new_parameters = forces_.update(parameters);
  if (new_parameters) exposure_.weigh_layers(parameters);
  exposure_.begin_step(step);
  return new_parameters;
}

double StepLaw::force_on(Agent agent, const Exit& exit) const {
  const double force = own_force(agent, exit);
  if (exit.timed) return force * stay_hazard(agent, exit.from);
  if (!exit.channel || force == 0) return force;
  const double exposure = exposure_.of_agent(agent, exit.from, *exit.channel);
  if (!exit.responds || exposure == 0) return hazard_at(force, exposure);
  return hazard_at(force, response_to(exposure, agent, plan_.experiment.automaton.transitions[exit.transition]));
}

/// What a response puts in the place of an exposure above 0: its share of all contacts, or 0 or 1 by `at_least`.
double StepLaw::response_to(double exposure, Agent agent, const Transition& transition) const {
  if (transition.by_share) {
    const double all = exposure_.of_all_contacts(agent);
    exposure = all > 0 ? exposure / all : 0;  // a run of agents is worked out for each state, even with nobody in it
  }
  const std::vector<Quantity>& at_least = transition.at_least;
  if (at_least.empty() || exposure == 0) return exposure;
  const double needed = at_least[at_least.size() == 1 ? 0 : kinds_.part_of(agent)].value(parameters_);
  return exposure >= needed * (1 - at_least_slack) ? 1 : 0;
}

std::span<const double> StepLaw::thresholds(Agent agent, State state, std::vector<double>& room) const {
  const auto exits = plan_.automaton.exits_of(state);
  if (room.size() < 2 * exits.size()) room.resize(2 * exits.size());
  double* const forces = room.data() + exits.size();
  for (std::size_t i = 0; i < exits.size(); ++i) forces[i] = force_on(agent, exits[i]);
  cumulate(exits.data(), exits.size(), forces, forces, room.data());
  return {room.data(), exits.size()};
}

}  // namespace stochata
