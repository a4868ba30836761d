#include <stochata/engine/transitions/stays.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/engine/transitions/exit_law.hpp>
#include <stochata/models/hazard.hpp>

namespace stochata {
namespace {

using Ways = std::vector<const Transition*>;

/// The mean steps in a state, given how often in a step each of its ways out fires.
double mean_steps(const Ways& ways, std::span<const double> frequencies) {
  double advancing = 0, leaving = 0;  // to the next stage, and out of the state from any stage
  std::uint32_t stages = 1;
  for (std::size_t i = 0; i < ways.size(); ++i) {
    if (ways[i]->to == ways[i]->from) continue;
    (ways[i]->stages > 1 ? advancing : leaving) += frequencies[i];
    stages = std::max(stages, ways[i]->stages);
  }
  if (advancing + leaving == 0) return HUGE_VAL;
  double steps = 0, reached = 1;
  for (std::uint32_t stage = 0; stage < stages; ++stage) {
    steps += reached / (advancing + leaving);
    reached *= advancing / (advancing + leaving);
  }
  return steps;
}

Stay stay_of_kind(const Ways& ways, std::uint32_t kind, std::span<const double> parameters, double dt) {
  Stay stay;
  std::vector<Exit> exits;
  std::vector<double> forces;
  for (const Transition* way : ways) {
    const bool literal = is_literal(*way);
    exits.push_back({.literal = literal});
    forces.push_back(force_of(*way, way->value_for(kind).value(parameters), dt));
    if (literal) stay.literal_share += forces.back();
  }
  std::vector<double> chances(ways.size());
  cumulate(exits, forces.data(), forces.data(), chances.data());
  for (std::size_t i = chances.size(); i-- > 1;) chances[i] -= chances[i - 1];
  stay.mean = dt * mean_steps(ways, chances);
  stay.continuous_mean = dt * mean_steps(ways, forces);
  return stay;
}

}  // namespace

std::vector<Stay> stays_in(const Automaton& automaton, State state, std::span<const double> parameters, double dt) {
  Ways ways;
  std::size_t kinds = 1;
  for (const Transition& transition : automaton.transitions) {
    if (transition.from != state || !transition.by.empty()) continue;
    ways.push_back(&transition);
    kinds = std::max(kinds, transition.value_by_kind.size());
  }
  std::vector<Stay> stays;
  stays.reserve(kinds);
  for (std::uint32_t kind = 0; kind < kinds; ++kind) stays.push_back(stay_of_kind(ways, kind, parameters, dt));
  return stays;
}

}  // namespace stochata
