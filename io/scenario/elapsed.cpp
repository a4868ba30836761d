#include <stochata/io/scenario/elapsed.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <stochata/io/input/date.hpp>

namespace stochata {

double elapsed_in(const Node& scenario) {
  const Node* const initial = scenario.find("initial");
  const Node* const clock = initial ? initial->find("clock") : nullptr;
  return clock && (clock->is(Node::Type::real) || clock->is(Node::Type::integer)) ? clock->non_negative() : 0;
}

std::optional<double> date_of_zero(std::optional<double> start, double elapsed) {
  return start ? std::optional(*start - elapsed * seconds_a_day) : std::nullopt;
}

double time_in_run(double t, double elapsed) {
  if (elapsed == 0) return t;
  const double difference = t - elapsed, decimal = std::round(difference * 1e9) / 1e9;
  const double error = 4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(t), elapsed);
  return std::abs(difference - decimal) <= error ? decimal + 0.0 : difference;
}

void skip_ahead(Parameter& parameter, double elapsed) {
  std::vector<Parameter::Point>& points = parameter.schedule;
  if (!parameter.period) {
    for (Parameter::Point& point : points) point.time = time_in_run(point.time, elapsed);
    return;
  }
  const double period = *parameter.period;
  const double phase = time_in_run(elapsed, period * std::floor(elapsed / period * (1 + time_margin)));
  if (phase <= 0) return;
  // Two cycles in a row hold the one that starts at the phase.
  const std::vector<Parameter::Point> cycle = std::exchange(points, {});
  for (const auto& [time, value] : cycle) {
    if (time <= period) points.push_back({time_in_run(time, phase), value});
  }
  for (const auto& [time, value] : cycle) {
    const Parameter::Point next{time_in_run(time + period, phase), value};
    if (time < 0 || points.back().time > period) continue;
    if (next.time == points.back().time && (!parameter.interpolate || value == points.back().value)) points.pop_back();
    points.push_back(next);
  }
  points.erase(points.begin(), std::ranges::upper_bound(points, 0.0, {}, &Parameter::Point::time) - 1);
}

void skip_ahead(Intervention& intervention, double elapsed) {
  if (intervention.at < elapsed && !intervention.when && intervention.duration) {
    const double end = intervention.at + *std::exchange(intervention.duration, std::nullopt);
    intervention.until = std::min(intervention.until.value_or(end), end);
  }
  intervention.at = std::max(0.0, time_in_run(intervention.at, elapsed));
  if (intervention.until) intervention.until = std::max(0.0, time_in_run(*intervention.until, elapsed));
}

}  // namespace stochata
