#include <stochata/models/experiment.hpp>

#include <algorithm>
#include <cmath>

namespace stochata {
namespace {

double scheduled_value(const Parameter& parameter, std::uint32_t step, double dt) {
  const auto next = std::ranges::partition_point(
      parameter.schedule, [&](const Parameter::Point& point) { return first_step_from(point.time, dt) <= step; });
  if (next == parameter.schedule.begin()) return parameter.value;
  const Parameter::Point& last = next[-1];
  if (!parameter.interpolate || next == parameter.schedule.end()) return last.value;
  return std::lerp(last.value, next->value, std::clamp((step * dt - last.time) / (next->time - last.time), 0.0, 1.0));
}

}  // namespace

std::vector<Flow> flows_of(const Experiment& experiment) {
  std::vector<Flow> flows;
  flows.reserve(experiment.automaton.transitions.size());
  for (const Transition& transition : experiment.automaton.transitions) {
    flows.push_back({transition.name, transition.from, transition.to, !transition.by.empty()});
  }
  for (const Intervention& intervention : experiment.interventions) {
    if (const auto& move = intervention.move) flows.push_back({move->name, move->from, move->to});
  }
  return flows;
}

std::vector<double> scheduled_values(const Experiment& experiment, std::uint32_t step) {
  std::vector<double> values;
  values.reserve(experiment.parameters.size());
  for (const Parameter& parameter : experiment.parameters) {
    values.push_back(scheduled_value(parameter, step, experiment.dt));
  }
  return values;
}

std::uint64_t first_step_from(double time, double dt) {
  // A quotient of decimals is off by a few parts in 10^16; the margin stays far below one step in the longest run.
  constexpr double margin = 1e-12;
  return static_cast<std::uint64_t>(std::clamp(std::ceil(time / dt * (1 - margin)), 0.0, 0x1p63));
}

}  // namespace stochata
