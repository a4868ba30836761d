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

/// For a series of moves that starts late, or lacks a row here and there. Where long intervals are common, as when
/// Mondays cover the weekend, they are taken to be meant.
std::optional<std::string> warning_of_long_interval(const Observations& data) {
  std::vector<double> intervals;
  for (std::size_t i = 1; i < data.since.size(); ++i) intervals.push_back(data.times[i] - data.since[i]);
  if (intervals.empty()) return std::nullopt;
  std::ranges::sort(intervals);
  const double usual = intervals[(intervals.size() - 1) / 2];
  constexpr double long_factor = 1.5, rare_share = 1. / 6;  // months differ by a tenth
  const auto long_ones = std::ranges::count_if(intervals, [&](double each) { return each > long_factor * usual; });
  const bool are_rare = static_cast<double>(long_ones) <= rare_share * static_cast<double>(intervals.size());
  for (std::size_t i = 0; i < data.times.size(); ++i) {
    if (data.times[i] - data.since[i] <= long_factor * (are_rare ? usual : intervals.back())) continue;
    return fmt::format(
        "{}: a value is taken for all moves from time {:g} to {:g}, though most cover {:g}; if it covers "
        "less, put a missing value where its interval starts",
        data.subject, data.since[i], data.times[i], usual);
  }
  return std::nullopt;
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
  if (const auto warning = warning_of_long_interval(data)) warnings_.push_back(*warning);
}

Reporting Surveillance::reporting(const Lockstep& lockstep, std::size_t member, std::uint32_t series) const {
  const Observations& data = observations_[series];
  const Replicate& replicate = lockstep[member];
  std::uint64_t truth = data.counts_moves() ? moves_so_far(data, replicate) - moves_before_[series][member] : 0;
  for (const State state : data.states) truth += replicate.counts()[state];
  const std::span<const double> parameters = replicate.timetable().parameters();
  const Reporting found{static_cast<double>(truth), data.reported.value(parameters), data.dispersion.value(parameters)};
  if (data.noise == Noise::negative_binomial && !(found.dispersion > 0))
    throw InputError(data.subject + ".dispersion is 0, but must be above it");
  return found;
}

void Surveillance::leave(const Pause& pause, const Lockstep& lockstep) {
  for (const std::uint32_t series : pause.counted_anew) {
    for (std::size_t member = 0; member < lockstep.size(); ++member) {
      moves_before_[series][member] = moves_so_far(observations_[series], lockstep[member]);
    }
  }
}

void Surveillance::replace(std::span<const std::uint32_t> parents) {
  for (std::vector<std::uint64_t>& moves : moves_before_) {
    for (std::size_t member = 0; member < moves.size(); ++member) moves[member] = moves[parents[member]];
  }
}

}  // namespace stochata
