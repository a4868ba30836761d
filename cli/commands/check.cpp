#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/exact/threshold.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/utf8.hpp>
#include <stochata/engine/ensemble/ensemble.hpp>
#include <stochata/engine/transitions/stays.hpp>
#include <stochata/io/json.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/io/sources/registry.hpp>

#include "cli/scenario_flags.hpp"
#include "cli/scenario_wording.hpp"

namespace stochata::cli {
namespace {

struct CheckSettings {
  ScenarioRequest scenario;
  bool json = false;
};

/// A state's mean stay under the parameters of the first step, over all agents and for the extreme kinds of them.
struct StaySummary {
  double mean = 0, continuous_mean = 0, shortest = HUGE_VAL, longest = 0;
};

StaySummary summarise_stay(State state, const Experiment& experiment) {
  const std::vector<Stay> stays = stays_in(experiment.automaton, state, scheduled_values(experiment, 0), experiment.dt);
  const Agent agents = experiment.population->agents;
  const auto sizes = (stays.size() > 1 ? experiment.traits.kinds : Partition()).sizes(agents);
  StaySummary summary;
  for (std::size_t kind = 0; kind < stays.size(); ++kind) {
    if (sizes[kind] == 0) continue;
    const double share = static_cast<double>(sizes[kind]) / agents;
    const double mean = experiment.continuous ? stays[kind].continuous_mean : stays[kind].mean;
    summary.mean += share * mean;
    summary.continuous_mean += share * stays[kind].continuous_mean;
    summary.shortest = std::min(summary.shortest, mean);
    summary.longest = std::max(summary.longest, mean);
  }
  return summary;
}

std::string describe_stay(State state, const Experiment& experiment) {
  const auto figure = [](double time) { return std::isinf(time) ? "for ever" : readable(time); };
  const StaySummary stay = summarise_stay(state, experiment);
  std::string text = experiment.automaton.states[state] + ": " + figure(stay.mean);
  if (figure(stay.continuous_mean) != figure(stay.mean))
    text += fmt::format(" ({} in continuous time)", figure(stay.continuous_mean));
  if (stay.shortest != stay.longest)
    text += fmt::format(", from {} to {} by attribute", figure(stay.shortest), figure(stay.longest));
  const bool by_contact = std::ranges::any_of(experiment.automaton.transitions, [&](const Transition& way) {
    return way.from == state && !way.stays_put() && !way.by.empty();
  });
  return by_contact ? text + ", unless a contact ends it" : text;
}

std::vector<std::uint64_t> initial_counts(const Experiment& experiment) {
  return initial_counts(experiment.initial, experiment.automaton.states.size(), experiment.population->agents);
}

void print_description(const Scenario& scenario, const Threshold& threshold) {
  const auto line = [](std::string_view label, const std::string& text) {
    fmt::print("{:<20} {}\n", label, printable(text));
  };
  const Experiment& experiment = scenario.experiment;
  if (!scenario.title.empty()) line("title", scenario.title);
  const Population& population = *experiment.population;
  line("agents", experiment.automaton.births.empty()
                     ? std::to_string(population.agents)
                     : fmt::format("{} at the start, with room for {}", population.agents, population.slots()));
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
  const auto& stored = experiment.initial.stored;
  line("initial states",
       listed(initial) + (stored ? fmt::format(", in the first of {} stored replicates", stored->size()) : ""));
  const std::vector<bool> infections = infections_of(experiment.automaton);
  for (std::size_t i = 0; i < infections.size(); ++i)
    line("transition", describe(experiment.automaton.transitions[i], infections[i], experiment));
  for (const Birth& birth : experiment.automaton.births) line("births", describe(birth, experiment));
  for (const Movement& movement : experiment.movements) line("movement", describe(movement, experiment));
  for (std::size_t state = 0; state < experiment.automaton.states.size(); ++state)
    line("mean stay", describe_stay(state, experiment));
  for (const Intervention& intervention : experiment.interventions)
    line("intervention", describe(intervention, experiment));
  for (const Observations& observed : scenario.observations) line("observed", describe(observed, experiment));
  line("run", fmt::format("steps = {}, dt = {:g}, until = {:g}, replicates = {}, seed = {}, rng = {}", experiment.steps,
                          experiment.dt, experiment.horizon(), scenario.replicates, experiment.seed, scenario.rng));
  line("time", (experiment.continuous ? "continuous" : "discrete") +
                   (experiment.start ? fmt::format(", in days from {} to {}", date_at(0, *experiment.start),
                                                   date_at(experiment.horizon(), *experiment.start))
                                     : ""));
  for (const auto& [label, text] : stochata::describe(threshold)) line(label, text);
  if (!scenario.notes.empty()) fmt::print("\n");
  for (const std::string& note : scenario.notes) fmt::print("{}\n", printable(note));
}

Json json_of(const Scenario& scenario, const Threshold& threshold) {
  const Experiment& experiment = scenario.experiment;
  Json::Array layers, transitions, infections, inputs, observed;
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
  for (const Flow& flow : flows_of(experiment)) {
    transitions.emplace_back(flow.name);
    if (flow.infection) infections.emplace_back(flow.name);
  }
  for (const InputFile& input : scenario.inputs)
    inputs.emplace_back(Json::Object{{"path", input.path}, {"sha256", input.sha256}});
  for (const Observations& series : scenario.observations) {
    Json& each = observed.emplace_back(Json::Object{
        {"label", series.label}, {"times", series.times}, {"values", series.values}, {"noise", name_of(series.noise)}});
    if (series.counts_moves()) each["since"] = series.since;
  }
  Json json = Json::Object{{"title", scenario.title},
                           {"agents", experiment.population->agents},
                           {"capacity", experiment.population->slots()},
                           {"edges", edges},
                           {"layers", layers},
                           {"states", experiment.automaton.states},
                           {"initial", initial_counts(experiment)},
                           {"transitions", transitions},
                           {"infections", infections},
                           {"steps", experiment.steps},
                           {"until", experiment.horizon()},
                           {"dt", experiment.dt},
                           {"time", experiment.continuous ? "continuous" : "discrete"},
                           {"start", experiment.start ? Json(date_at(0, *experiment.start)) : Json()},
                           {"replicates", scenario.replicates},
                           {"seed", std::to_string(experiment.seed)},
                           {"rng", scenario.rng},
                           {"observed", observed},
                           {"inputs", inputs},
                           {"notes", scenario.notes},
                           {"warnings", scenario.warnings}};
  if (const auto& groups = experiment.recording.groups)
    json["groups"] = Json::Object{{"names", groups->names}, {"sizes", groups->sizes(experiment.population->agents)}};
  for (std::size_t state = 0; state < experiment.automaton.states.size(); ++state) {
    const std::string& name = experiment.automaton.states[state];
    const StaySummary stay = summarise_stay(state, experiment);
    json["mean_stay"][name] = stay.mean;
    json["mean_stay_range"][name] = Json::Array{stay.shortest, stay.longest};
  }
  add_threshold(json, threshold);
  return json;
}

int check(const CheckSettings& settings) {
  Scenario scenario = settings.scenario.load(messages());
  const std::vector<std::string> warnings =
      validate_run(scenario.experiment, *make_source(scenario.rng), scenario.replicates);
  messages().warn(warnings);
  scenario.warnings.insert(scenario.warnings.end(), warnings.begin(), warnings.end());
  const Threshold threshold = epidemic_threshold(scenario.experiment);
  if (settings.json) {
    fmt::print("{}\n", json_of(scenario, threshold).text());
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
