// Where a model in whole steps gives markedly other stays or flows than its values suggest.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/engine/transitions/stays.hpp>
#include <stochata/io/scenario/model.hpp>
#include <stochata/models/hazard.hpp>
#include <stochata/models/stepped_stay.hpp>

namespace stochata {
namespace {

/// A figure that the step changes by more than this share gets a warning.
constexpr double tolerated_change = 0.02;

using ParameterValues = std::vector<double>;

/// For each parameter, whether a transition without contacts takes its value from it.
std::vector<bool> bearing_on_stays(const Experiment& experiment) {
  std::vector<bool> bearing(experiment.parameters.size());
  for (const Transition& transition : experiment.automaton.transitions) {
    if (!transition.by.empty()) continue;
    for (std::uint32_t kind = 0; kind < transition.kinds(); ++kind) {
      if (const auto parameter = transition.value_for(kind).parameter) bearing[*parameter] = true;
    }
  }
  return bearing;
}

/// The values at the start, at each point of a schedule, and as each intervention can first set them. A parameter that
/// bears on no stay is reduced to 0 or 1, so that a long schedule of transmission rates adds no work.
std::set<ParameterValues> values_taken(const Experiment& experiment) {
  const std::vector<bool> bearing = bearing_on_stays(experiment);
  std::set<ParameterValues> taken;
  const auto add = [&](double time, const Intervention& in_force) {
    const std::uint64_t step = std::min<std::uint64_t>(first_step_from(time, experiment.dt), experiment.steps - 1);
    ParameterValues values = scheduled_values(experiment, step);
    for (const auto& [parameter, value] : in_force.set) values[parameter] = value;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!bearing[i] && values[i] > 0) values[i] = 1;
    }
    taken.insert(std::move(values));
  };
  add(0, {});
  for (const Parameter& parameter : experiment.parameters) {
    for (const Parameter::Point& point : parameter.schedule) add(point.time, {});
  }
  for (const Intervention& intervention : experiment.interventions) {
    if (first_step_from(intervention.at, experiment.dt) < experiment.steps) add(intervention.at, intervention);
  }
  return taken;
}

/// The greatest share of a step that the literal probabilities take from a hazard while it is above 0.
double share_taken_from(const Transition& hazard, const Experiment& experiment,
                        const std::set<ParameterValues>& taken) {
  double greatest = 0;
  for (const ParameterValues& values : taken) {
    const std::vector<Stay> stays = stays_in(experiment.automaton, hazard.from, values, experiment.dt);
    for (std::uint32_t kind = 0; kind < std::max(stays.size(), hazard.value_by_kind.size()); ++kind) {
      if (hazard.value_for(kind).value(values) == 0) continue;
      greatest = std::max(greatest, stays[stays.size() == 1 ? 0 : kind].literal_share);
    }
  }
  return std::min(greatest, 1.0);
}

}  // namespace

void validate_literal_rows(const Experiment& experiment, const ModelSection& model, bool meant, Remarks& remarks) {
  const Automaton& automaton = experiment.automaton;
  std::set<State> unwarned, staged;
  for (const Transition& transition : automaton.transitions) {
    if (is_literal(transition)) unwarned.insert(transition.from);
    if (is_literal(transition) && transition.stages > 1) staged.insert(transition.from);
  }
  if (unwarned.empty()) return;
  const std::set<ParameterValues> taken = values_taken(experiment);
  for (std::size_t i = 0; i < automaton.transitions.size(); ++i) {
    const Transition& hazard = automaton.transitions[i];
    if (is_literal(hazard) || hazard.durations || !unwarned.contains(hazard.from)) continue;
    const double share = share_taken_from(hazard, experiment, taken);
    if (share <= tolerated_change) continue;
    unwarned.erase(hazard.from);
    const std::string crowded = fmt::format(
        "{}: the {} of {} acts in only {:.3g}% of each step, since the probabilities of leaving {}, each times its "
        "stages, hold literally and take the other {:.3g}% first; write {}",
        model.values[i]->place, hazard.measure == Measure::rate ? "rate" : "hazard", in_quotes(hazard.name),
        100 * (1 - share), in_quotes(automaton.states[hazard.from]), 100 * share,
        hazard.by.empty() ? "all the ways out as rates, or all as probabilities" : "those ways out as rates");
    // Stages multiply a probability, so that it takes far more of a step than the scenario shows.
    if (!meant && staged.contains(hazard.from))
      throw InputError(crowded + R"(; or, if you mean it, set run.time = "discrete")");
    remarks.warnings.push_back(crowded);
  }
}

void validate_stepped_stays(const Experiment& experiment, const ModelSection& model, bool meant, Remarks& remarks) {
  const std::vector<Transition>& transitions = experiment.automaton.transitions;
  for (std::size_t i = 0; i < transitions.size(); ++i) {
    const Transition& timed = transitions[i];
    if (!timed.durations) continue;
    const std::string state = in_quotes(experiment.automaton.states[timed.from]);
    for (std::size_t other = 0; other < transitions.size(); ++other) {
      const Transition& way = transitions[other];
      if (way.durations || way.from != timed.from || !way.stays_put()) continue;
      model.values[other]->fail(fmt::format(
          R"(keeps agents in {}, and since an agent makes one move in a step, it would hold up the end of the duration )"
          R"(there; leave it out, or set run.time = "continuous")",
          state));
    }
    if (i > 0 && model.values[i] == model.values[i - 1]) continue;  // another branch of it was looked at
    const auto shortening = [&](const Duration& duration) { return SteppedStay(duration, experiment.dt).shortening(); };
    const Duration& briefest = *std::ranges::min_element(timed.durations->distinct, {}, &Duration::mean);
    const Duration& worst = *std::ranges::min_element(timed.durations->distinct, {}, shortening);
    const std::string opening = fmt::format("{}: the duration of {} is too short for steps of {:g}",
                                            model.values[i]->place, state, experiment.dt);
    const std::string_view remedy = R"(use a smaller run.dt, or set run.time = "continuous")";
    if (briefest.mean() < experiment.dt * (1 - time_margin)) {
      remarks.warnings.push_back(fmt::format("{}: every stay lasts a step, so its mean is {:g} and not {:g}; {}",
                                             opening, experiment.dt, briefest.mean(), remedy));
    } else if (!meant && worst.sd() > 0 && shortening(worst) < 1 - tolerated_change) {
      remarks.warnings.push_back(fmt::format(
          "{}: many stays would last less than one, so to keep the mean all are {:.3g}% shorter before they "
          "are rounded, and they vary less; {}",
          opening, 100 * (1 - shortening(worst)), remedy));
    }
  }
}

}  // namespace stochata
