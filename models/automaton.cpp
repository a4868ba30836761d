#include <stochata/models/automaton.hpp>

namespace stochata {
namespace {

/// The carrier states, for an agent that does not pass through the state `left`.
std::vector<bool> carriers_after_leaving(const Automaton& automaton, State left) {
  std::vector<bool> carriers(automaton.states.size());
  for (const Transition& transition : automaton.transitions) {
    if (!transition.infection.value_or(true)) continue;
    for (const State state : transition.by) carriers[state] = true;
  }
  carriers[left] = false;
  for (bool grew = true; grew;) {
    grew = false;
    for (const Transition& transition : automaton.transitions) {
      const bool progresses = transition.by.empty() && !transition.infection.value_or(false);
      if (progresses && transition.from != left && carriers[transition.to] && !carriers[transition.from]) {
        carriers[transition.from] = grew = true;
      }
    }
  }
  return carriers;
}

}  // namespace

std::vector<bool> infections_of(const Automaton& automaton) {
  std::vector<std::vector<bool>> carriers(automaton.states.size());  // by the state left; worked out when needed
  std::vector<bool> infections;
  for (const Transition& transition : automaton.transitions) {
    if (transition.infection || transition.by.empty()) {
      infections.push_back(transition.infection.value_or(false));
      continue;
    }
    std::vector<bool>& reached = carriers[transition.from];
    if (reached.empty()) reached = carriers_after_leaving(automaton, transition.from);
    infections.push_back(reached[transition.to]);
  }
  return infections;
}

}  // namespace stochata
