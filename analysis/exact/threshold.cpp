// While infection is rare, a contact of weight w passes it on to a susceptible agent with the hazard w·h in each step
// that the case spends in a driving state. The reproduction number is the leading eigenvalue of the matrix that takes
// the cases of one generation, by class and by route, to those of the next.
#include <stochata/analysis/exact/threshold.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include <stochata/analysis/exact/dynamics.hpp>
#include <stochata/analysis/exact/handlers.hpp>
#include <stochata/analysis/exact/next_generation.hpp>
#include <stochata/models/parameter_expressions.hpp>

namespace stochata {
namespace {

Threshold::Contacts contacts_of(const Population& population) {
  using enum Threshold::Contacts;
  auto contacts = mixing;
  for (const Layer& layer : population.layers) {
    contacts = std::max(contacts, layer.contacts.match(value_for<Mixing>(mixing),
                                                       value_for<Lattice, Network, Places, Partnerships>(fixed),
                                                       value_for<TemporalNetwork>(temporal)));
  }
  return contacts;
}

bool is_occupied(State state, std::span<const Makeup> makeups) {
  return std::ranges::any_of(makeups, [&](const Makeup& each) { return each.shares[state] > 0; });
}

bool makeups_differ(std::span<const Makeup> one, std::span<const Makeup> other) {
  const auto is_close = [](double a, double b) { return std::abs(a - b) < 1e-6; };  // the precision of `settled`
  return !std::ranges::equal(
      one, other, [&](const Makeup& a, const Makeup& b) { return std::ranges::equal(a.shares, b.shares, is_close); });
}

/// For each parameter, whether it follows the count of one of the states, or with `living` that of all agents.
std::vector<bool> parameters_reading(const std::vector<bool>& states, bool living, const Experiment& experiment) {
  using Kind = Expression::Operand::Kind;
  std::vector<bool> reads(experiment.parameters.size());
  for (const std::uint32_t i : order_of_evaluation(experiment.parameters)) {
    reads[i] = std::ranges::any_of(experiment.parameters[i].expression->operands, [&](const Expression::Operand& each) {
      return (each.kind == Kind::count && states[each.index]) || (each.kind == Kind::parameter && reads[each.index]) ||
             (each.kind == Kind::living && living);
    });
  }
  return reads;
}

/// The states that are infected with any of the kinds.
std::vector<bool> infected_with(std::span<const InfectionKind> kinds, const Automaton& automaton) {
  std::vector<bool> states(automaton.states.size());
  for (std::size_t state = 0; state < states.size(); ++state)
    states[state] = std::ranges::any_of(kinds, [&](const InfectionKind& kind) { return kind.infected[state]; });
  return states;
}

/// The states that one of the kinds strikes, other than the `infected`.
std::vector<bool> susceptible_to(std::span<const InfectionKind> kinds, const std::vector<bool>& infected,
                                 const Automaton& automaton) {
  std::vector<bool> states(infected.size());
  for (const InfectionKind& kind : kinds) {
    for (std::size_t t = 0; t < automaton.transitions.size(); ++t) {
      if (const State from = automaton.transitions[t].from; kind.caught_by[t] && !infected[from]) states[from] = true;
    }
  }
  return states;
}

/// Those of the first step, with the expressions reading the initial counts as `cure` leaves them. Nothing if one has
/// no allowed value there.
std::optional<std::vector<double>> parameters_without_infection(const Experiment& experiment, const Reversal& cure) {
  std::vector<std::uint64_t> counts =
      initial_counts(experiment.initial, experiment.automaton.states.size(), experiment.population->agents);
  std::vector<double> cured(counts.begin(), counts.end()), values = scheduled_values(experiment, 0);
  cure.apply(cured);
  std::ranges::transform(cured, counts.begin(), [](double count) { return std::llround(count); });
  try {
    ParameterExpressions(experiment.parameters, experiment.continuous).evaluate(0, counts, {}, values);
  } catch (const InputError&) {
    return std::nullopt;
  }
  return values;
}

/// The uninfected population, and what each disease would do in it.
class Invasion {
 public:
  Invasion(const Experiment& experiment, std::span<const double> parameters, std::span<const InfectionKind> kinds,
           const Reversal& cure, ContactSpectrum& spectrum)
      : experiment_(experiment),
        automaton_(experiment.automaton),
        parameters_(parameters),
        kinds_(kinds),
        spectrum_(spectrum),
        agent_(experiment, parameters),
        infected_(infected_with(kinds, automaton_)),
        start_(uninfected_start(experiment, spectrum.classes(), cure)),
        equilibrium_(settled(start_.makeups, automaton_, agent_, infected_)) {
    // The equilibrium is that of linear equations, so nothing may depend on the numbers that change on the way there.
    std::vector<bool> uninfected = infected_;
    uninfected.flip();
    bool is_linear =
        std::ranges::count(parameters_reading(uninfected, automaton_.changes_size(), experiment), true) == 0;
    for (const Transition& transition : automaton_.transitions) {
      const auto is_common = [&](State state) {
        return is_occupied(state, start_.makeups) || is_occupied(state, equilibrium_);
      };
      if (std::ranges::none_of(transition.by, [&](State state) { return uninfected[state] && is_common(state); }))
        continue;
      is_linear = false;
      if (infected_[transition.from]) driven_case_ = &transition;
    }
    if (!is_linear || !makeups_differ(start_.makeups, equilibrium_)) equilibrium_.clear();
  }

