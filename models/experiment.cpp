#include <stochata/models/experiment.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/models/features.hpp>

namespace stochata {

std::vector<Flow> flows_of(const Experiment& experiment) {
  std::vector<Flow> flows;
  flows.reserve(experiment.automaton.transitions.size());
  const std::vector<bool> infections = infections_of(experiment.automaton);
  for (const Transition& transition : experiment.automaton.transitions) {
    flows.push_back(
        {transition.name, transition.from, transition.to, !transition.by.empty(), infections[flows.size()]});
  }
  for (const Birth& birth : experiment.automaton.births) flows.push_back({birth.name, outside, birth.to});
  for (const Movement& movement : experiment.movements) flows.push_back({movement.name, outside, outside});
  for (const Intervention& intervention : experiment.interventions) {
    if (const auto& move = intervention.move) flows.push_back({move->name, move->from, move->to});
    if (!intervention.tracing) continue;
    for (const auto& [name, from, to] : intervention.tracing->moves) flows.push_back({name, from, to});
  }
  return flows;
}

std::vector<std::string> names_of(std::span<const Flow> flows) {
  std::vector<std::string> names(flows.size());
  std::ranges::transform(flows, names.begin(), &Flow::name);
  return names;
}

std::vector<bool> transmissions_among(std::span<const Flow> flows) {
  const bool any_infects =
      std::ranges::any_of(flows, [](const Flow& flow) { return flow.by_contact && flow.infection; });
  std::vector<bool> transmits;
  for (const Flow& flow : flows) transmits.push_back(flow.by_contact && (flow.infection || !any_infects));
  return transmits;
}

bool has_values_per_step(const Experiment& experiment) {
  const auto per_step = [](const auto& way) {
    return way.measure != Measure::rate && way.measure != Measure::duration;
  };
  return std::ranges::any_of(experiment.automaton.transitions, per_step) ||
         std::ranges::any_of(experiment.automaton.births, per_step) ||
         has_feature(experiment, Feature::temporal_contacts);
}

std::string rescaling_reminder(const Experiment& experiment) {
  if (!has_values_per_step(experiment)) return "";
  return " (and rescale each probability or temporal window, which is for one step)";
}

Experiment in_continuous_time(Experiment experiment) {
  experiment.continuous = true;
  const auto turn_into_rate = [&](auto& way, std::span<const Quantity> values, std::string_view other_remedy) {
    if (way.measure != Measure::probability && way.measure != Measure::probability_as_hazard) return;
    way.measure = Measure::probability_as_rate;
    if (std::ranges::all_of(values, [&](const Quantity& value) { return extremes_of(value, experiment).second < 1; }))
      return;
    throw InputError(fmt::format(
        "the probability of {:?} can be 1, which in continuous time would be an infinite rate; give it a rate{}",
        way.name, other_remedy));
  };
  for (Transition& transition : experiment.automaton.transitions) {
    turn_into_rate(transition, {&transition.value_for(0), transition.kinds()},
                   fmt::format(", or for a stay of one step duration = {:g}", experiment.dt));
  }
  for (Birth& birth : experiment.automaton.births) turn_into_rate(birth, birth.values, "");
  return experiment;
}

std::pair<double, double> extremes_of(const Quantity& quantity, const Experiment& experiment) {
  if (!quantity.parameter) return {quantity.constant, quantity.constant};
  const Parameter& parameter = experiment.parameters[*quantity.parameter];
  double least = parameter.value, greatest = parameter.value;
  const auto see = [&](double value) {
    if (value > 0 && (least == 0 || value < least)) least = value;
    greatest = std::max(greatest, value);
  };
  for (const Parameter::Point& point : parameter.schedule) see(point.value);
  for (const Intervention& intervention : experiment.interventions) {
    for (const auto& [index, value] : intervention.set) see(index == *quantity.parameter ? value : 0);
  }
  return {least, greatest};
}

bool changes_in_run(std::uint32_t parameter, const Experiment& experiment) {
  const auto sets_it = [parameter](const Intervention& intervention) {
    return std::ranges::any_of(intervention.set, [parameter](const auto& entry) { return entry.first == parameter; });
  };
  return experiment.steered || !experiment.parameters[parameter].schedule.empty() ||
         experiment.parameters[parameter].expression || std::ranges::any_of(experiment.interventions, sets_it);
}

double final_state_bytes(const Experiment& experiment) {
  const auto with = [&](Feature feature, double bytes) { return has_feature(experiment, feature) ? bytes : 0; };
  return 1 + with(Feature::stages, 1) + with(Feature::durations, 8) + with(Feature::changing_groups, 4) +
         with(Feature::births, 4) + (durations_follow_groups(experiment) ? 4 : 0);
}

bool durations_follow_groups(const Experiment& experiment) {
  return experiment.groups && experiment.traits.kinds.follows_groups &&
         std::ranges::any_of(experiment.automaton.transitions,
                             [](const Transition& each) { return each.durations && !each.durations->by_kind.empty(); });
}

std::vector<std::uint64_t> counts_in(const FinalState& final_state, std::size_t states) {
  std::vector<std::uint64_t> counts(outside + 1);
  for (const State state : final_state.states) ++counts[state];
  counts.resize(states);
  return counts;
}

std::vector<std::uint64_t> initial_counts(const Initial& initial, std::size_t states, Agent agents) {
  if (initial.stored) return counts_in(initial.stored->front(), states);
  std::vector<std::uint64_t> counts(states);
  counts[0] = agents;
  for (const Placement& placement : initial.placements) {
    counts[placement.state] += placement.count + placement.agents.size();
    counts[0] -= placement.count + placement.agents.size();
  }
  return counts;
}

std::vector<double> scheduled_values(const Experiment& experiment, std::uint32_t step) {
  std::vector<double> values;
  values.reserve(experiment.parameters.size());
  for (const Parameter& parameter : experiment.parameters)
    values.push_back(parameter.scheduled_at(step * experiment.dt));
  return values;
}

}  // namespace stochata
