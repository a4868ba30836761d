// Between a scenario's times and its steps. Step s, from 0, covers the times from s × dt to before (s + 1) × dt.
#pragma once

#include <cstdint>

namespace stochata {

/// Times that differ by less than this share are one time: 3 × 0.1 is 0.3. A quotient of decimals is off by a few parts
/// in 10^16, and the margin stays far below one step in the longest run.
constexpr double time_margin = 1e-12;

/// The same for the time that a stay has lasted. That is a difference of two times, which may be far greater.
constexpr double stay_margin = 1e-9;

bool same_time(double one, double other);

/// Whether `now` is that time, or later.
inline bool has_come(double time, double now) { return time * (1 - time_margin) <= now; }

/// The number of the first step that starts at or after `time`.
std::uint64_t first_step_from(double time, double dt);

/// Turns steps into times as they are written in decimal: 3 steps of 0.1 end at 0.3, so users can select by time.
class StepClock {
 public:
  StepClock() = default;
  explicit StepClock(double dt);
  double operator()(std::uint64_t steps) const { return static_cast<double>(steps) * ticks_ / ticks_per_unit_; }
  double dt() const { return ticks_ / ticks_per_unit_; }

 private:
  double ticks_ = 1, ticks_per_unit_ = 1;
};

}  // namespace stochata