  /// Why the linearisation has no meaning, or nothing.
  std::string obstacle() const {
    if (std::ranges::count(susceptible_to(kinds_, infected_, automaton_), true) == 0)
      return "every state that an infection strikes is infected itself";
    if (driven_case_ != nullptr)
      return fmt::format("the course of a case depends on its uninfected contacts, by {}", driven_case_->name);
    for (const InfectionKind& kind : kinds_) {
      if (kind.doubtful_relapse) {
        return fmt::format(
            "{} may be a relapse or an imported case; give it infection = false for a relapse, or else true",
            automaton_.transitions[*kind.doubtful_relapse].name);
      }
      const std::vector<bool> reads_cases = parameters_reading(kind.infected, false, experiment_);
      for (std::size_t t = 0; t < automaton_.transitions.size(); ++t) {
        const Transition& each = automaton_.transitions[t];
        const auto follows_cases = [&](const Quantity& value) {
          return value.parameter && reads_cases[*value.parameter];
        };
        if (kind.imported_by[t] && !infected_[each.from] &&
            std::ranges::any_of(std::span(&each.value_for(0), each.kinds()), follows_cases))
          return fmt::format("{} infects by an expression of the counts, and not by contact", each.name);
      }
    }
    return "";
  }

  /// Adds the figures of the disease that has these kinds of infection.
  void add_disease(std::span<const InfectionKind> hosts, Threshold& threshold) {
    const NextGeneration disease(experiment_, parameters_, agent_, hosts, infected_with(hosts, automaton_));
    Reproduction& found = threshold.diseases.emplace_back(Reproduction{hosts[0].name});
    if (!disease.passes_to_children()) found.cycle = hosts.size();
    const std::vector<Makeup> naive = without_immunity(hosts, found.immune);

    std::vector<const Transition*> active;
    for (const std::uint32_t t : disease.infections()) {
      const State from = automaton_.transitions[t].from;
      if (is_occupied(from, start_.makeups) || is_occupied(from, equilibrium_) || is_occupied(from, naive))
        active.push_back(&automaton_.transitions[t]);
    }
    // The numbers are then in proportion to the one hazard, so they are worked out for a hazard of 1.
    const Transition* sole =
        active.size() == 1 && active[0]->value_by_kind.empty() && !disease.passes_to_children() ? active[0] : nullptr;
    const auto number_in = [&](std::span<const Makeup> makeups) {
      return spectrum_.radius(disease.spread_among(makeups, sole != nullptr), start_.makeup_of);
    };
    found.at_start = number_in(start_.makeups);
    if (!equilibrium_.empty()) {
      const double number = number_in(equilibrium_);
      if (number < (1 - 1e-6) * found.at_start || number > (1 + 1e-6) * found.at_start) found.at_equilibrium = number;
    }
    if (!naive.empty()) found.without_immunity = number_in(naive);
    if (sole != nullptr) give_own_hazard(*sole, found);

    if (kinds_.size() > 1 || active.size() != 1 || found.number() > found.at_start) return;
    // A figure above the bound shows that the network is far from one wired at random, as a star is.
    if (const auto by_degrees = network_reproduction_number(disease, *active[0]); by_degrees <= found.at_start)
      threshold.network_reproduction_number = by_degrees;
  }

 private:
  /// The start with the immune made susceptible, whose states it names; nothing if there are none.
  std::vector<Makeup> without_immunity(std::span<const InfectionKind> hosts, std::vector<std::string>& names) const {
    const std::vector<bool> susceptible = susceptible_to(hosts, infected_, automaton_);
    std::vector<bool> immune(infected_.size());
    for (std::size_t state = 0; state < immune.size(); ++state) {
      immune[state] = !susceptible[state] && !infected_[state] && is_occupied(state, start_.makeups);
      if (immune[state]) names.push_back(automaton_.states[state]);
    }
    if (names.empty()) return {};
    const Reversal reversal(automaton_, immune, susceptible, true);
    std::vector<Makeup> makeups = start_.makeups;
    for (Makeup& each : makeups) reversal.apply(each.shares);
    return makeups;
  }

