#include <stochata/analysis/likelihood/surveillance.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

/// A time that is written with a few decimals, as 0.3333 for a third, is still that of its step.
constexpr double step_slack = 1e-3;

std::uint64_t moves_so_far(const Observations& series, const Replicate& replicate) {
  std::uint64_t moves = 0;
  for (const std::uint32_t flow : series.flows) moves += replicate.total_flow(flow);
  return moves;
}

}  // namespace

Surveillance::Surveillance(const std::vector<Observations>& observations, const Experiment& experiment,
                           std::size_t members)
    : observations_(observations), experiment_(experiment), moves_before_(observations.size()) {
  for (std::uint32_t series = 0; series < observations.size(); ++series) {
    place(series);
    if (observations[series].counts_moves()) moves_before_[series].resize(members);
  }
}

Surveillance::Pause& Surveillance::pause_at(std::uint32_t step) {
  const auto found = std::ranges::lower_bound(pauses_, step, {}, &Pause::step);
  return found != pauses_.end() && found->step == step ? *found : *pauses_.insert(found, {step});
}

void Surveillance::place(std::uint32_t series) {
  const Observations& data = observations_[series];
  const auto note_fault = [&](const std::string& problem) { fault_ = fault_.value_or(data.subject + " " + problem); };
  const auto is_a_step = [&](double time) {
    if (std::abs(time / experiment_.dt - std::round(time / experiment_.dt)) <= step_slack) return true;
    note_fault(fmt::format("has the time {:.12g}, which falls within a step of {:g}; choose a run.dt that divides it",
                           time, experiment_.dt));
    return false;
  };
  std::size_t early = 0, late = 0;
  double longest = 0;
  for (std::uint32_t i = 0; i < data.times.size(); ++i) {
    const double time = data.times[i], since = data.counts_moves() ? data.since[i] : time;
    const double step = time / experiment_.dt, first_step = since / experiment_.dt;
    if (first_step < -step_slack || (data.counts_moves() && step <= step_slack)) {
      ++early;
    } else if (step > experiment_.steps + step_slack) {
      ++late;
    } else if (data.counts_moves() && i > 0 && time == data.times[i - 1]) {
      note_fault(fmt::format("has two values of new cases at time {:.12g}; give each series a table of its own", time));
    } else if (is_a_step(time) && is_a_step(since)) {
      pause_at(std::llround(step)).points.push_back({series, i});
      if (data.counts_moves()) pause_at(std::llround(first_step)).counted_anew.push_back(series);
    }
    if (i > 0) longest = std::max(longest, time - since);
  }
  if (early > 0) {
    warnings_.push_back(fmt::format(
        "{}: values left out for {}: {}; to use them, start the run earlier, with run.start or this table's start",
        data.subject, data.counts_moves() ? "counting moves before time 0" : "lying before time 0", early));
  }
  if (late > 0) {
    warnings_.push_back(fmt::format("{}: values left out for lying after the run's end, at time {:g}: {}", data.subject,
                                    experiment_.horizon(), late));
  }
  // Months differ by a tenth, and anything much longer is hardly meant.
  if (longest > 0 && data.since[0] == 0 && data.times[0] > 1.5 * longest) {
    warnings_.push_back(fmt::format(
        "{}: the first value is taken for all moves from time 0 to {:g}, but no other covers more than {:g}; to count "
        "from later, put a missing value before it",
        data.subject, data.times[0], longest));
  }
}

Reporting Surveillance::reporting(const Cohort& cohort, std::size_t member, std::uint32_t series) const {
  const Observations& data = observations_[series];
  const Replicate& replicate = cohort[member];
  std::uint64_t truth = data.counts_moves() ? moves_so_far(data, replicate) - moves_before_[series][member] : 0;
  for (const State state : data.states) truth += replicate.counts()[state];
  const std::span<const double> parameters = replicate.timetable().parameters();
  const Reporting found{static_cast<double>(truth), data.reported.value(parameters), data.dispersion.value(parameters)};
  if (data.noise == Noise::negative_binomial && !(found.dispersion > 0))
    throw InputError(data.subject + ".dispersion is 0, but must be above it");
  return found;
}

void Surveillance::leave(const Pause& pause, const Cohort& cohort) {
  for (const std::uint32_t series : pause.counted_anew) {
    for (std::size_t member = 0; member < cohort.size(); ++member) {
      moves_before_[series][member] = moves_so_far(observations_[series], cohort[member]);
    }
  }
}

void Surveillance::replace(std::span<const std::uint32_t> parents) {
  for (std::vector<std::uint64_t>& moves : moves_before_) {
    for (std::size_t member = 0; member < moves.size(); ++member) moves[member] = moves[parents[member]];
  }
}

}  // namespace stochata
