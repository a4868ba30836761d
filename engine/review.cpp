// What can be said of a run before it starts.
#include <stochata/engine/review.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include <stochata/engine/ensemble.hpp>
#include <stochata/engine/plan.hpp>
#include <stochata/models/memory.hpp>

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
    if (const auto* mixing = std::get_if<Mixing>(&layer.contacts)) {
      for (const double weight : pair_weights(*mixing, experiment.population->agents)) contact.see(weight);
    } else if (const auto* network = std::get_if<Network>(&layer.contacts)) {
      contact.see(least_of(network->weights));
    } else if (const auto* temporal = std::get_if<TemporalNetwork>(&layer.contacts)) {
      for (const auto& meeting : temporal->contacts) contact.see(meeting.weight);
    }
    overall.see(scale.value * contact.or_one());
  }
  return overall.or_one() * least_of(experiment.automaton.infectiousness) * least_of(experiment.traits.infectiousness) *
         least_of(experiment.traits.susceptibility);
}

double least_probability(const Experiment& experiment) {
  const double exposure = least_exposure(experiment);
  Least least;
  for (const Transition& transition : experiment.automaton.transitions) {
    Least values;
    for (std::uint32_t kind = 0; kind < std::max<std::size_t>(1, transition.value_by_kind.size()); ++kind) {
      see_quantity(experiment, transition.value_for(kind), values);
    }
    if (std::isinf(values.value)) continue;
    const double value = values.value * transition.stages;
    if (transition.measure == Measure::probability && transition.by.empty()) {
      least.see(value);
    } else {
      const double hazard = transition.measure == Measure::rate ? value * experiment.dt : -std::log1p(-value);
      least.see(-std::expm1(-hazard * (transition.by.empty() ? 1 : exposure)));
    }
  }
  return least.or_one();
}

}  // namespace

Footprint footprint_of(const Experiment& experiment, const DrawSource& source) {
  const double agents = experiment.population->agents;
  Footprint footprint;
  double each_agent = 2.25;  // two states, and a bit or two
  for (const Layer& layer : experiment.population->layers) {
    if (const auto* network = std::get_if<Network>(&layer.contacts)) {
      const auto rows = static_cast<double>(8 * network->offsets.size() + 4 * network->contacts.size());
      footprint.shared +=
          rows * (network->directed ? 2 : 1) + 8 * static_cast<double>(network->weights.size()) + agents;
      each_agent = 3.6;  // and a count, and three more bits
    }
  }
  if (experiment.recording.first_entry) each_agent += 4 * static_cast<double>(experiment.automaton.states.size());
  const RunShape shape = run_shape(experiment);
  footprint.each_replicate = each_agent * agents + static_cast<double>(source.bytes(shape));
  return footprint;
}

std::vector<std::string> review_run(const Experiment& experiment, const DrawSource& source, std::uint32_t replicates) {
  const Footprint footprint = footprint_of(experiment, source);
  require_memory(footprint.shared + footprint.each_replicate,
                 fmt::format("a replicate of {} agents with this draw source", experiment.population->agents));
  return source.review(run_shape(experiment),
                       {.replicates = replicates, .least_probability = least_probability(experiment)});
}

}  // namespace stochata
