#include <stochata/engine/ensemble/least_probability.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/models/hazard.hpp>

namespace stochata {
namespace {

/// The least of the positive numbers that it is shown.
struct Least {
  double value = HUGE_VAL;

  void see(double other) { value = other > 0 ? std::min(value, other) : value; }
  double or_one() const { return std::isinf(value) ? 1 : value; }
};

double least_of(std::span<const double> factors) {
  Least least;
  for (const double factor : factors) least.see(factor);
  return least.or_one();
}

/// Over every value that its schedule and the interventions give it.
void see_quantity(const Experiment& experiment, const Quantity& quantity, Least& least) {
  if (!quantity.parameter) return least.see(quantity.constant);
  const Parameter& parameter = experiment.parameters[*quantity.parameter];
  least.see(parameter.value);
  for (const Parameter::Point& point : parameter.schedule) least.see(point.value);
  for (const Intervention& intervention : experiment.interventions) {
    for (const auto& [index, value] : intervention.set) least.see(index == *quantity.parameter ? value : 0);
  }
}

/// The exposure from one infectious contact, at its weakest.
double least_exposure(const Experiment& experiment) {
  Least overall;
  for (const Layer& layer : experiment.population->layers) {
    Least scale, contact;
    see_quantity(experiment, layer.weight, scale);
    layer.contacts.match(
        [&](const Mixing& mixing) {
          for (const double weight : pair_weights(mixing, experiment.population->agents)) contact.see(weight);
        },
        [&](const Lattice& /*lattice*/) { contact.see(1); },
        [&](const Network& network) { contact.see(least_of(network.weights)); },
        [&](const TemporalNetwork& temporal) {
          for (const auto& meeting : temporal.contacts) contact.see(meeting.weight);
        });
    overall.see(scale.value * contact.or_one());
  }
  return overall.or_one() * least_of(experiment.automaton.infectiousness) * least_of(experiment.traits.infectiousness) *
         least_of(experiment.traits.susceptibility);
}

}  // namespace

double least_probability(const Experiment& experiment) {
  const double exposure = least_exposure(experiment);
  Least least;
  for (const Transition& transition : experiment.automaton.transitions) {
    Least values;
    for (std::uint32_t kind = 0; kind < std::max<std::size_t>(1, transition.value_by_kind.size()); ++kind) {
      see_quantity(experiment, transition.value_for(kind), values);
    }
    if (std::isinf(values.value)) continue;
    const double force = force_of(transition, values.value, experiment.dt);
    least.see(is_literal(transition) ? force : probability_of(force * (transition.by.empty() ? 1 : exposure)));
  }
  return least.or_one();
}

}  // namespace stochata
