#include "cli/scenario_wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <vector>

#include <stochata/base/input_error.hpp>
#include <stochata/io/scenario/run_time.hpp>

namespace stochata::cli {
namespace {

std::string describe(const Quantity& quantity, const Experiment& experiment) {
  if (!quantity.parameter) return fmt::format("{:g}", quantity.constant);
  const Parameter& parameter = experiment.parameters[*quantity.parameter];
  const bool is_comparison = parameter.name.find_first_of("<>=") != std::string::npos;
  return fmt::format("{} = {:g}{}", is_comparison ? "(" + parameter.name + ")" : parameter.name, parameter.value,
                     parameter.expression         ? " at the start"
                     : parameter.schedule.empty() ? ""
                                                  : ", then by its schedule");
}

/// One for all agents, or one for each kind.
std::string describe(std::span<const Quantity> values, const Experiment& experiment) {
  const bool varies = std::ranges::any_of(values, [&](const Quantity& value) { return value != values[0]; });
  return varies ? "by attribute" : describe(values[0], experiment);
}

std::string state_names(const std::vector<State>& states, const Experiment& experiment) {
  std::string names;
  for (const State state : states) names += (names.empty() ? "" : " + ") + experiment.automaton.states[state];
  return names;
}

std::string describe(const Durations& durations) {
  if (durations.distinct.size() > 1) return "by attribute";
  const Duration& duration = durations.distinct[0];
  if (duration.sd() == 0) return fmt::format("{:g}", duration.mean());
  const bool table = duration.distribution() == Duration::Distribution::table;
  return fmt::format("{} with mean {:g} and sd {:g}",
                     table ? "table" : Duration::names()[static_cast<int>(duration.distribution())], duration.mean(),
                     duration.sd());
}

std::string describe_value(const Transition& transition, const Experiment& experiment) {
  if (transition.durations) return "duration " + describe(*transition.durations);
  return (transition.measure == Measure::rate ? "rate " : "probability ") +
         describe(std::span(&transition.value_for(0), transition.kinds()), experiment);
}

std::string newborns_group(std::optional<std::uint32_t> group, const Experiment& experiment) {
  return group ? " of the group " + experiment.groups->names[*group] : "";
}

std::string describe(const Tracing& tracing, const Experiment& experiment) {
  const Automaton& automaton = experiment.automaton;
  std::vector<std::string> followed, layers, moves;
  for (const std::uint32_t index : tracing.transitions) followed.push_back(automaton.transitions[index].name);
  for (const auto& [layer, share] : tracing.layers) {
    layers.push_back(
        fmt::format("{} of those in {}", describe(share, experiment), experiment.population->layers[layer].name));
  }
  for (const auto& [name, from, to] : tracing.moves)
    moves.push_back(automaton.states[from] + " to " + automaton.states[to]);
  const double delay =
      experiment.continuous ? tracing.delay : StepClock(experiment.dt)(first_step_from(tracing.delay, experiment.dt));
  return fmt::format(" on {}, finds {}contacts ({}), and after {:g} moves {};", listed(followed),
                     tracing.among.partition ? "the selected " : "", layers.empty() ? "none" : listed(layers), delay,
                     listed(moves));
}

}  // namespace

std::string describe(const Transition& transition, bool infection, const Experiment& experiment) {
  const auto& states = experiment.automaton.states;
  std::string text = fmt::format("{}: {} ", transition.name, states[transition.from]);
  text += transition.to == outside ? "leaves the population"
                                   : (transition.replaces ? "is replaced by a newborn in " : "to ") +
                                         states[transition.to] + newborns_group(transition.group, experiment);
  if (transition.shares.size() > 1) {
    text += " (a share by attribute)";
  } else if (transition.shares[0] < 1) {
    text += fmt::format(" (a share of {:g})", transition.shares[0]);
  }
  text += ", " + describe_value(transition, experiment);
  const std::string contacts = fmt::format("the {} of contacts in {}", transition.by_share ? "share" : "weight",
                                           state_names(transition.by, experiment));
  if (!transition.at_least.empty()) {
    text += fmt::format(" once {} is at least {}", contacts, describe(transition.at_least, experiment));
  } else if (!transition.by.empty()) {
    text += transition.by_share ? " for " + contacts : " for each contact in " + state_names(transition.by, experiment);
  }
  if (transition.stages > 1) text += fmt::format(", in {} stages", transition.stages);
  if (infection || !transition.by.empty()) text += infection ? "; an infection" : "; not an infection";
  return text;
}

std::string describe(const Layer& layer, const LayerSummary& summary, const Experiment& experiment) {
  std::string text = layer.name == summary.kind ? layer.name : layer.name + ": " + summary.kind;
  if (summary.edges) {
    text += fmt::format(", {} {}edges, mean degree {:.4g}", *summary.edges, summary.directed ? "directed " : "",
                        (summary.directed ? 1.0 : 2.0) * *summary.edges / experiment.population->agents);
  }
  layer.contacts.match(
      [&](const Places& places) {
        std::vector<std::uint64_t> sizes = places.places.sizes(experiment.population->agents);
        if (places.nowhere) sizes[*places.nowhere] = 0;
        text += fmt::format(
            ", {} of at most {} agents, {}", sizes.size() - std::ranges::count(sizes, 0), std::ranges::max(sizes),
            places.contacts ? fmt::format("{:g} contacts each", *places.contacts) : "each pair of weight 1");
      },
      [&](const Partnerships& ties) {
        text += fmt::format(", mean degree {:g}, lasting {:g} on average", ties.mean_degree, ties.duration);
      },
      nothing_for<Mixing, Lattice, Network, TemporalNetwork>);
  if (summary.total_weight) text += fmt::format(", total weight {:g}", *summary.total_weight);
  if (summary.kind == "configuration")
    text += fmt::format(", after erasing {} self-loops and {} repeats", summary.self_loops, summary.repeats);
  if (layer.weight.parameter || layer.weight.constant != 1) text += ", weight " + describe(layer.weight, experiment);
  return text;
}

std::string describe(const Intervention& intervention, const Experiment& experiment) {
  const auto trigger = [&](const Trigger& test) {
    return fmt::format("{} is {} {:g}{}", state_names(test.states, experiment), test.above ? "above" : "below",
                       test.threshold, test.of_living ? " of the living" : "");
  };
  const auto time = [&](double at) { return with_date(fmt::format("time {:g}", at), at, experiment.start); };
  std::string text = (intervention.when || intervention.tracing ? "from " : "at ") + time(intervention.at);
  if (const double start = static_cast<double>(first_step_from(intervention.at, experiment.dt)) * experiment.dt;
      (!experiment.continuous || intervention.when) && !same_time(start, intervention.at)) {
    text += fmt::format(" (the next step starts at {:g})", start);
  }
  if (intervention.when) text += " when " + trigger(*intervention.when);
  if (intervention.every) text += fmt::format(", every {:g}", *intervention.every);
  if (intervention.duration) text += fmt::format(", for {:g}", *intervention.duration);
  if (intervention.until) text += ", until " + time(*intervention.until);
  if (intervention.release) text += ", until " + trigger(*intervention.release);
  text += intervention.repeat ? ", repeatedly:" : ":";
  for (const auto& [parameter, value] : intervention.set)
    text += fmt::format(" {} = {:g};", experiment.parameters[parameter].name, value);
  if (const auto& move = intervention.move) {
    text += fmt::format(" moves {} of {}{} to {};",
                        move->parameter ? fmt::format("a {} of {},", move->count ? "count" : "fraction",
                                                      describe(Quantity{.parameter = move->parameter}, experiment))
                        : move->count   ? std::to_string(*move->count)
                                        : fmt::format("{:g}%", 100 * move->fraction),
                        move->among.partition ? "the selected " : "", experiment.automaton.states[move->from],
                        experiment.automaton.states[move->to]);
  }
  if (intervention.tracing) text += describe(*intervention.tracing, experiment);
  text.pop_back();
  return text;
}

std::string describe(const Birth& birth, const Experiment& experiment) {
  const bool of_all = birth.parents.size() == experiment.automaton.states.size();
  return fmt::format("{}: each agent{} has a child in {}{}, {} {}", birth.name,
                     of_all ? "" : " in " + state_names(birth.parents, experiment),
                     experiment.automaton.states[birth.to], newborns_group(birth.group, experiment),
                     birth.measure == Measure::rate ? "rate" : "probability", describe(birth.values, experiment));
}

std::string describe(const Movement& movement, const Experiment& experiment) {
  constexpr std::size_t most_shown = 4;
  const std::vector<std::string>& groups = experiment.groups->names;
  std::vector<std::string> routes;
  for (const auto& [from, to, rate] : std::span(movement.routes).first(std::min(movement.routes.size(), most_shown))) {
    routes.push_back(fmt::format("{} to {} at {}", groups[from], groups[to], describe(rate, experiment)));
  }
  if (movement.routes.size() > most_shown)
    routes.push_back(fmt::format("and {} more", movement.routes.size() - most_shown));
  std::string text = fmt::format("{}: {}", movement.name, routes.empty() ? "no routes" : listed(routes));
  if (movement.states.size() < experiment.automaton.states.size())
    text += "; for " + state_names(movement.states, experiment);
  if (movement.weight.parameter || movement.weight.constant != 1)
    text += "; weight " + describe(movement.weight, experiment);
  return text;
}

std::string describe(const Observations& observed, const Experiment& experiment) {
  std::string text =
      fmt::format("{}: {} values of {}, at times {:g} to {:g}; {} noise", observed.label, observed.values.size(),
                  observed.counted(experiment.automaton.states, names_of(flows_of(experiment))), observed.times.front(),
                  observed.times.back(), name_of(observed.noise));
  if (observed.noise == Noise::negative_binomial)
    text += " with dispersion " + describe(observed.dispersion, experiment);
  return observed.reported == Observations().reported ? text
                                                      : text + "; reported " + describe(observed.reported, experiment);
}

}  // namespace stochata::cli
