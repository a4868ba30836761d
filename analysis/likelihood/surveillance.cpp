#include <stochata/analysis/likelihood/surveillance.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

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
    : observations_(observations), experiment_(experiment), tallies_(observations.size()), foresight_(experiment) {
  for (std::uint32_t series = 0; series < observations.size(); ++series) {
    const Observations& data = observations[series];
    place(series);
    if (!data.counts_moves()) continue;
    tallies_[series].resize(members);
    if (changes(data.reported)) followed_.push_back(series);
  }
}

bool Surveillance::changes(const Quantity& quantity) const {
  return quantity.parameter && changes_in_run(*quantity.parameter, experiment_);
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
  if (!experiment_.continuous || !data.counts_moves() || !data.reported.parameter) return;
  // Moves are counted step by step, so they cannot be divided at a change of the share within one.
  const Parameter& share = experiment_.parameters[*data.reported.parameter];
  for (const Parameter::Point& point : share.schedule) {
    if (!share.interpolate && point.time > 0 && point.time < experiment_.horizon()) is_a_step(point.time);
  }
}

void Surveillance::follow(std::size_t member, const Replicate& replicate) {
  if (pauses_.empty() || replicate.steps_done() > pauses_.back().step) return;
  for (const std::uint32_t series : followed_) {
    Tally& tally = tallies_[series][member];
    const std::uint64_t moves = moves_so_far(observations_[series], replicate);
    const std::uint64_t before = std::exchange(tally.followed, moves);
    if (moves <= before) continue;  // they are fewer when the member has begun another replicate
    const double share = observations_[series].reported.value(replicate.timetable().parameters());
    if (tally.parts.empty() || tally.parts.back().share != share) tally.parts.push_back({0, share});
    tally.parts.back().moves += static_cast<double>(moves - before);
  }
}

Reporting Surveillance::reporting(const Lockstep& lockstep, std::size_t member, std::uint32_t series) const {
  const Observations& data = observations_[series];
  const Replicate& replicate = lockstep[member];
  std::uint64_t truth = data.counts_moves() ? moves_so_far(data, replicate) - tallies_[series][member].before : 0;
  for (const State state : data.states) truth += replicate.counts()[state];
  std::span<const double> parameters = replicate.timetable().parameters();
  // Agents are counted at a moment, whose values are those of the step that starts then.
  std::vector<double> coming;
  if (!data.counts_moves() && (changes(data.reported) || changes(data.dispersion))) {
    foresight_.copy_from(replicate.timetable());
    parameters = coming = foresight_.foresee(replicate.steps_done(), replicate.counts());
  }
  Reporting found{static_cast<double>(truth), data.reported.value(parameters), data.dispersion.value(parameters)};
  if (data.counts_moves() && !tallies_[series][member].parts.empty()) {
    const std::vector<MovesAtShare>& parts = tallies_[series][member].parts;
    found.share = 0;
    for (const auto [moves, share] : parts) found.share += share * (moves / found.truth);
    if (parts.size() > 1) found.parts = parts;
  }
  if (data.noise == Noise::negative_binomial && !(found.dispersion > 0))
    throw InputError(data.subject + ".dispersion is 0, but must be above it");
  return found;
}

void Surveillance::leave(const Pause& pause, const Lockstep& lockstep) {
  for (const std::uint32_t series : pause.counted_anew) {
    for (std::size_t member = 0; member < lockstep.size(); ++member) {
      const std::uint64_t moves = moves_so_far(observations_[series], lockstep[member]);
      tallies_[series][member] = {moves, moves};
    }
  }
}

void Surveillance::replace(std::span<const std::uint32_t> parents) {
  for (std::vector<Tally>& tallies : tallies_) {
    for (std::size_t member = 0; member < tallies.size(); ++member) tallies[member] = tallies[parents[member]];
  }
}

}  // namespace stochata
