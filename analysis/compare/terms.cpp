#include <stochata/analysis/compare/terms.hpp>

#include <fmt/format.h>

#include <stochata/base/input_error.hpp>

namespace stochata {

Terms::Terms(std::string called, const Experiment& experiment)
    : label(std::move(called)), horizon(experiment.horizon()), dt(experiment.dt) {
  const auto add = [&](const std::string& name, Measure measure, const Quantity& value) {
    const double least = extremes_of(value, experiment).first;
    if ((measure == Measure::probability || measure == Measure::probability_as_rate) && least > 0 && least < 1)
      per_step.emplace("the probability of " + name, least);
  };
  for (const Transition& transition : experiment.automaton.transitions) {
    for (std::uint32_t kind = 0; kind < transition.kinds(); ++kind)
      add(transition.name, transition.measure, transition.value_for(kind));
  }
  for (const Birth& birth : experiment.automaton.births) {
    for (const Quantity& value : birth.values) add(birth.name, birth.measure, value);
  }
  for (const Layer& layer : experiment.population->layers) {
    layer.contacts.match(
        [&](const TemporalNetwork& temporal) {
          per_step.emplace("the window of the temporal contacts", static_cast<double>(temporal.period));
        },
        nothing_for<Mixing, Lattice, Network, Places, Partnerships>);
  }
}

void require_same_horizon(const Terms& one, const Terms& other) {
  if (same_time(one.horizon, other.horizon)) return;
  throw InputError(horizons_sentence(one.label, one.horizon, other.label, other.horizon) +
                   ", or see what the horizon changes with sweep --vary run.until=...");
}

void require_rescaled(const Terms& one, const Terms& other) {
  if (one.dt == other.dt) return;
  for (const auto& [name, value] : one.per_step) {
    if (!other.per_step.contains(name) || other.per_step.at(name) != value) continue;
    throw InputError(
        fmt::format("{} has steps of {:g} and {} of {:g}, but {} is for one step and is the same in both, so they "
                    "run at different speeds; for one model at two steps, give a rate or rescale it, and for two "
                    "speeds, change it and keep run.dt",
                    one.label, one.dt, other.label, other.dt, name));
  }
}

std::string horizons_sentence(std::string_view one, double its_horizon, std::string_view other, double other_horizon) {
  return fmt::format(
      "{} ends at time {:.10g} and {} at {:.10g}: the horizons differ, so their totals, peaks and final counts are not "
      "comparable; give them the same run.until",
      one, its_horizon, other, other_horizon);
}

double row_interval(const Experiment& experiment) { return experiment.step_of_row(1) * experiment.dt; }

bool depends_on_rows(const std::string& outcome) {
  return outcome.starts_with("peak") || outcome.starts_with("autocorrelation") || outcome == "extinction_time";
}

}  // namespace stochata
