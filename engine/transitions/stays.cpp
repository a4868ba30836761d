#include <stochata/engine/transitions/stays.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include <stochata/engine/transitions/exit_law.hpp>
#include <stochata/models/hazard.hpp>
#include <stochata/models/stepped_stay.hpp>

namespace stochata {
namespace {

using Ways = std::vector<const Transition*>;

/// The mean steps in a state, given how often in a step each of its ways out fires.
double mean_steps(const Ways& ways, std::span<const double> frequencies) {
  double advancing = 0, leaving = 0;  // to the next stage, and out of the state from any stage
  std::uint32_t stages = 1;
  for (std::size_t i = 0; i < ways.size(); ++i) {
    if (ways[i]->stays_put()) continue;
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

/// The means of one stay against the other ways out. Many kinds of agents share them, and they take a while to work
/// out.
using TimedMeans = std::map<std::tuple<const Duration*, double, double>, Stay>;

/// `stay` has the means that the other ways out would give by themselves.
void shorten_by_duration(Stay& stay, const Ways& branches, std::uint32_t kind, double dt, TimedMeans& known) {
  const Duration& duration = branches[0]->durations->of_kind(kind);
  const double chance = std::min(1.0, dt / stay.mean), rate = 1 / stay.continuous_mean;
  const auto [entry, fresh] = known.try_emplace({&duration, chance, rate});
  Stay& once = entry->second;
  if (fresh)
    once = {dt * SteppedStay(duration, dt).mean_steps(-std::log1p(-chance)), mean_stay_against(duration, rate)};

  // A branch back into the state begins another stay.
  double returning = 0;
  for (const Transition* branch : branches) returning += branch->stays_put() ? branch->share_for(kind) : 0;
  const auto with_returns = [returning](double mean, double cut_short) {
    return mean / (1 - returning + returning * cut_short);
  };
  stay.mean = with_returns(once.mean, once.mean * chance / dt);
  stay.continuous_mean = with_returns(once.continuous_mean, once.continuous_mean * rate);
}

Stay stay_of_kind(const Ways& ways, std::uint32_t kind, std::span<const double> parameters, double dt) {
  Stay stay;
  std::vector<Exit> exits;
  std::vector<double> forces;
  for (const Transition* way : ways) {
    const bool literal = is_literal(*way);
    exits.push_back({.literal = literal});
    forces.push_back(force_of(*way, kind, way->value_for(kind).value(parameters), dt));
    if (literal) stay.literal_share += forces.back();
  }
  std::vector<double> chances(ways.size());
  cumulate(exits.data(), exits.size(), forces.data(), forces.data(), chances.data());
  for (std::size_t i = chances.size(); i-- > 1;) chances[i] -= chances[i - 1];
  stay.mean = dt * mean_steps(ways, chances);
  stay.continuous_mean = dt * mean_steps(ways, forces);
  return stay;
}

}  // namespace

std::vector<Stay> stays_in(const Automaton& automaton, State state, std::span<const double> parameters, double dt) {
  Ways ways, timed;
  std::uint32_t kinds = 1;
  for (const Transition& transition : automaton.transitions) {
    if (transition.from != state || !transition.by.empty()) continue;
    (transition.durations ? timed : ways).push_back(&transition);
    kinds = std::max(kinds, transition.kinds());
  }
  std::vector<Stay> stays;
  stays.reserve(kinds);
  TimedMeans known;
  for (std::uint32_t kind = 0; kind < kinds; ++kind) {
    stays.push_back(stay_of_kind(ways, kind, parameters, dt));
    if (!timed.empty()) shorten_by_duration(stays.back(), timed, kind, dt, known);
  }
  return stays;
}

}  // namespace stochata
