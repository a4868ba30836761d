#include <stochata/analysis/exact/lone_agent.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <stochata/analysis/exact/long_run.hpp>
#include <stochata/models/hazard.hpp>
#include <stochata/models/stepped_stay.hpp>

namespace stochata {
namespace {

Experiment model_of_one_agent(const Experiment& experiment) {
  Experiment model{.automaton = experiment.automaton, .dt = experiment.dt, .continuous = experiment.continuous};
  const State gone = model.automaton.states.size();
  model.automaton.states.emplace_back();
  for (Transition& transition : model.automaton.transitions) {
    if (transition.ends_a_life()) transition.to = gone;
    if (transition.by.empty()) continue;
    transition.measure = Measure::rate;
    transition.value = {.constant = 1 / experiment.dt};
    transition.value_by_kind.clear();
  }
  return model;
}

bool kinds_are_alike(const Automaton& automaton) {
  return std::ranges::all_of(automaton.transitions,
                             [](const Transition& each) { return each.value_by_kind.empty(); }) &&
         std::ranges::all_of(automaton.births, [](const Birth& each) { return each.values.size() == 1; });
}

}  // namespace

LoneAgent::LoneAgent(const Experiment& experiment, std::span<const double> parameters)
    : model_(model_of_one_agent(experiment)),
      parameters_(parameters),
      stages_(model_, StageNumbers::Timed::whole),
      alike_(kinds_are_alike(experiment.automaton)) {}

AgentLaw LoneAgent::law_in(std::uint32_t stage, std::uint32_t kind, double stops) const {
  const Automaton& automaton = model_.automaton;
  const std::vector<double> no_contacts(automaton.transitions.size());
  const double dt = model_.dt;
  Circumstances circumstances{parameters_, dt, kind, no_contacts, model_.continuous};
  AgentLaw law{exits_of(automaton, stages_, stage)};
  weigh_exits(automaton, circumstances, law);
  const Duration* duration = nullptr;
  double competing = stops;
  for (const WayOut& exit : law.exits) {
    if (const auto& durations = automaton.transitions[exit.transition].durations) duration = &durations->of_kind(kind);
    if (exit.stage != stage) competing += exit.probability;
  }
  if (duration == nullptr) return law;
  if (model_.continuous) {
    circumstances.ending = std::max(0.0, dt / mean_stay_against(*duration, competing / dt) - competing);
  } else if (const double lasting = (1 - stops) * law.stay; lasting > 0) {
    const double steps = SteppedStay(*duration, dt).mean_steps(-std::log(lasting));
    circumstances.ending = std::clamp(1 - (1 - 1 / steps) / lasting, 0.0, 1.0);
  }
  weigh_exits(automaton, circumstances, law);
  return law;
}

double LoneAgent::response(std::uint32_t transition, std::uint32_t kind) const {
  constexpr double tiny = 0x1p-100;
  const Automaton& automaton = model_.automaton;
  std::vector<double> contacts(automaton.transitions.size());
  contacts[transition] = tiny;
  AgentLaw law{exits_of(automaton, stages_, stages_.first[automaton.transitions[transition].from])};
  weigh_exits(automaton, {parameters_, model_.dt, kind, contacts, model_.continuous}, law);
  return std::ranges::find(law.exits, transition, &WayOut::transition)->probability / tiny;
}

double LoneAgent::fertility(const Birth& birth, std::uint32_t kind) const {
  const double value = birth.values[birth.values.size() == 1 ? 0 : kind].value(parameters_);
  const double hazard = rate_of(birth, value, model_.dt) * model_.dt;
  return model_.continuous ? hazard : -std::expm1(-hazard);
}

VisitSolver LoneAgent::course(const std::vector<bool>& infected, std::uint32_t kind,
                              std::span<const double> stopping) const {
  const std::size_t size = stages_.size();
  std::vector<double> moves(size * (size + 1));
  for (std::uint32_t stage = 0; stage < size; ++stage) {
    double* const row = &moves[stage * (size + 1)];
    if (const State state = stages_.state_of[stage]; state == infected.size() || !infected[state]) {
      row[size] = 1;
      continue;
    }
    const double stops = stopping.empty() ? 0 : stopping[stage];
    for (const WayOut& exit : law_in(stage, kind, stops).exits)
      row[exit.stage] += (model_.continuous ? 1 : 1 - stops) * exit.probability;
    row[size] = std::max(stops, 1 / longest_epidemic);
  }
  return {size, std::move(moves)};
}

double LoneAgent::sum_over(const VisitSolver& course, State entry, std::span<const double> figures) const {
  std::vector<double> start(stages_.size());
  start[stages_.first[entry]] = 1;
  const double sum = std::inner_product(figures.begin(), figures.end(), course.visits(start).begin(), 0.0);
  return sum > std::sqrt(longest_epidemic) ? INFINITY : sum;
}

}  // namespace stochata
