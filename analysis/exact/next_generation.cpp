#include <stochata/analysis/exact/next_generation.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include <stochata/analysis/exact/dynamics.hpp>

namespace stochata {

NextGeneration::NextGeneration(const Experiment& experiment, std::span<const double> parameters, const LoneAgent& agent,
                               std::span<const InfectionKind> hosts, std::vector<bool> infected)
    : experiment_(experiment), parameters_(parameters), agent_(agent), infected_(std::move(infected)) {
  const Automaton& automaton = experiment.automaton;
  for (std::uint32_t t = 0; t < automaton.transitions.size(); ++t) {
    const Transition& transition = automaton.transitions[t];
    if (transition.replaces && infected_[transition.from] && infected_[transition.to])
      inheritances_.push_back({.to = transition.to, .replacement = t});
    if (std::ranges::none_of(hosts, [&](const InfectionKind& host) { return host.caught_by[t]; })) continue;
    const std::vector<double> weights = stage_weights(transition, automaton, agent.stages());
    infections_.push_back(t);
    route_of_.push_back(std::ranges::find(routes_, weights) - routes_.begin());
    if (route_of_.back() == routes_.size()) routes_.push_back(weights);
  }
  // Infected children of uninfected parents are imported cases.
  for (const Birth& birth : automaton.births) {
    if (infected_[birth.to] && std::ranges::all_of(birth.parents, [&](State parent) { return infected_[parent]; }))
      inheritances_.push_back({.to = birth.to, .birth = &birth});
  }
}

double NextGeneration::hazard(const Transition& infection, std::uint32_t kind) const {
  return step_hazard(infection, infection.value_for(kind).value(parameters_), experiment_.dt);
}

std::vector<double> NextGeneration::children_by_stage(const Inheritance& inheritance, std::uint32_t kind) const {
  const StageNumbers& stages = agent_.stages();
  std::vector<double> children(stages.size());
  for (std::uint32_t stage = 0; stage < stages.size(); ++stage) {
    if (const Birth* birth = inheritance.birth) {
      if (std::ranges::count(birth->parents, stages.state_of[stage]) > 0)
        children[stage] = agent_.fertility(*birth, kind);
      continue;
    }
    for (const WayOut& exit : agent_.law_in(stage, kind).exits) {
      if (exit.transition == inheritance.replacement && exit.completes) children[stage] = exit.probability;
    }
  }
  return children;
}

/// For each state that a case may start in, what it gives off in all by each route. It is empty for the other states.
std::vector<std::vector<double>> NextGeneration::yields(std::uint32_t kind) const {
  std::vector<std::vector<double>> figures = routes_, found(infected_.size());
  std::vector<State> entries;
  for (const Inheritance& inheritance : inheritances_) {
    figures.push_back(children_by_stage(inheritance, kind));
    entries.push_back(inheritance.to);
  }
  for (const std::uint32_t t : infections_) entries.push_back(experiment_.automaton.transitions[t].to);
  const VisitSolver course = agent_.course(infected_, kind);
  for (const State entry : entries) {
    if (entry == outside || !found[entry].empty()) continue;
    for (const std::vector<double>& each : figures) found[entry].push_back(agent_.sum_over(course, entry, each));
  }
  return found;
}

LocalSpread NextGeneration::spread_among(std::span<const Makeup> makeups, bool unit_hazards) const {
  const std::size_t routes = routes_.size() + inheritances_.size();
  LocalSpread spread{routes, routes_.size(), std::vector<double>(makeups.size() * routes * routes)};
  std::map<std::uint32_t, std::vector<std::vector<double>>> yields_by_kind;
  double* matrix = spread.matrices.data();
  for (const Makeup& makeup : makeups) {
    const std::uint32_t kind = makeup.kind;
    std::vector<std::vector<double>>& yield = yields_by_kind[agent_.first_alike(kind)];
    if (yield.empty()) yield = yields(kind);
    const auto add_cases = [&](std::size_t route, State entry, double cases) {
      for (std::size_t onward = 0; onward < routes; ++onward) {
        const double weight = onward < routes_.size() ? factor(experiment_.traits.infectiousness, kind) : 1;
        matrix[onward * routes + route] += product_of(cases, product_of(weight, yield[entry][onward]));
      }
    };
    for (std::size_t i = 0; i < infections_.size(); ++i) {
      const Transition& infection = experiment_.automaton.transitions[infections_[i]];
      const double exposed = makeup.shares[infection.from] * factor(experiment_.traits.susceptibility, kind);
      if (exposed == 0 || infection.to == outside) continue;
      add_cases(
          route_of_[i], infection.to,
          product_of(exposed * agent_.response(infections_[i], kind), unit_hazards ? 1 : hazard(infection, kind)));
    }
    for (std::size_t i = 0; i < inheritances_.size(); ++i) add_cases(routes_.size() + i, inheritances_[i].to, 1);
    matrix += routes * routes;
  }
  return spread;
}

double NextGeneration::transmissibility(const Transition& infection, double weight) const {
  const double full = product_of(weight, hazard(infection, 0));
  std::vector<double> chances = stage_weights(infection, experiment_.automaton, agent_.stages());
  for (double& chance : chances)
    chance = chance == 0 ? 0 : experiment_.continuous ? chance * full : -std::expm1(-chance * full);
  return agent_.sum_over(agent_.course(infected_, 0, chances), infection.to, chances);
}

}  // namespace stochata
