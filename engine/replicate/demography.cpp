#include <stochata/engine/replicate/demography.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/models/hazard.hpp>

namespace stochata {
namespace {

/// Calls `visit(agent)` for each slot with the probability that its own hazard strikes, which is at most `greatest`.
template <class HazardOf, class Visit>
void for_each_struck(Agent slots, double greatest, SetupRandom& random, const HazardOf& hazard_of, const Visit& visit) {
  if (greatest == 0) return;
  const double most = probability_of(greatest);
  for (std::uint64_t slot = 0;; ++slot) {
    const double passed = random.exponential() / greatest;
    if (passed >= static_cast<double>(slots - slot)) return;
    slot += static_cast<std::uint64_t>(passed);
    const double hazard = hazard_of(slot);
    if (hazard == greatest || (hazard > 0 && random.uniform() * most < probability_of(hazard))) visit(slot);
  }
}

}  // namespace

Demography::Demography(const Plan& plan, const AgentStates& agent_states) : plan_(plan), agent_states_(agent_states) {
  const Experiment& experiment = plan.experiment;
  for (const Birth& birth : experiment.automaton.births) births_.push_back({.parents = stages_in(birth.parents)});
  for (const Movement& movement : experiment.movements) {
    groups_ = &agent_states.memberships().of(*experiment.groups);
    MovementRates& rates = movements_.emplace_back(stages_in(movement.states));
    for (std::uint32_t group = 0; group <= groups_->parts; ++group) {
      const auto first = std::ranges::lower_bound(movement.routes, group, {}, &Movement::Route::from);
      rates.first_route.push_back(first - movement.routes.begin());
    }
    rates.has_parameters = std::ranges::any_of(
        movement.routes, [](const Movement::Route& route) { return route.rate.parameter.has_value(); });
  }
}

ByteTable Demography::stages_in(std::span<const State> states) const {
  ByteTable table{};
  for (std::size_t stage = 0; stage < plan_.automaton.states(); ++stage) {
    table[stage] = std::ranges::count(states, plan_.automaton.reported[stage]);
  }
  return table;
}

void Demography::update(std::span<const double> parameters) {
  if (empty() || (parameters_ && std::ranges::equal(parameters, *parameters_))) return;
  parameters_.emplace(parameters.begin(), parameters.end());
  const Experiment& experiment = plan_.experiment;
  for (std::size_t i = 0; i < movements_.size(); ++i) {
    MovementRates& rates = movements_[i];
    const std::vector<Movement::Route>& routes = experiment.movements[i].routes;
    rates.greatest = 0;
    rates.weight = experiment.movements[i].weight.value(parameters);
    if (rates.has_parameters) rates.running.clear();
    for (std::size_t route = rates.running.size(); route < routes.size(); ++route) {
      const double before = route == rates.first_route[routes[route].from] ? 0 : rates.running.back();
      rates.running.push_back(before + routes[route].rate.value(parameters));
    }
  }
  greatest_moving_ = 0;
  for (std::uint32_t group = 0; groups_ != nullptr && group < groups_->parts; ++group) {
    double sum = 0;
    for (MovementRates& rates : movements_) {
      sum += rates.out_of(group);
      rates.greatest = std::max(rates.greatest, rates.out_of(group));
    }
    greatest_moving_ = std::max(greatest_moving_, sum);
  }
  greatest_of_all_ = greatest_moving_;
  for (std::size_t i = 0; i < births_.size(); ++i) {
    const Birth& birth = experiment.automaton.births[i];
    births_[i].by_kind.clear();
    for (const Quantity& quantity : birth.values) {
      births_[i].by_kind.push_back(rate_of(birth, quantity.value(parameters), experiment.dt));
    }
    greatest_of_all_ += births_[i].greatest = std::ranges::max(births_[i].by_kind);
  }
}

double Demography::birth_rate(std::size_t birth, Agent agent) const {
  const auto& [parents, by_kind, greatest] = births_[birth];
  if (parents[agent_states_.now()[agent]] == 0) return 0;
  return by_kind[by_kind.size() == 1 ? 0 : agent_states_.memberships().kinds().part_of(agent)];
}

double Demography::moving_rate(const MovementRates& rates, Agent agent) const {
  return rates.movers[agent_states_.now()[agent]] != 0 ? rates.out_of(groups_->part_of(agent)) : 0;
}

double Demography::moving_rate(Agent agent) const {
  double sum = 0;
  for (const MovementRates& rates : movements_) sum += moving_rate(rates, agent);
  return sum;
}

std::optional<LifeEvent> Demography::event_at(std::uint32_t cause, Agent agent, double mass) const {
  if (cause < births_.size()) {
    if (mass >= birth_rate(cause, agent)) return std::nullopt;
    return LifeEvent{agent, cause, plan_.experiment.automaton.births[cause].group};
  }
  const std::size_t movement = cause - births_.size();
  const MovementRates& rates = movements_[movement];
  if (mass >= moving_rate(rates, agent)) return std::nullopt;
  const std::uint32_t group = groups_->part_of(agent);
  const double* const running = rates.running.data();
  const double* const route = std::upper_bound(running + rates.first_route[group],
                                               running + rates.first_route[group + 1] - 1, mass / rates.weight);
  return LifeEvent{agent, cause, plan_.experiment.movements[movement].routes[route - running].to};
}

/// Lays the rates of all the agent's routes end to end. The mass may lie beyond them all.
std::optional<LifeEvent> Demography::movement_at(Agent agent, double mass) const {
  for (std::uint32_t i = 0; i < movements_.size(); ++i) {
    if (const auto event = event_at(births_.size() + i, agent, mass)) return event;
    mass -= moving_rate(movements_[i], agent);
  }
  return std::nullopt;
}

void Demography::choose(std::uint64_t seed, std::uint32_t replicate, std::uint32_t step,
                        std::vector<LifeEvent>& events) const {
  const double dt = plan_.experiment.dt;
  for (std::uint32_t i = 0; i < births_.size(); ++i) {
    SetupRandom random(seed, Purpose::births, replicate, step, i);
    for_each_struck(
        agent_states_.in_use(), births_[i].greatest * dt, random,
        [&](Agent agent) { return birth_rate(i, agent) * dt; },
        [&](Agent agent) { events.push_back({agent, i, plan_.experiment.automaton.births[i].group}); });
  }
  SetupRandom random(seed, Purpose::movements, replicate, step);
  for_each_struck(
      agent_states_.in_use(), greatest_moving_ * dt, random, [&](Agent agent) { return moving_rate(agent) * dt; },
      [&](Agent agent) {
        if (const auto event = movement_at(agent, random.uniform() * moving_rate(agent))) events.push_back(*event);
      });
}

}  // namespace stochata
