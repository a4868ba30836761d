// A step in continuous time. It is cut into stretches, in each of which the parameters hold and no move is due.
#include <algorithm>

#include <stochata/engine/replicate/replicate.hpp>

namespace stochata {
namespace {

/// The work in one part of a step, in events: some hundredths of a second. Since the stepper sums its rates afresh for
/// each part, this is among the things that decide a trajectory's last bits.
constexpr std::uint64_t events_in_a_part = 1 << 17;

/// Rough costs, in events.
constexpr std::uint64_t events_for_a_stretch = 8, agents_looked_at_for_an_event = 32;

}  // namespace

std::uint64_t Replicate::take_continuous_part() {
  if (within_step_) {
    timetable_.resume(step_);
  } else {
    timetable_.begin_step(step_, counts_);
    within_step_ = {.now = clock_(step_)};
  }
  tracer_.begin_step(step_, timetable_);
  const double step_end = clock_(std::uint64_t{step_} + 1);
  auto& [now, has_events_left] = *within_step_;
  std::uint64_t events = 0;
  for (bool is_first = true; events < events_in_a_part; is_first = false) {
    std::uint64_t looked_at = 0;
    if (!has_events_left && !experiment_.interventions.empty()) {
      timetable_.find_moves(now, counts_);
      looked_at = make_moves(now);
      count_reported_states();
    }
    const Timetable::Stretch steady = timetable_.follow(now, counts_);
    take_step({.begin = now,
               .end = std::max(now, tracer_.next_due(steady.end)),
               .most_events = std::min(steady.most_events, events_in_a_part - events),
               .opens_part = is_first});
    count_reported_states();
    now = result_.reached;
    has_events_left = result_.cut_short;
    events += result_.events + events_for_a_stretch + looked_at / agents_looked_at_for_an_event;
    if (now == step_end && !has_events_left) {
      within_step_.reset();
      break;
    }
  }
  return events;
}

}  // namespace stochata
