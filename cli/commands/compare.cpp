#include <stochata/hardware/sources.hpp>
#include <stochata/rng/input_error.hpp>

#include "cli/study_flags.hpp"

namespace stochata::cli {
namespace {

struct CompareSettings {
  StudyFlags study;
  std::vector<std::string> others, variants;
};

/// The baseline, the other files, then the baseline with each variant's key changed.
std::vector<Alternative> alternatives_of(const CompareSettings& settings, const Scenario& baseline) {
  const StudyFlags& flags = settings.study;
  if (flags.reference || flags.sources.size() > 1) {
    throw InputError(
        "scenarios are compared with the first one, on one source; leave out --reference, and give --rng at "
        "most once");
  }
  std::vector<std::string> overrides = flags.overrides_like(baseline);
  if (!flags.sources.empty()) {
    make_source(flags.sources[0]);  // so that a mistake is reported as the flag's, not as the scenario's
    overrides.push_back("run.rng=" + flags.sources[0]);
  }
  std::vector<Alternative> alternatives = {
      {flags.scenario.path, flags.sources.empty() ? baseline : load_scenario(flags.scenario.path, overrides)}};
  for (const std::string& path : settings.others) {
    alternatives.push_back({path, load_scenario(path, overrides)});
    print_warnings(alternatives.back().scenario.warnings);
  }
  for (const std::string& variant : settings.variants) {
    overrides.push_back(variant);
    alternatives.push_back({variant, load_scenario(flags.scenario.path, overrides)});
    overrides.pop_back();
  }
  return alternatives;
}

std::vector<std::string> sources_of(const StudyFlags& flags, const Scenario& scenario) {
  if (!flags.sources.empty()) return flags.sources;
  if (flags.reference || scenario.rng != default_reference) return {scenario.rng};
  throw InputError(
      "nothing to compare; name a source with --rng, as in --rng ap, or a second scenario, or a change with "
      "--versus KEY=VALUE");
}

int compare(const CompareSettings& settings) {
  const StudyFlags& flags = settings.study;
  const Scenario scenario = flags.load(true);
  const bool paired = !settings.others.empty() || !settings.variants.empty();
  const std::vector<Alternative> alternatives =
      paired ? alternatives_of(settings, scenario) : std::vector<Alternative>();
  std::vector<std::string> keep = files_read(flags.scenario.path, scenario), words = settings.others;
  std::vector<const Scenario*> scenarios = {&scenario};
  for (const Alternative& alternative : alternatives) {
    scenarios.push_back(&alternative.scenario);
    for (const InputFile& input : alternative.scenario.inputs) keep.push_back(input.path);
  }
  keep.insert(keep.end(), settings.others.begin(), settings.others.end());
  for (const std::string& variant : settings.variants) words.insert(words.end(), {"--versus", variant});
  StudyOutputs outputs(flags, comparison_format, keep);
  const Comparison comparison = [&] {
    ProgressBar bar("compare");
    const StudyOptions options = outputs.checkpointed(flags.options("compare", words, scenario, bar), scenarios);
    return paired ? compare_scenarios(alternatives, options)
                  : compare_sources(scenario, sources_of(flags, scenario), options);
  }();
  outputs.deliver(paired ? alternatives[0].scenario : scenario, comparison);
  return flags.exit_status(comparison.verdict());
}

const Registration compare_command([](Command& program) {
  Command& command =
      program.subcommand("compare", "Tell whether a source of randomness, or a policy, changes the answer");
  CompareSettings& settings = command.runs(compare);
  settings.study.declare(command, "A source to test; may be repeated. With several scenarios, the one source for all");
  command.options.push_back(
      {"others", &settings.others, "Scenarios to set against the first, on shared random numbers"});
  command.options.push_back({"--versus", &settings.variants,
                             "Set the scenario with this KEY=VALUE against the one without; may be repeated"});
});

}  // namespace
}  // namespace stochata::cli
