// While nearly everyone is in the first state, a contact of weight w passes the infection on with the hazard w·h in
// each step that the infected agent spends in a driving state. The reproduction number is the leading eigenvalue of
// the contact weights, with each agent's column scaled by h times the steps that it is expected to spend there.
#include <stochata/analysis/threshold.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include <stochata/analysis/exact/dynamics.hpp>
#include <stochata/analysis/exact/leading_eigenvalue.hpp>
#include <stochata/analysis/exact/visit_solver.hpp>
#include <stochata/analysis/long_run.hpp>

namespace stochata {
namespace {

/// A lattice is a product of two paths or cycles, whose eigenvalues are known.
double lattice_eigenvalue(const Lattice& lattice) {
  const auto along = [&](std::uint32_t length) {
    if (length < 3) return length - 1.0;
    return lattice.periodic ? 2 : 2 * std::cos(std::numbers::pi / (length + 1.0));
  };
  const double x = along(lattice.width), y = along(lattice.height);
  return lattice.neighbours == 4 ? x + y : x + y + x * y;
}

int affordable_products(const Population& population, double classes) {
  double entries = 4 * classes;
  for (const Layer& layer : population.layers) {
    if (const auto* network = std::get_if<Network>(&layer.contacts)) entries += network->contacts.size();
    if (const auto* temporal = std::get_if<TemporalNetwork>(&layer.contacts)) entries += temporal->contacts.size();
    if (const auto* lattice = std::get_if<Lattice>(&layer.contacts)) entries += classes * lattice->neighbours;
    if (const auto* mixing = std::get_if<Mixing>(&layer.contacts)) entries += mixing->matrix.size();
  }
  return static_cast<int>(std::clamp(6e8 / entries, 20.0, 1e5));
}

/// Of the contact weights with each agent's column scaled by its kind's entry in `scale`, if there are any.
Eigenvalue contact_eigenvalue(const Experiment& experiment, std::span<const double> parameters,
                              const std::vector<double>& scale = {}) {
  const Population& population = *experiment.population;
  if (population.layers.size() == 1 && scale.empty()) {
    const Layer& layer = population.layers[0];
    if (const auto* lattice = std::get_if<Lattice>(&layer.contacts)) {
      return {layer.weight.value(parameters) * lattice_eigenvalue(*lattice)};
    }
  }
  // Scaling both sides by the root keeps the eigenvalues, and keeps a symmetric matrix symmetric.
  const AgentClasses classes(experiment, true);
  std::vector<double> roots, load(classes.count());
  for (std::uint32_t c = 0; c < classes.count() && !scale.empty(); ++c) {
    roots.push_back(std::sqrt(scale[experiment.traits.kinds.part_of(classes.member(c))]));
  }
  const ContactSums contacts(population, classes);
  ContactSums::Sums sums;
  const auto multiply = [&](const std::vector<double>& x, std::vector<double>& product) {
    for (std::size_t c = 0; c < x.size(); ++c) load[c] = classes.size(c) * factor(roots, c) * x[c];
    contacts.gather(load, parameters, std::nullopt, sums);
    for (std::size_t c = 0; c < x.size(); ++c) {
      product[c] = factor(roots, c) * contacts.met_by(c, factor(roots, c) * x[c], sums);
    }
  };
  return leading_eigenvalue(multiply, classes.count(), affordable_products(population, classes.count()));
}

/// One infected agent of a kind, among agents that are all in the first state.
class Infection {
 public:
  Infection(const Experiment& experiment, std::span<const double> parameters, std::uint32_t kind)
      : automaton_(experiment.automaton), stages_(automaton_), solver_(solver(experiment, parameters, kind)) {}

  /// The expected steps, weighted by infectiousness, in the states that drive `onward`, after entering by `entry`.
  double infectious_steps(const Transition& entry, const Transition& onward) const {
    std::vector<double> start(stages_.size());
    start[stages_.first[entry.to]] = 1;
    const std::vector<double> visits = solver_.visits(start);
    double steps = 0;
    for (std::uint32_t stage = 0; stage < stages_.size(); ++stage) {
      const State state = stages_.state_of[stage];
      if (std::ranges::count(onward.by, state)) steps += visits[stage] * factor(automaton_.infectiousness, state);
    }
    return steps > std::sqrt(longest_epidemic) ? INFINITY : steps;
  }

 private:
  VisitSolver solver(const Experiment& experiment, std::span<const double> parameters, std::uint32_t kind) const {
    const std::size_t size = stages_.size();
    const std::vector<double> no_contacts(automaton_.transitions.size());
    std::vector<double> moves(size * (size + 1));
    for (std::uint32_t stage = 0; stage < size; ++stage) {
      AgentLaw law{exits_of(automaton_, stages_, stage)};
      weigh_exits(automaton_, {parameters, experiment.dt, kind, no_contacts}, law);
      // The infection is over once the agent is back in the first state.
      const bool over = stages_.state_of[stage] == 0;
      for (const WayOut& exit : law.exits) moves[stage * (size + 1) + exit.stage] += over ? 0 : exit.probability;
      moves[stage * (size + 1) + size] = over ? 1 : 1 / longest_epidemic;
    }
    return {size, std::move(moves)};
  }

