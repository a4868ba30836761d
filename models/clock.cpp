#include <stochata/models/clock.hpp>

#include <algorithm>
#include <cmath>

namespace stochata {

bool same_time(double one, double other) { return std::abs(one - other) <= time_margin * std::max(one, other); }

std::uint64_t first_step_from(double time, double dt) {
  return static_cast<std::uint64_t>(std::clamp(std::ceil(time / dt * (1 - time_margin)), 0.0, 0x1p63));
}

StepClock::StepClock(double dt) : ticks_(dt) {
  double scale = 1;
  for (int decimals = 0; decimals <= 9; ++decimals, scale *= 10) {
    if (std::round(dt * scale) / scale != dt) continue;
    ticks_ = std::round(dt * scale);
    ticks_per_unit_ = scale;
    return;
  }
}

}  // namespace stochata
