#include <stochata/models/parameter.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/models/clock.hpp>

namespace stochata {

double Parameter::Segment::at(double time) const {
  if (from.value == to.value) return from.value;
  return std::lerp(from.value, to.value, std::clamp((time - from.time) / (to.time - from.time), 0.0, 1.0));
}

Parameter::Segment Parameter::segment_at(double time) const {
  double cycle = period ? *period * std::floor(time / *period) : 0;
  if (period && has_come(cycle + *period, time)) cycle += *period;
  const auto next =
      std::ranges::partition_point(schedule, [&](const Point& point) { return has_come(cycle + point.time, time); });
  const Point last = next == schedule.begin() ? Point{0, value} : next[-1];
  Segment segment{.from = {cycle + last.time, last.value}, .to = {period ? cycle + *period : HUGE_VAL, last.value}};
  if (next == schedule.end()) return segment;
  segment.to.time = cycle + next->time;
  if (interpolate && next != schedule.begin()) segment.to.value = next->value;
  return segment;
}

}  // namespace stochata
