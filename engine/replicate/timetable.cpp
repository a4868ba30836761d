#include <stochata/engine/replicate/timetable.hpp>

#include <algorithm>

namespace stochata {
namespace {

using Phase = Timetable::Status::Phase;

bool holds(const Trigger& trigger, std::span<const std::uint64_t> counts) {
  double total = 0;
  for (const State state : trigger.states) total += static_cast<double>(counts[state]);
  return trigger.above ? total > trigger.threshold : total < trigger.threshold;
}

void update(const Intervention& intervention, std::uint32_t step, double dt, std::span<const std::uint64_t> counts,
            Timetable::Status& status) {
  if (status.phase == Phase::in_force && (step >= intervention.end_step(status.since, dt) ||
                                          (intervention.release && holds(*intervention.release, counts)))) {
    status.phase = intervention.repeat ? Phase::waiting : Phase::over;
  }
  if (status.phase == Phase::waiting && intervention.may_start(step, dt) &&
      (!intervention.when || holds(*intervention.when, counts))) {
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
    update(experiment_.interventions[i], step, experiment_.dt, counts, statuses_[i]);
    if (statuses_[i].phase == Phase::in_force) in_force.emplace_back(statuses_[i].since, i);
  }
  std::ranges::sort(in_force);
  parameters_ = scheduled_values(experiment_, step);
  for (const auto& [since, index] : in_force) {
    for (const auto& [parameter, value] : experiment_.interventions[index].set) parameters_[parameter] = value;
  }
}

std::optional<Portion> Timetable::portion_due(std::size_t intervention, std::uint32_t step) const {
  const Status& status = statuses_[intervention];
  if (status.phase != Phase::in_force) return std::nullopt;
  return experiment_.interventions[intervention].portion_due(status.since, step, experiment_.dt);
}

}  // namespace stochata
