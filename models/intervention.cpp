// In discrete time, times are added up first and rounded to steps last, so that no error of rounding is ever added to
// another. With dt = 2, moves every 7 from time 0 fall due at 0, 7, 14 and 21, and are made in the steps that start at
// 0, 6, 14 and 20.
#include <stochata/models/intervention.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <stochata/models/clock.hpp>

namespace stochata {
namespace {

/// 1 − (1 − fraction)^times, by squaring: `pow` differs between C libraries, and 1 − fraction loses a tiny fraction.
double compounded(double fraction, std::uint64_t times) {
  double taken = 0;
  for (; times > 0; times /= 2, fraction += fraction * (1 - fraction)) {
    if (times % 2 == 1) taken += fraction * (1 - taken);
  }
  return taken;
}

}  // namespace

bool Trigger::holds(std::span<const std::uint64_t> counts) const {
  double total = 0;
  for (const State state : states) total += static_cast<double>(counts[state]);
  if (of_living) total /= std::max(1.0, std::accumulate(counts.begin(), counts.end(), 0.0));
  return above ? total > threshold : total < threshold;
}

bool Intervention::may_start(std::uint32_t step, double dt) const {
  if (until && step >= first_step_from(*until, dt)) return false;
  return when ? step >= first_step_from(at, dt) : step == first_step_from(at, dt);
}

std::uint64_t Intervention::end_step(std::uint32_t since, double dt) const {
  return std::max(std::uint64_t{since} + 1, first_step_from(period(since, dt).end, dt));
}

Intervention::Period Intervention::period(std::uint32_t since, double dt) const {
  const double begin = when ? StepClock(dt)(since) : at;
  return {begin, std::min(until.value_or(HUGE_VAL), begin + duration.value_or(HUGE_VAL))};
}

double Intervention::time_of_move(Period period, std::uint64_t number) const {
  if (number == 0) return period.begin < period.end ? period.begin : HUGE_VAL;
  const double time = every ? period.begin + StepClock(*every)(number) : HUGE_VAL;
  return has_come(period.end, time) ? HUGE_VAL : time;
}

std::uint64_t Intervention::moves_before(std::uint32_t since, std::uint64_t step, double dt) const {
  if (step == since) return 0;
  if (!every) return 1;
  const Period times = period(since, dt);
  const auto due_before = [&](double time) {
    return std::max(1.0, std::ceil((time * (1 - time_margin) - times.begin) / *every));
  };
  if (step >= end_step(since, dt)) return static_cast<std::uint64_t>(due_before(times.end));
  double moves = due_before(static_cast<double>(step) * dt);
  // A start within a step waits for the next one. Later moves keep their distance from it, and do not crowd in.
  if (const double steps_apart = std::floor(*every / dt * (1 + time_margin)); steps_apart >= 1) {
    moves = std::min(moves, std::max(1.0, std::ceil(static_cast<double>(step - since) / steps_apart)));
  }
  return static_cast<std::uint64_t>(moves);
}

Portion Intervention::portion_of(std::uint64_t first, std::uint64_t end,
                                 const std::function<double(std::uint64_t)>& value_for) const {
  const std::uint64_t times = end - first;
  if (!move->parameter) {
    if (!move->count) return {.fraction = compounded(move->fraction, times), .rounds_at_random = move_recurs()};
    // Both factors are below 2^32, which is more agents than there can be, so the product cannot overflow.
    return {.count = *move->count * std::min<std::uint64_t>(times, UINT32_MAX)};
  }
  // Of more moves than this, runs of neighbours share the value of their middle one.
  constexpr std::uint64_t most_values = 4096;
  const std::uint64_t run = (times - 1) / most_values + 1;
  double taken = 0;
  for (std::uint64_t number = first; number < end; number += run) {
    const std::uint64_t alike = std::min(run, end - number);
    const double value = value_for(number + alike / 2);
    taken += move->count ? value * static_cast<double>(alike) : compounded(value, alike) * (1 - taken);
  }
  if (!move->count) return {.fraction = taken, .rounds_at_random = move_recurs()};
  taken = std::min<double>(taken, UINT32_MAX);
  return {.count = static_cast<std::uint64_t>(taken),
          .rounds_at_random = move_recurs(),
          .beyond_count = taken - std::floor(taken)};
}

}  // namespace stochata
