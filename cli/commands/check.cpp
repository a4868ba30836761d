#include <fmt/core.h>

#include <stochata/analysis/threshold.hpp>
#include <stochata/engine/ensemble.hpp>
#include <stochata/hardware/sources.hpp>
#include <stochata/io/json.hpp>
#include <stochata/io/plain_text.hpp>
#include <stochata/rng/input_error.hpp>

#include "cli/scenario_flags.hpp"

namespace stochata::cli {
namespace {

struct CheckSettings {
  ScenarioRequest scenario;
  bool json = false;
};

std::string describe(const Quantity& quantity, const Experiment& experiment) {
  if (!quantity.parameter) return fmt::format("{:g}", quantity.constant);
  const Parameter& parameter = experiment.parameters[*quantity.parameter];
  return fmt::format("{} = {:g}{}", parameter.name, parameter.value,
                     parameter.schedule.empty() ? "" : ", then by its schedule");
}

std::string state_names(const std::vector<State>& states, const Experiment& experiment) {
  std::string names;
  for (const State state : states) names += (names.empty() ? "" : " + ") + experiment.automaton.states[state];
  return names;
}

std::string describe(const Transition& transition, const Experiment& experiment) {
  const auto& states = experiment.automaton.states;
  std::string text =
      fmt::format("{}: {} to {}, {} {}", transition.name, states[transition.from], states[transition.to],
                  transition.measure == Measure::rate ? "rate" : "probability",
                  transition.value_by_kind.empty() ? describe(transition.value, experiment) : "by attribute");
  if (!transition.by.empty()) text += " for each contact in " + state_names(transition.by, experiment);
  if (transition.stages > 1) text += fmt::format(", in {} stages", transition.stages);
  return text;
}

std::string describe(const Layer& layer, const LayerSummary& summary, const Experiment& experiment) {
  std::string text = layer.name == summary.kind ? layer.name : layer.name + ": " + summary.kind;
  if (summary.edges) {
    text += fmt::format(", {} {}edges, mean degree {:.4g}", *summary.edges, summary.directed ? "directed " : "",
                        (summary.directed ? 1.0 : 2.0) * *summary.edges / experiment.population->agents);
  }
  if (summary.total_weight) text += fmt::format(", total weight {:g}", *summary.total_weight);
  if (summary.kind == "configuration")
    text += fmt::format(", after erasing {} self-loops and {} repeats", summary.self_loops, summary.repeats);
  if (layer.weight.parameter || layer.weight.constant != 1) text += ", weight " + describe(layer.weight, experiment);
  return text;
}

std::string describe(const Intervention& intervention, const Experiment& experiment) {
  const auto trigger = [&](const Trigger& test) {
    return fmt::format("{} is {} {:g}", state_names(test.states, experiment), test.above ? "above" : "below",
                       test.threshold);
  };
  std::string text = fmt::format("{} time {:g}", intervention.when ? "from" : "at", intervention.at * experiment.dt);
  if (intervention.when) text += " when " + trigger(*intervention.when);
  if (intervention.every) text += fmt::format(", every {:g}", *intervention.every * experiment.dt);
  if (intervention.duration) text += fmt::format(", for {:g}", *intervention.duration * experiment.dt);
  if (intervention.until) text += fmt::format(", until time {:g}", *intervention.until * experiment.dt);
  if (intervention.release) text += ", until " + trigger(*intervention.release);
  text += intervention.repeat ? ", repeatedly:" : ":";
  for (const auto& [parameter, value] : intervention.set)
    text += fmt::format(" {} = {:g};", experiment.parameters[parameter].name, value);
  if (const auto& move = intervention.move) {
    text += fmt::format(" moves {} of {}{} to {};",
                        move->count ? std::to_string(*move->count) : fmt::format("{:g}%", 100 * move->fraction),
                        move->among.partition ? "the selected " : "", experiment.automaton.states[move->from],
                        experiment.automaton.states[move->to]);
  }
  text.pop_back();
  return text;
}

std::vector<std::uint64_t> initial_counts(const Experiment& experiment) {
  std::vector<std::uint64_t> counts(experiment.automaton.states.size());
  counts[0] = experiment.population->agents;
  for (const Placement& placement : experiment.initial.placements) {
    counts[placement.state] += placement.count + placement.agents.size();
    counts[0] -= placement.count + placement.agents.size();
  }
  return counts;
}

void print_description(const Scenario& scenario, const Threshold& threshold) {
  const auto line = [](std::string_view label, const std::string& text) {
    fmt::print("{:<20} {}\n", label, printable(text));
  };
  const Experiment& experiment = scenario.experiment;
  if (!scenario.title.empty()) line("title", scenario.title);
  line("agents", std::to_string(experiment.population->agents));
  for (std::size_t i = 0; i < scenario.layers.size(); ++i)
    line("contacts", describe(experiment.population->layers[i], scenario.layers[i], experiment));
  if (const auto& groups = experiment.recording.groups) {
    constexpr std::size_t most_shown = 20;
    const auto shown = std::span(groups->names).first(std::min(groups->names.size(), most_shown));
    line("groups", fmt::format("{}: {}{}", groups->parts, listed(shown), groups->parts > most_shown ? ", ..." : ""));
  }
  std::vector<std::string> initial;
  for (const std::uint64_t count : initial_counts(experiment))
    initial.push_back(fmt::format("{} = {}", experiment.automaton.states[initial.size()], count));
  line("initial states", listed(initial));
  for (const Transition& transition : experiment.automaton.transitions)
    line("transition", describe(transition, experiment));
  for (const Intervention& intervention : experiment.interventions)
    line("intervention", describe(intervention, experiment));
  for (const Observations& observed : scenario.observations) {
    line("observed",
         fmt::format("{}: {} values of {}, at times {:g} to {:g}", observed.label, observed.values.size(),
                     experiment.automaton.states[observed.state], observed.times.front(), observed.times.back()));
  }
  line("run", fmt::format("steps = {}, dt = {:g}, replicates = {}, seed = {}, rng = {}", experiment.steps,
                          experiment.dt, scenario.replicates, experiment.seed, scenario.rng));
  for (const auto& [label, text] : stochata::describe(threshold)) line(label, text);
  if (!scenario.notes.empty()) fmt::print("\n");
  for (const std::string& note : scenario.notes) fmt::print("{}\n", printable(note));
}

Json to_json(const Scenario& scenario, const Threshold& threshold) {
  const Experiment& experiment = scenario.experiment;
  Json::Array layers, transitions, inputs, observed;
  std::optional<std::uint64_t> edges;
  for (const LayerSummary& layer : scenario.layers) {
    if (layer.edges) edges = edges.value_or(0) + *layer.edges;
    layers.emplace_back(Json::Object{{"name", experiment.population->layers[layers.size()].name},
                                     {"kind", layer.kind},
                                     {"edges", layer.edges},
                                     {"directed", layer.directed},
                                     {"total_weight", layer.total_weight},
                                     {"self_loops", layer.self_loops},
                                     {"repeats", layer.repeats}});
  }
  for (const Flow& flow : flows_of(experiment)) transitions.emplace_back(flow.name);
  for (const InputFile& input : scenario.inputs)
    inputs.emplace_back(Json::Object{{"path", input.path}, {"sha256", input.sha256}});
  for (const Observations& series : scenario.observations)
    observed.emplace_back(Json::Object{{"label", series.label}, {"times", series.times}, {"values", series.values}});
  Json json = Json::Object{{"title", scenario.title},
                           {"agents", experiment.population->agents},
                           {"edges", edges},
                           {"layers", layers},
                           {"states", experiment.automaton.states},
                           {"initial", initial_counts(experiment)},
                           {"transitions", transitions},
                           {"steps", experiment.steps},
                           {"dt", experiment.dt},
                           {"replicates", scenario.replicates},
                           {"seed", std::to_string(experiment.seed)},
                           {"rng", scenario.rng},
                           {"observed", observed},
                           {"inputs", inputs},
                           {"notes", scenario.notes},
                           {"warnings", scenario.warnings}};
  if (const auto& groups = experiment.recording.groups)
    json["groups"] = Json::Object{{"names", groups->names}, {"sizes", groups->sizes(experiment.population->agents)}};
  add_threshold(json, threshold);
  return json;
}

int check(const CheckSettings& settings) {
  Scenario scenario = settings.scenario.load(messages());
  const std::vector<std::string> warnings =
      review_run(scenario.experiment, *make_source(scenario.rng), scenario.replicates);
  messages().warn(warnings);
  scenario.warnings.insert(scenario.warnings.end(), warnings.begin(), warnings.end());
  const Threshold threshold = epidemic_threshold(scenario.experiment);
  if (settings.json) {
    fmt::print("{}\n", to_json(scenario, threshold).text());
  } else {
    print_description(scenario, threshold);
  }
  return 0;
}

const Registration check_command([](Command& program) {
  Command& command = program.subcommand("check", "Validate a scenario, and describe what was read");
  CheckSettings& settings = command.runs(check);
  declare_scenario(command, settings.scenario);
  command.options.push_back({.names = "--json", .target = &settings.json, .help = "Print one JSON object"});
});

}  // namespace
}  // namespace stochata::cli
