#include <stochata/engine/timetable/timetable.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numbers>

#include <stochata/base/input_error.hpp>
#include <stochata/engine/transitions/exit_law.hpp>
#include <stochata/models/hazard.hpp>

namespace stochata {
namespace {

using Phase = Timetable::Status::Phase;

bool has_unforeseen_probabilities(const Experiment& experiment) {
  const auto is_unforeseen = [&](const Quantity& value) {
    return value.parameter &&
           (experiment.parameters[*value.parameter].expression || experiment.parameters[*value.parameter].period);
  };
  return std::ranges::any_of(experiment.automaton.transitions, [&](const Transition& each) {
    return is_literal(each) && std::ranges::any_of(std::span(&each.value_for(0), each.kinds()), is_unforeseen);
  });
}

void require_probabilities_fit(const Experiment& experiment, std::span<const double> parameters, double time) {
  const Automaton& automaton = experiment.automaton;
  std::vector<double> sums(automaton.states.size());
  for (std::uint32_t kind = 0; kind < experiment.traits.kinds.parts; ++kind) {
    std::ranges::fill(sums, 0);
    for (const Transition& way : automaton.transitions) {
      if (is_literal(way)) sums[way.from] += force_of(way, kind, way.value_for(kind).value(parameters), experiment.dt);
    }
    const auto greatest = std::ranges::max_element(sums);
    if (*greatest <= 1 + rounding_slack) continue;
    throw InputError(fmt::format(
        "at time {:.12g} the probabilities of leaving {:?}, each times its stages, sum to {:.12g}, but they "
        "must not sum to more than 1; lower them, or use rate",
        time, automaton.states[greatest - sums.begin()], *greatest));
  }
}

Timetable::Holds by_counts(const std::span<const std::uint64_t>& counts) {
  return [&counts](const Trigger& trigger) { return trigger.holds(counts); };
}

/// Once nobody is left nothing can happen, and I / N is not the user's fault.
bool anyone_left(std::span<const std::uint64_t> counts) { return std::ranges::max(counts) > 0; }

}  // namespace

Timetable::Timetable(const Experiment& experiment)
    : experiment_(experiment),
      clock_(experiment.dt),
      expressions_(experiment.parameters, experiment.continuous),
      empty_(experiment.interventions.empty() && expressions_.empty() &&
             std::ranges::all_of(experiment.parameters, [](const Parameter& p) { return p.schedule.empty(); })),
      checks_probabilities_(has_unforeseen_probabilities(experiment)),
      statuses_(experiment.interventions.size()),
      parameters_(scheduled_values(experiment, 0)),
      other_parameters_(parameters_),
      portions_(statuses_.size()) {}

void Timetable::restart() {
  std::ranges::fill(statuses_, Status());
  if (!empty_) parameters_ = scheduled_values(experiment_, 0);
}

void Timetable::begin_step(std::uint32_t step, std::span<const std::uint64_t> counts, const Holds& holds) {
  if (!empty_) holds ? read_triggers(step, holds, statuses_) : read_triggers(step, by_counts(counts), statuses_);
  if (experiment_.continuous) return resume(step);
  if (empty_) return;
  work_out(clock_(step), settings_in_step(statuses_), counts, parameters_);
  if ((checks_probabilities_ || !held_.empty()) && anyone_left(counts))
    require_probabilities_fit(experiment_, parameters_, clock_(step));
  for (std::size_t i = 0; i < statuses_.size(); ++i) {
    const Intervention& intervention = experiment_.interventions[i];
    portions_[i].reset();
    if (!intervention.move || !in_force(i)) continue;
    const std::uint64_t first = intervention.moves_before(statuses_[i].since, step, experiment_.dt);
    const std::uint64_t end = intervention.moves_before(statuses_[i].since, std::uint64_t{step} + 1, experiment_.dt);
    if (first < end) portions_[i] = portion_of(i, first, end, counts);
  }
}

void Timetable::read_triggers(std::uint32_t step, const Holds& holds, std::vector<Status>& statuses) const {
  const double dt = experiment_.dt;
  for (std::size_t i = 0; i < statuses.size(); ++i) {
    const Intervention& each = experiment_.interventions[i];
    auto& [phase, since, moves] = statuses[i];
    // In continuous time, one without a trigger may have started within the last step.
    if (experiment_.continuous && phase == Phase::waiting && !each.when && !has_come(clock_(step), each.at))
      phase = Phase::in_force;
    if (phase == Phase::in_force && (step >= each.end_step(since, dt) || (each.release && holds(*each.release))))
      phase = each.repeat && each.when ? Phase::waiting : Phase::over;
    if (phase == Phase::waiting && each.may_start(step, dt) && (!each.when || holds(*each.when)))
      statuses[i] = {Phase::in_force, step};
  }
}

/// Its present or coming period, as far as the triggers have told. Without triggers, it may be over.
Intervention::Period Timetable::period_of(std::size_t intervention, const std::vector<Status>& statuses) const {
  const Intervention& each = experiment_.interventions[intervention];
  const Status& status = statuses[intervention];
  const bool is_known =
      status.phase == Phase::in_force || (!each.when && (!each.release || status.phase == Phase::waiting));
  return is_known ? each.period(status.since, experiment_.dt) : Intervention::Period{HUGE_VAL, HUGE_VAL};
}

/// `starts` has, for each intervention that is in force, when it started and its number.
Settings Timetable::settings_of(std::vector<std::pair<double, std::size_t>> starts) const {
  std::ranges::sort(starts);
  Settings settings;
  for (const auto& [start, index] : starts) {
    std::ranges::copy(experiment_.interventions[index].set, std::back_inserter(settings));
  }
  settings.insert(settings.end(), held_.begin(), held_.end());
  return settings;
}

Settings Timetable::settings_at(double time, const std::vector<Status>& statuses) const {
  std::vector<std::pair<double, std::size_t>> starts;
  for (std::size_t i = 0; i < statuses.size(); ++i) {
    if (experiment_.interventions[i].set.empty()) continue;
    const auto [begin, end] = period_of(i, statuses);
    if (has_come(begin, time) && !has_come(end, time)) starts.emplace_back(begin, i);
  }
  return settings_of(std::move(starts));
}

Settings Timetable::settings_in_step(const std::vector<Status>& statuses) const {
  std::vector<std::pair<double, std::size_t>> starts;
  for (std::size_t i = 0; i < statuses.size(); ++i) {
    if (statuses[i].phase == Phase::in_force) starts.emplace_back(statuses[i].since, i);
  }
  return settings_of(std::move(starts));
}

void Timetable::work_out(double time, const Settings& settings, std::span<const std::uint64_t> counts,
                         std::vector<double>& parameters) {
  for (std::size_t i = 0; i < parameters.size(); ++i) parameters[i] = experiment_.parameters[i].scheduled_at(time);
  set_parameters_.clear();
  for (const auto& [parameter, value] : settings) parameters[set_parameters_.emplace_back(parameter)] = value;
  if (anyone_left(counts)) expressions_.evaluate(time, counts, set_parameters_, parameters);
}

/// Each move takes its size at the time at which it falls due, even if a step makes it sooner or later.
Portion Timetable::portion_of(std::size_t intervention, std::uint64_t first, std::uint64_t end,
                              std::span<const std::uint64_t> counts) {
  const Intervention& each = experiment_.interventions[intervention];
  return each.portion_of(first, end, [&](std::uint64_t number) {
    const double time = each.time_of_move({period_of(intervention).begin, HUGE_VAL}, number);
    work_out(time, settings_at(time, statuses_), counts, other_parameters_);
    return other_parameters_[*each.move->parameter];
  });
}

/// It is infinite if that is not within the step.
double Timetable::time_of_next_move(std::size_t intervention) const {
  const Intervention& each = experiment_.interventions[intervention];
  if (!each.move) return HUGE_VAL;
  const double time = each.time_of_move(period_of(intervention), statuses_[intervention].moves);
  return has_come(step_end_, time) ? HUGE_VAL : time;
}

void Timetable::find_moves(double now, std::span<const std::uint64_t> counts) {
  for (std::size_t i = 0; i < statuses_.size(); ++i) {
    portions_[i].reset();
    if (!has_come(time_of_next_move(i), now)) continue;
    const std::uint64_t number = statuses_[i].moves++;
    portions_[i] = portion_of(i, number, number + 1, counts);
  }
}

void Timetable::resume(std::uint32_t step) {
  step_end_ = clock_(std::uint64_t{step} + 1);
  settings_end_ = 0;
}

Timetable::Stretch Timetable::follow(double now, std::span<const std::uint64_t> counts) {
  if (empty_) return {step_end_};
  if (!pieces_) pieces_.emplace(experiment_);
  if (now >= settings_end_) {
    settings_end_ = step_end_;
    for (std::size_t i = 0; i < statuses_.size(); ++i) {
      const auto [begin, end] = period_of(i);
      const double change = has_come(begin, now) ? end : begin;
      if (!has_come(change, now) && !has_come(settings_end_, change)) settings_end_ = change;
    }
    settings_ = settings_at(now, statuses_);
    pieces_->restart(settings_end_, settings_);
  }
  Stretch stretch{settings_end_};
  if (anyone_left(counts)) {
    if (pieces_->update(now, counts)) average_over_piece(counts);
    stretch = {pieces_->piece().end, pieces_->events_left()};
  }
  for (std::size_t i = 0; i < statuses_.size(); ++i) stretch.end = std::clamp(time_of_next_move(i), now, stretch.end);
  return stretch;
}

/// By Gauss's rule with two points, which is exact for a cubic.
void Timetable::average_over_piece(std::span<const std::uint64_t> counts) {
  const auto [begin, end, is_level] = pieces_->piece();
  const double middle = (begin + end) / 2, aside = is_level ? 0 : (end - begin) / 2 * std::numbers::inv_sqrt3;
  work_out(middle - aside, settings_, counts, parameters_);
  if (is_level) return;
  work_out(middle + aside, settings_, counts, other_parameters_);
  for (std::size_t i = 0; i < parameters_.size(); ++i) parameters_[i] += (other_parameters_[i] - parameters_[i]) / 2;
}

std::vector<double> Timetable::foresee(std::uint32_t step, std::span<const std::uint64_t> counts) {
  std::vector<Status> statuses = statuses_;
  std::vector<double> parameters = parameters_;
  read_triggers(step, by_counts(counts), statuses);
  const double time = clock_(step);
  work_out(time, experiment_.continuous ? settings_at(time, statuses) : settings_in_step(statuses), counts, parameters);
  if (anyone_left(counts)) require_probabilities_fit(experiment_, parameters, time);
  return parameters;
}

void Timetable::hold(Held held) {
  held_ = std::move(held);
  empty_ = false;
}

void Timetable::copy_from(const Timetable& other) {
  empty_ = other.empty_;
  held_ = other.held_;
  statuses_ = other.statuses_;
  parameters_ = other.parameters_;
}

}  // namespace stochata
