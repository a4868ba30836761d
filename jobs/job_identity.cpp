#include <stochata/jobs/job_identity.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/io/job_text.hpp>
#include <stochata/models/features.hpp>

namespace stochata {
namespace {

/// Whether an intervention, or a point of a schedule, can fall due between two steps.
bool has_times_between_steps(const Experiment& experiment) {
  std::vector<double> times;
  for (const Intervention& each : experiment.interventions)
    times.insert(times.end(), {each.at, each.until.value_or(0), each.duration.value_or(0), each.every.value_or(0)});
  for (const Parameter& parameter : experiment.parameters) {
    times.push_back(parameter.period.value_or(0));
    for (const Parameter::Point& point : parameter.schedule) times.push_back(point.time);
  }
  return std::ranges::any_of(times, [&](double time) {
    const double steps = std::abs(time) / experiment.dt;
    return !same_time(steps, std::round(steps));
  });
}

std::vector<std::string_view> corrected_rules(const Experiment& experiment) {
  const std::vector<FeatureUse> uses = features_of(experiment);
  const auto has = [&](auto... features) { return (std::ranges::count(uses, features, &FeatureUse::feature) || ...); };
  using enum Feature;
  const bool sizes_vary = std::ranges::any_of(
      experiment.interventions, [](const Intervention& each) { return each.move && each.move->parameter; });
  const bool is_off_steps = has_times_between_steps(experiment);
  const bool varies_within_steps =
      is_off_steps || has(tracing, expressions) || std::ranges::any_of(experiment.parameters, &Parameter::interpolate);
  const std::pair<bool, std::string_view> rules[] = {
      {std::ranges::count(experiment.automaton.transitions, Measure::probability_as_hazard, &Transition::measure) > 0,
       "probabilities that compete with rates"},
      {experiment.continuous ? varies_within_steps : sizes_vary && is_off_steps, "true times within a step"},
      {durations_follow_groups(experiment) || (has(changing_groups) && has(durations) && has(branches)),
       "the stays and branches of agents who change groups"},
      {has(tracing) && has(replacements), "tracing that passes over newborns"},
      {has(partnerships) && (has(births, departures, stored_start) || !has(contact_transitions)),
       "partnerships that are kept"},
      {has(stored_start) && has(durations) && experiment.continuous, "stays that go on after initial.from"}};
  std::vector<std::string_view> found;
  for (const auto& [applies, rule] : rules) {
    if (applies) found.push_back(rule);
  }
  return found;
}

}  // namespace

std::string identity_of(const Scenario& scenario) {
  // Version 0.1.0 took whole steps whether or not a scenario said so, and today's text says so wherever it matters.
  constexpr std::string_view discrete = "\ntime = \"discrete\"";
  std::string text = scenario.resolved;
  const std::size_t run = text.find("\n[run]\n");
  const std::size_t line = text.find(discrete, run);
  if (line < text.find("\n\n", run + 1)) text.erase(line, discrete.size());
  text += '\n' + checksum_lines(scenario.inputs);
  for (const std::string_view rule : corrected_rules(scenario.experiment))
    text += fmt::format("{}, unlike version 0.1.0\n", rule);
  if (scenario.corrects_a_reading) text += "data files that are read as they say, unlike version 0.1.0\n";
  return text;
}

}  // namespace stochata