  const Automaton& automaton_;
  StageNumbers stages_;
  VisitSolver solver_;
};

/// A product in which nothing times infinity is nothing.
double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/// The infections for each infection and each unit of contact weight, in a population all of one kind.
double spread_of_kind(const Experiment& experiment, std::span<const double> parameters,
                      const std::vector<const Transition*>& infections, std::uint32_t kind) {
  const Infection infection(experiment, parameters, kind);
  std::vector<double> next_generation;
  for (const Transition* entry : infections) {
    for (const Transition* onward : infections) {
      const double hazard = step_hazard(*onward, onward->value_for(kind).value(parameters), experiment.dt);
      if (std::isinf(next_generation.emplace_back(times(hazard, infection.infectious_steps(*entry, *onward))))) {
        return INFINITY;
      }
    }
  }
  if (infections.size() == 1) return next_generation[0];
  const auto multiply = [&](const std::vector<double>& x, std::vector<double>& product) {
    std::ranges::fill(product, 0);
    for (std::size_t i = 0; i < next_generation.size(); ++i)
      product[i / x.size()] += next_generation[i] * x[i % x.size()];
  };
  return leading_eigenvalue(multiply, infections.size(), 10'000).value;
}

bool values_differ_by_kind(const Automaton& automaton) {
  return std::ranges::any_of(automaton.transitions, [](const Transition& each) { return !each.value_by_kind.empty(); });
}

/// The reproduction number, given the eigenvalue of the plain contacts.
double reproduction_number(const Experiment& experiment, std::span<const double> parameters,
                           const std::vector<const Transition*>& infections, Threshold& threshold) {
  const Traits& traits = experiment.traits;
  const bool alike = !values_differ_by_kind(experiment.automaton);
  std::vector<double> scale;
  double spread = 0;
  for (std::uint32_t kind = 0; kind < traits.kinds.parts; ++kind) {
    if (kind == 0 || !alike) spread = spread_of_kind(experiment, parameters, infections, kind);
    scale.push_back(times(spread, factor(traits.susceptibility, kind) * factor(traits.infectiousness, kind)));
  }
  const auto [least, most] = std::ranges::minmax(scale);
  if (least == most || std::isinf(most)) return times(most, threshold.eigenvalue);
  const Eigenvalue scaled = contact_eigenvalue(experiment, parameters, scale);
  threshold.converged &= scaled.converged;
  return scaled.value;
}

/// Why the linearisation does not give one number, or nothing.
std::string obstacle(const Experiment& experiment, const std::vector<const Transition*>& infections) {
  const std::string& first = experiment.automaton.states[0];
  if (infections.empty()) return fmt::format("no contact moves an agent out of the first state, {}", first);
  for (const Transition* infection : infections) {
    if (std::ranges::count(infection->by, 0))
      return fmt::format("the first state, {}, drives a transition itself", first);
    if (values_differ_by_kind(experiment.automaton) && !std::ranges::is_permutation(infection->by, infections[0]->by)) {
      return "infections are driven by different states, and values differ between kinds of agents";
    }
  }
  return "";
}

}  // namespace

Threshold epidemic_threshold(const Experiment& experiment) {
  const std::vector<double> parameters = scheduled_values(experiment, 0);
  const Eigenvalue eigenvalue = contact_eigenvalue(experiment, parameters);
  std::vector<const Transition*> infections;
  for (const Transition& each : experiment.automaton.transitions) {
    if (each.from == 0 && each.to != 0 && !each.by.empty()) infections.push_back(&each);
  }
  Threshold threshold{
      .eigenvalue = eigenvalue.value, .converged = eigenvalue.converged, .note = obstacle(experiment, infections)};
  if (!threshold.note.empty()) return threshold;
  if (infections.size() > 1 || !infections[0]->value_by_kind.empty()) {
    threshold.reproduction_number = reproduction_number(experiment, parameters, infections, threshold);
    return threshold;
  }

  // The number is in proportion to the one hazard, so it is worked out for a hazard of 1.
  const Transition& infection = *infections[0];
  Transition unit = infection;
  unit.measure = Measure::rate;
  unit.value = {.constant = 1 / experiment.dt};
  const double per_hazard = reproduction_number(experiment, parameters, {&unit}, threshold);
  threshold.reproduction_number =
      times(per_hazard, step_hazard(infection, infection.value.value(parameters), experiment.dt));
  if (per_hazard > 0) {
    const double hazard = 1 / per_hazard;
    threshold.critical = {infection.name, infection.measure,
                          infection.measure == Measure::rate ? hazard / experiment.dt : -std::expm1(-hazard)};
  }
  return threshold;
}

std::vector<std::pair<std::string, std::string>> describe(const Threshold& threshold) {
  const char* about = threshold.converged ? "" : "about ";
  std::vector<std::pair<std::string, std::string>> lines = {
      {"eigenvalue", fmt::format("{}{:.6g}", about, threshold.eigenvalue)}};
  if (!threshold.reproduction_number) {
    lines.emplace_back("threshold", "none: " + threshold.note);
    return lines;
  }
  const double number = *threshold.reproduction_number;
  const char* side = std::abs(number - 1) < 1e-9 ? "at" : number > 1 ? "above" : "below";
  lines.emplace_back("mean-field R0",
                     std::isinf(number) ? "infinite" : fmt::format("{}{:.4g}, {} the threshold", about, number, side));
  if (const auto& critical = threshold.critical) {
    lines.emplace_back(
        "threshold", fmt::format("{} at a {} of {}{:.4g}", critical->transition,
                                 critical->measure == Measure::rate ? "rate" : "probability", about, critical->value));
  }
  return lines;
}

void add_threshold(Json& object, const Threshold& threshold) {
  object["eigenvalue"] = threshold.eigenvalue;
  object["eigenvalue_converged"] = threshold.converged;
  object["reproduction_number"] = threshold.reproduction_number;
  object["threshold"] = threshold.critical ? Json(threshold.critical->value) : Json();
}

}  // namespace stochata
