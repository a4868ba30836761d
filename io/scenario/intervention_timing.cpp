#include <stochata/io/scenario/intervention_timing.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/io/scenario/model.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/models/parameter_expressions.hpp>

namespace stochata {
namespace {

Trigger read_trigger(const Node& table, const Automaton& automaton, std::uint64_t all_agents) {
  table.allow({"state", "above", "below"});
  const Node& level = table.one_of({"above", "below"});
  Trigger trigger{read_states(table.need("state", R"("I")"), automaton), level.key == "above"};
  if (level.is(Node::Type::table)) {
    level.allow({"fraction"});
    const double share = level.need("fraction", "0.01").share();
    if (automaton.changes_size()) return {trigger.states, trigger.above, share, true};
    // 0.07 of 100 is 7, though not in binary.
    const double agents = share * static_cast<double>(all_agents);
    trigger.threshold = std::abs(agents - std::round(agents)) < 1e-12 * agents ? std::round(agents) : agents;
  } else {
    trigger.threshold = level.non_negative();
    if (trigger.threshold > 0 && trigger.threshold < 1)
      level.reject(fmt::format("be a number of agents; for a share write {{ fraction = {} }}", level.literal()));
  }
  return trigger;
}

}  // namespace

Intervention read_intervention_timing(const Node& table, const Automaton& automaton, std::uint64_t agents,
                                      std::optional<double> start) {
  Intervention intervention;
  const Node* when = table.find("when");
  if (when) intervention.when = read_trigger(*when, automaton, agents);
  if (const Node* at = when || table.find("on") ? table.find("at") : &table.need("at", "10")) {
    intervention.at = time_in(*at, start);
  }
  if (const Node* until = table.find("until")) {
    intervention.until = time_in(*until, start);
    if (has_come(*intervention.until, intervention.at))
      until->reject("be later than at; for a length of time use duration");
  }
  if (const Node* duration = table.find("duration")) intervention.duration = duration->positive();
  if (const Node* release = table.find("release")) intervention.release = read_trigger(*release, automaton, agents);
  intervention.repeat = table.flag("repeat", false);
  return intervention;
}

void validate_times_in_steps(const Node& document, const Experiment& experiment, bool steps_are_meant,
                             Remarks& remarks) {
  const double dt = experiment.dt;
  const auto report = [&](const std::string& problem) {
    const std::string advice = fmt::format(R"({}; use a smaller run.dt{}, or set run.time = "continuous")", problem,
                                           rescaling_reminder(experiment));
    if (!steps_are_meant) throw InputError(advice + R"(; or to accept that, set run.time = "discrete")");
    remarks.warnings.push_back(advice);
  };
  for (const Intervention& each : experiment.interventions) {
    if (!each.set.empty() && each.duration && *each.duration < dt * (1 - time_margin)) {
      report(fmt::format("{}: an intervention has a duration of {:g}, but holds for a whole step of {:g}",
                         document.find("interventions")->place, *each.duration, dt));
    }
    const double end = std::min(each.until.value_or(HUGE_VAL), experiment.horizon());
    if (has_come(end, each.at) || first_step_from(each.at, dt) < first_step_from(end, dt)) continue;
    report(fmt::format(
        "{}: an intervention is due at time {:g}, but {} ends at {:g} before another step starts, so it has no effect",
        document.find("interventions")->place, each.at, end < experiment.horizon() ? "it" : "the run", end));
  }
  const std::vector<bool> read_by_steps = with_their_operands(parameters_of_rates(experiment), experiment.parameters);
  for (std::size_t i = 0; i < experiment.parameters.size(); ++i) {
    const Parameter& parameter = experiment.parameters[i];
    if (!read_by_steps[i] || parameter.interpolate) continue;
    const auto missed = std::ranges::adjacent_find(parameter.schedule, [&](const auto& point, const auto& next) {
      return point.time >= 0 && next.time < experiment.horizon() &&
             first_step_from(point.time, dt) == first_step_from(next.time, dt);
    });
    if (missed == parameter.schedule.end()) continue;
    report(fmt::format("{} is {:g} from time {:g} to {:g}, but no step starts in that span, so the value is never used",
                       parameter.subject, missed->value, missed->time, missed[1].time));
  }
}

}  // namespace stochata
