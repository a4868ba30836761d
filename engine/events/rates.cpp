#include <stochata/engine/events/rates.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <stochata/models/hazard.hpp>

namespace stochata {

Rates::Rates(const Plan& plan, const Memberships& memberships)
    : plan_(&plan),
      memberships_(&memberships),
      own_exits_(plan.automaton.states()),
      contact_exits_(plan.automaton.states()),
      layer_weights_(plan.layers.size()),
      own_(plan.automaton.states()),
      passing_(plan.automaton.states()) {
  for (const Transition& transition : plan.experiment.automaton.transitions) by_kind_.emplace_back(transition.kinds());
  for (std::uint32_t index = 0; index < plan.automaton.exits.size(); ++index) {
    const Exit& exit = plan.automaton.exits[index];
    if (exit.timed) continue;
    (exit.channel ? contact_exits_ : own_exits_)[exit.from].push_back(index);
    if (!exit.channel && by_kind_[exit.transition].size() > 1) own_differs_[exit.from] = 1;
  }
}

bool Rates::update(std::span<const double> parameters) {
  if (parameters_ && std::ranges::equal(parameters, *parameters_)) return false;
  bool changed = !parameters_;
  if (!parameters_) parameters_.emplace();
  parameters_->assign(parameters.begin(), parameters.end());
  const auto set = [&changed](double& held, double value) { changed |= std::exchange(held, value) != value; };
  const Experiment& experiment = plan_->experiment;
  greatest_.clear();
  greatest_of_all_ = 0;
  for (const Transition& transition : experiment.automaton.transitions) {
    std::vector<double>& rates = by_kind_[greatest_.size()];
    for (std::uint32_t kind = 0; kind < rates.size(); ++kind) {
      set(rates[kind], rate_of(transition, kind, transition.value_for(kind).value(parameters), experiment.dt));
    }
    greatest_of_all_ = std::max(greatest_of_all_, greatest_.emplace_back(std::ranges::max(rates)));
  }
  for (std::size_t layer = 0; layer < layer_weights_.size(); ++layer) {
    set(layer_weights_[layer], experiment.population->layers[layer].weight.value(parameters));
  }

  const StagedAutomaton& automaton = plan_->automaton;
  std::ranges::fill(passing_, 0);
  for (std::size_t state = 0; state < automaton.states(); ++state) {
    if (own_differs_[state] == 0) own_[state] = sum_own(0, state);
    for (std::size_t source = 0; !contact_exits_[state].empty() && source < automaton.states(); ++source) {
      double sum = 0;
      for (const std::uint32_t index : contact_exits_[state]) {
        const Exit& exit = automaton.exits[index];
        sum += greatest_[exit.transition] * automaton.channels[*exit.channel][source] * plan_->susceptibility.high;
      }
      passing_[source] = std::max(passing_[source], sum);
    }
  }
  return changed;
}

double Rates::sum_own(Agent agent, State state) const {
  double sum = 0;
  for (const std::uint32_t exit : own_exits_[state]) sum += of(plan_->automaton.exits[exit], agent);
  return sum;
}

double Rates::between(State source, Agent target, State state) const {
  double sum = 0;
  for (const std::uint32_t exit : contact_exits_[state])
    sum += by_contact(source, target, plan_->automaton.exits[exit]);
  return sum;
}

Bounds Rates::change_from(const Rates& before) const {
  constexpr Bounds none{HUGE_VAL, 0};
  const auto widen = [](Bounds& bounds, double now, double then) {
    if (now > 0 || then > 0) bounds = hull(bounds, exactly(now / then));
  };
  Bounds own = none, contact = none, ties = none;
  for (std::size_t index = 0; index < by_kind_.size(); ++index) {
    const Transition& transition = plan_->experiment.automaton.transitions[index];
    for (std::size_t kind = 0; !transition.durations && kind < by_kind_[index].size(); ++kind) {
      widen(transition.by.empty() ? own : contact, by_kind_[index][kind], before.by_kind_[index][kind]);
    }
  }
  for (std::size_t layer = 0; layer < layer_weights_.size(); ++layer) {
    const bool has_ties = plan_->layers[layer].match(
        value_for<PlannedMixing>(false),
        value_for<PlannedLattice, PlannedNetwork, PlannedTemporal, PlannedPartnerships>(true));
    if (has_ties) widen(ties, layer_weights_[layer], before.layer_weights_[layer]);
  }
  const bool along_ties = contact.low <= contact.high && ties.low <= ties.high;
  const Bounds all = along_ties ? hull(own, contact * ties) : own;
  return all.low <= all.high ? all : exactly(1);
}

}  // namespace stochata