  /// Turns the figures for a hazard of 1 into those of the infection's own, and finds the value that makes the
  /// number 1.
  void give_own_hazard(const Transition& infection, Reproduction& found) const {
    if (const double critical = 1 / found.number(); found.number() > 0) {
      found.critical = {infection.name, infection.measure,
                        infection.measure == Measure::rate ? critical / experiment_.dt : -std::expm1(-critical)};
    }
    const double hazard = step_hazard(infection, infection.value.value(parameters_), experiment_.dt);
    found.at_start = product_of(found.at_start, hazard);
    for (std::optional<double>* number : {&found.at_equilibrium, &found.without_immunity}) {
      if (*number) *number = product_of(**number, hazard);
    }
  }

  /// A case is reached along an edge, so it has k neighbours in proportion to k times their share among the agents. One
  /// of them infected it, and it infects each of the other k − 1 at most once, if that one is susceptible.
  std::optional<double> network_reproduction_number(const NextGeneration& disease, const Transition& infection) const {
    const Network* network = sole_layer<Network>(*experiment_.population);
    const bool reinfects = std::ranges::any_of(automaton_.transitions, [&](const Transition& each) {
      return each.from != infection.from && (each.to == infection.from || each.ends_a_life() || !each.by.empty());
    });
    const Traits& traits = experiment_.traits;
    if (!network || network->directed || !network->weights.empty() || start_.makeups.size() > 1 || reinfects ||
        infection.share_for(0) < 1 || infection.to == outside || traits.kinds.parts > 1)
      return {};
    double onward_edges = 0;
    for (Agent agent = 0; agent < network->agents(); ++agent) {
      const auto degree = static_cast<double>(network->row(agent).size());
      onward_edges += degree * (degree - 1);
    }
    if (onward_edges == 0) return 0;
    const double weight = experiment_.population->layers[0].weight.value(parameters_) *
                          factor(traits.susceptibility, 0) * factor(traits.infectiousness, 0);
    return start_.makeups[0].shares[infection.from] * disease.transmissibility(infection, weight) * onward_edges /
           static_cast<double>(network->contacts.size());
  }

  const Experiment& experiment_;
  const Automaton& automaton_;
  std::span<const double> parameters_;
  std::span<const InfectionKind> kinds_;
  ContactSpectrum& spectrum_;
  LoneAgent agent_;
  std::vector<bool> infected_;  ///< by state, with any disease
  UninfectedPopulation start_;
  std::vector<Makeup> equilibrium_;          ///< beside the start's; empty if they are the same, or it is unknown
  const Transition* driven_case_ = nullptr;  ///< out of an infected state, by contact with the uninfected
};

}  // namespace

Threshold epidemic_threshold(const Experiment& experiment) {
  const Automaton& automaton = experiment.automaton;
  const std::vector<Flow> flows = flows_of(experiment);
  const std::vector<InfectionKind> kinds = infection_kinds(automaton, flows);
  const std::vector<bool> infected = infected_with(kinds, automaton);
  const Reversal cure(automaton, infected, susceptible_to(kinds, infected, automaton), false);
  const std::optional<std::vector<double>> uninfected_values = parameters_without_infection(experiment, cure);
  const std::vector<double> parameters = uninfected_values.value_or(scheduled_values(experiment, 0));
  ContactSpectrum spectrum(experiment, parameters);
  Threshold threshold{.eigenvalue = spectrum.eigenvalue(),
                      .converged = spectrum.converged(),
                      .contacts = contacts_of(*experiment.population)};
  const auto without_figures = [&](std::string note) {
    threshold.note = std::move(note);
    return threshold;
  };
  if (const auto use = first_unhandled(experiment, threshold_handler().handles)) return without_figures(use->statement);
  if (std::ranges::none_of(flows, [](const Flow& flow) { return flow.infection && flow.by_contact; }))
    return without_figures("no infection passes by contact");
  if (!uninfected_values) return without_figures("an expression has no allowed value where nobody is infected");
  Invasion invasion(experiment, parameters, kinds, cure, spectrum);
  if (const std::string obstacle = invasion.obstacle(); !obstacle.empty()) return without_figures(obstacle);

  for (std::uint32_t disease = 0; disease <= kinds.back().disease; ++disease)
    invasion.add_disease(std::ranges::equal_range(kinds, disease, {}, &InfectionKind::disease), threshold);
  threshold.reproduction_number = std::ranges::max(threshold.diseases, {}, &Reproduction::number).number();
  threshold.converged = spectrum.converged();
  for (const Feature feature : {Feature::schedules, Feature::expressions, Feature::interventions})
    threshold.changes_later |= has_feature(experiment, feature);
  return threshold;
}

}  // namespace stochata
