#include <stochata/analysis/exact/agent_law.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/exact/exact_law.hpp>

namespace stochata {
namespace {

bool holds_literally(const Transition& transition) {
  return transition.by.empty() && transition.measure == Measure::probability;
}

}  // namespace

StageNumbers::StageNumbers(const Automaton& automaton) {
  for (std::size_t state = 0; state < automaton.states.size(); ++state) {
    std::uint32_t count = 1;
    for (const Transition& transition : automaton.transitions) {
      if (transition.from == state) count = std::max(count, transition.stages);
    }
    first.push_back(size());
    state_of.insert(state_of.end(), count, state);
  }
  first.push_back(size());
}

std::vector<WayOut> exits_of(const Automaton& automaton, const StageNumbers& stages, std::uint32_t stage) {
  const State state = stages.state_of[stage];
  std::vector<WayOut> exits;
  for (std::uint32_t t = 0; t < automaton.transitions.size(); ++t) {
    const Transition& transition = automaton.transitions[t];
    if (transition.from != state) continue;
    const bool completes = transition.stages == 1 || stage + 1 == stages.first[state + 1];
    const bool stays_put = transition.stages == 1 && transition.to == state;  // which does not restart the stay
    exits.push_back({stays_put ? stage : completes ? stages.first[transition.to] : stage + 1, t, completes});
  }
  return exits;
}

double step_hazard(const Transition& transition, double value, double dt) {
  return transition.measure == Measure::rate ? value * dt : -std::log1p(-value);
}

void weigh_exits(const Automaton& automaton, const Circumstances& circumstances, AgentLaw& law) {
  // Each exit first holds its literal probability or its hazard.
  double literal = 0, hazard = 0;
  int infinite = 0;
  for (WayOut& exit : law.exits) {
    const Transition& transition = automaton.transitions[exit.transition];
    const double value = transition.stages * transition.value_for(circumstances.kind).value(circumstances.parameters);
    if (holds_literally(transition)) {
      literal += exit.probability = value;
      continue;
    }
    const double weight = transition.by.empty() ? 1 : circumstances.contact_weight[exit.transition];
    hazard += exit.probability = weight > 0 ? weight * step_hazard(transition, value, circumstances.dt) : 0;
    infinite += std::isinf(exit.probability);
  }

  // Decimals that sum to 1, such as 0.1 + 0.2 + 0.7, may miss it by a few roundings.
  const double remainder = literal > 1 - 1e-15 ? 0 : 1 - literal;
  const double leaving = remainder * -std::expm1(-hazard);
  law.stay = remainder * std::exp(-hazard);
  for (WayOut& exit : law.exits) {
    if (holds_literally(automaton.transitions[exit.transition]) || exit.probability == 0) continue;
    if (infinite == 0) {
      exit.probability = leaving * (exit.probability / hazard);
    } else {
      exit.probability = std::isinf(exit.probability) ? leaving / infinite : 0;
    }
  }
}

std::vector<bool> leading_to(const Automaton& automaton, std::vector<bool> goals) {
  for (bool grew = true; grew;) {
    grew = false;
    for (const Transition& transition : automaton.transitions) {
      if (transition.by.empty() && goals[transition.to] && !goals[transition.from])
        goals[transition.from] = grew = true;
    }
  }
  return goals;
}

bool agents_interact(const Automaton& automaton) {
  return std::ranges::any_of(automaton.transitions, [](const Transition& each) { return !each.by.empty(); });
}

std::vector<bool> carrier_states(const Automaton& automaton) {
  const bool interact = agents_interact(automaton);
  std::vector<bool> drivers(automaton.states.size());
  for (const Transition& transition : automaton.transitions) {
    for (const State state : transition.by) drivers[state] = true;
    if (!interact && transition.from != transition.to) drivers[transition.from] = true;
  }
  return leading_to(automaton, drivers);
}

}  // namespace stochata
