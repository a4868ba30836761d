#include <stochata/api/stochata.hpp>

#include <fmt/format.h>

#include <stochata/analysis/compare/file.hpp>
#include <stochata/analysis/compare/run.hpp>
#include <stochata/engine/ensemble/in_turn.hpp>
#include <stochata/io/scenario/document.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/jobs/requests.hpp>

namespace stochata {
namespace {

std::string toml_list(const std::vector<std::string>& names) {
  std::vector<std::string> literals(names.size());
  std::ranges::transform(names, literals.begin(), string_literal);
  return "[" + listed(literals) + "]";
}

std::string toml_target(const Simulation::Transition& transition) {
  if (transition.branches.empty()) return string_literal(transition.to);
  if (!transition.to.empty()) throw InputError("a transition has both to and branches; give one");
  std::vector<std::string> entries;
  entries.reserve(transition.branches.size());
  for (const auto& [state, share] : transition.branches)
    entries.push_back(fmt::format("{} = {}", string_literal(state), share));
  return "{ " + listed(entries) + " }";
}

/// Its `from`, and where it leads.
std::string toml_ends(const Simulation::Transition& transition) {
  using enum Simulation::Transition::Turnover;
  const std::string from = "from = " + string_literal(transition.from) + ", ";
  if (transition.turnover == enter) return (transition.from.empty() ? "" : from) + "enter = " + toml_target(transition);
  if (transition.turnover != leave)
    return from + (transition.turnover == replace ? "replace = " : "to = ") + toml_target(transition);
  if (!transition.to.empty() || !transition.branches.empty())
    throw InputError("a transition that leaves has no to; leave it empty");
  return from + "leave = true";
}

std::string toml_stay(const Simulation::Stay& stay) {
  if (stay.distribution.empty() && !stay.sd) return fmt::format("{}", stay.mean);
  return fmt::format("{{ distribution = {}, mean = {}{} }}", string_literal(stay.distribution), stay.mean,
                     stay.sd ? fmt::format(", sd = {}", *stay.sd) : "");
}

std::string model_table(const std::vector<std::string>& states,
                        const std::vector<Simulation::Transition>& transitions) {
  std::string text = "[model]\nstates = " + toml_list(states) + "\ntransitions = [\n";
  for (const Simulation::Transition& transition : transitions) {
    text += "{ " + toml_ends(transition);
    if (!transition.group.empty()) text += ", group = " + string_literal(transition.group);
    if (transition.by_share) text += R"(, exposure = "share")";
    if (transition.at_least) text += fmt::format(", at_least = {}", *transition.at_least);
    if (transition.duration) text += ", duration = " + toml_stay(*transition.duration);
    if (!transition.by.empty()) text += ", by = " + toml_list(transition.by);
    if (transition.probability) text += fmt::format(", probability = {}", *transition.probability);
    if (transition.rate) text += fmt::format(", rate = {}", *transition.rate);
    if (transition.stages != 1) text += fmt::format(", stages = {}", transition.stages);
    if (!transition.name.empty()) text += ", name = " + string_literal(transition.name);
    text += " },\n";
  }
  return text + "]\n";
}

Listener gathering(std::vector<std::string>& warnings) {
  return {.warn = [&](const std::vector<std::string>& more) { std::ranges::copy(more, std::back_inserter(warnings)); }};
}

}  // namespace

struct Simulation::Description {
  ScenarioRequest request;
};

Simulation::Simulation(Description description) {
  description.request.spare_seed = fresh_seed();
  description_ = std::make_shared<Description>(std::move(description));
}

Simulation::Simulation(const std::vector<std::string>& states, const std::vector<Transition>& transitions)
    : Simulation(from_toml(model_table(states, transitions))) {}

Simulation Simulation::from_file(const std::string& path) { return Simulation(Description{{.path = path}}); }

Simulation Simulation::from_toml(const std::string& text) {
  return Simulation(Description{{.path = "SCENARIO", .text = text}});
}

std::string Simulation::toml_of(double number) { return fmt::format("{}", number); }

Simulation& Simulation::set(const std::string& key, const std::string& text) {
  return set_toml(key, string_literal(text));
}

Simulation& Simulation::set_toml(const std::string& key, const std::string& value) {
  auto changed = std::make_shared<Description>(*description_);
  changed->request.sets.push_back(key + "=" + value);
  description_ = std::move(changed);
  return *this;
}

Simulation& Simulation::load() {
  auto loaded = std::make_shared<Description>(*description_);
  loaded->request.keep_inputs();
  loaded->request.read();
  description_ = std::move(loaded);
  return *this;
}

std::vector<std::string> Simulation::states() const { return description_->request.read().experiment.automaton.states; }

std::vector<std::string> Simulation::run(const ObserverFactory& observe, unsigned threads) const {
  std::vector<std::string> warnings;
  const Listener listener = gathering(warnings);
  const Scenario scenario = description_->request.load(listener);
  const auto source = make_source(scenario.rng);
  listener.warn(validate_run(scenario.experiment, *source, scenario.replicates));
  run_in_turn(scenario.experiment, *source, {.replicates = scenario.replicates, .threads = threads}, observe);
  return warnings;
}

std::vector<std::string> Simulation::run_to_file(const std::string& path, unsigned threads) const {
  return run_to_file(path, FileOptions{.threads = threads});
}

std::vector<std::string> Simulation::run_to_file(const std::string& path, const FileOptions& options) const {
  std::vector<std::string> warnings;
  RunRequest request{
      {.scenario = description_->request, .output = path, .no_checkpoint = true, .force = options.force}};
  request.scenario.threads = options.threads;
  perform(request, gathering(warnings));
  return warnings;
}

LiveReplicate Simulation::start(std::uint32_t replicate, unsigned threads) const {
  StartRequest request{{.scenario = description_->request}, replicate};
  request.scenario.threads = threads;
  return perform(request, {});
}

Likelihood Simulation::likelihood() const { return likelihood({}); }

Likelihood Simulation::likelihood(const LikelihoodOptions& options) const {
  LikelihoodRequest request{
      {.scenario = description_->request, .seed = options.seed}, options.particles, options.output, options.force};
  request.scenario.threads = options.threads;
  return perform(request, {});
}

Comparison Simulation::compare(const std::vector<std::string>& sources) const { return compare(sources, {}); }

Comparison Simulation::compare(const std::vector<std::string>& sources, const CompareOptions& options) const {
  CompareRequest request{{{.scenario = description_->request},
                          sources,
                          options.reference,
                          {.confidence = options.confidence, .margins = options.margins, .outcomes = options.outcomes},
                          options.auto_replicates,
                          options.max_replicates}};
  request.scenario.threads = options.threads;
  std::vector<std::string> warnings;
  Comparison found;
  Listener listener = gathering(warnings);
  listener.comparison = [&](const Comparison& comparison) { found = comparison; };
  std::vector<std::string> inputs;
  listener.defined = [&](const auto& /*job*/, const auto& files) { inputs = files; };
  perform(request, listener);
  found.record.warnings = std::move(warnings);
  store_paths(found, StoredPaths(inputs, ".", "."));  // it may become a report
  return found;
}

Prediction Simulation::predict(const std::string& source) const { return predict(source, {}); }

Prediction Simulation::predict(const std::string& source, const PredictOptions& options) const {
  PredictRequest request{description_->request,
                         source,
                         options.agents,
                         options.pilot_agents,
                         {.confidence = options.confidence, .margins = options.margins, .outcomes = options.outcomes}};
  request.scenario.replicates = options.pairs;
  request.scenario.threads = options.threads;
  return perform(request, {});
}

}  // namespace stochata
