#include <stochata/engine/timetable.hpp>

#include <algorithm>

namespace stochata {
namespace {

using Phase = Timetable::Status::Phase;

bool holds(const Trigger& trigger, std::span<const std::uint64_t> counts) {
  double total = 0;
  for (const State state : trigger.states) total += static_cast<double>(counts[state]);
  return trigger.above ? total > trigger.threshold : total < trigger.threshold;
}

void update(const Intervention& intervention, std::uint32_t step, std::span<const std::uint64_t> counts,
            Timetable::Status& status) {
  const bool too_late = intervention.until && step >= *intervention.until;
  if (status.phase == Phase::in_force) {
    const bool served = intervention.duration && step - status.since >= *intervention.duration;
    if (too_late || served || (intervention.release && holds(*intervention.release, counts))) {
      status.phase = intervention.repeat ? Phase::waiting : Phase::over;
    }
  }
  if (status.phase != Phase::waiting || too_late) return;
  if (intervention.when ? step >= intervention.at && holds(*intervention.when, counts) : step == intervention.at) {
    status = {Phase::in_force, step};
  }
}

}  // namespace

Timetable::Timetable(const Experiment& experiment)
    : experiment_(experiment),
      empty_(experiment.interventions.empty() &&
             std::ranges::all_of(experiment.parameters, [](const Parameter& p) { return p.schedule.empty(); })),
      statuses_(experiment.interventions.size()),
      parameters_(scheduled_values(experiment, 0)) {}

void Timetable::begin_step(std::uint32_t step, std::span<const std::uint64_t> counts) {
  if (empty_) return;
  std::vector<std::pair<std::uint32_t, std::size_t>> in_force;
  for (std::size_t i = 0; i < statuses_.size(); ++i) {
    update(experiment_.interventions[i], step, counts, statuses_[i]);
    if (statuses_[i].phase == Phase::in_force) in_force.emplace_back(statuses_[i].since, i);
  }
  std::ranges::sort(in_force);
  parameters_ = scheduled_values(experiment_, step);
  for (const auto& [since, index] : in_force) {
    for (const auto& [parameter, value] : experiment_.interventions[index].set) parameters_[parameter] = value;
  }
}

bool Timetable::move_is_due(std::size_t intervention, std::uint32_t step) const {
  const Status& status = statuses_[intervention];
  const auto& every = experiment_.interventions[intervention].every;
  return status.phase == Phase::in_force && (every ? (step - status.since) % *every == 0 : step == status.since);
}

}  // namespace stochata
