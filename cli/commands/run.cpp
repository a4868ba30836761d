#include <fmt/core.h>

#include <stochata/engine/ensemble.hpp>
#include <stochata/hardware/sources.hpp>
#include <stochata/io/plain_text.hpp>
#include <stochata/rng/source_options.hpp>

#include "cli/checkpoint_flags.hpp"
#include "cli/progress_bar.hpp"
#include "cli/summary_text.hpp"

namespace stochata::cli {
namespace {

struct RunSettings {
  ScenarioFlags scenario;
  CheckpointFlags checkpoint;
  std::string output;
  std::optional<std::string> rng;
  bool json = false;
};

/// Leaves out the output and the threads, which do not change the results.
std::string repeating_command(const RunSettings& settings, const Scenario& scenario) {
  std::string command = "stochata run " + shell_word(settings.scenario.path);
  for (const std::string& set : settings.scenario.sets) command += " --set " + shell_word(set);
  return command + fmt::format(" --seed {} --replicates {} --rng {}", scenario.experiment.seed, scenario.replicates,
                               shell_word(scenario.rng));
}

Results simulate_to_file(const RunSettings& settings) {
  OutputFile(settings.output, {settings.scenario.path});  // fails now, not after building a large population
  ScenarioFlags flags = settings.scenario;
  if (settings.rng) {
    make_source(*settings.rng);
    flags.sets.push_back(fmt::format("run.rng={:?}", *settings.rng));
  }
  const Scenario scenario = settings.checkpoint.load(flags, settings.output);
  const auto source = make_source(scenario.rng);
  if (const auto words = SourceOptions(scenario.rng).text("file")) OutputFile(settings.output, {*words});
  std::vector<std::string> warnings = review_run(scenario.experiment, *source, scenario.replicates);
  print_warnings(warnings);
  warnings.insert(warnings.begin(), scenario.warnings.begin(), scenario.warnings.end());

  ResultsWriter writer(settings.output, scenario,
                       {.replicates = scenario.replicates,
                        .command = repeating_command(settings, scenario),
                        .warnings = warnings,
                        .scenario_path = flags.path});
  const auto checkpoint = settings.checkpoint.open(settings.output, "run", {&scenario});
  ProgressBar bar("running");
  run_ensemble(scenario.experiment, *source,
               {.replicates = scenario.replicates,
                .threads = static_cast<unsigned>(flags.threads),
                .progress = bar.callback(),
                .checkpoint = checkpoint.get()},
               writer.observers());
  Results results = writer.commit();
  checkpoint->discard();
  return results;
}

int run(const RunSettings& settings) {
  const Results results = simulate_to_file(settings);
  const RunSummary summary = summarise(results, settings.json ? json_times : plotted_times);
  if (settings.json) {
    Json json = to_json(results, summary);
    json["output"] = settings.output;
    fmt::print("{}\n", json.text());
  } else {
    print_summary(results, summary);
    fmt::print("\nResults are in {}\n", printable(settings.output));
  }
  return 0;
}

const Registration run_command([](Command& program) {
  Command& command = program.subcommand("run", "Simulate a scenario into a results file, and print a summary");
  RunSettings& settings = command.runs(run);
  settings.scenario.declare(command);
  settings.checkpoint.declare(command);
  command.options.push_back(
      {"-o,--output", &settings.output, "The HDF5 file; an existing one is replaced only by a finished run", true});
  command.options.push_back({"--rng", &settings.rng, "The draw source, as name or name:option=value,..."});
  command.options.push_back({"--json", &settings.json, "Print the summary as JSON"});
});

}  // namespace
}  // namespace stochata::cli
