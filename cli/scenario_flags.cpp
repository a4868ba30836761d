#include "cli/scenario_flags.hpp"

#include <fmt/core.h>

namespace stochata::cli {

void ScenarioFlags::declare(Command& command, const std::string& path_name) {
  constexpr std::uint64_t most_threads = 4096;
  command.options.insert(
      command.options.end(),
      {{.names = path_name, .target = &path, .help = "The scenario file", .required = !path_name.starts_with('-')},
       {.names = "--seed", .target = &seed, .help = "Replaces run.seed"},
       {.names = "--replicates", .target = &replicates, .help = "Replaces run.replicates", .least = 1},
       {.names = "--threads", .target = &threads, .help = "Threads to use; 0 means all", .most = most_threads},
       {.names = "--set", .target = &sets, .help = "Replaces a scenario key, as dotted.key=value; may be repeated"}});
}

std::vector<std::string> ScenarioFlags::overrides() const {
  std::vector<std::string> all = sets;
  // As text, because TOML's integers stop at 2^63.
  if (seed) all.push_back(fmt::format("run.seed=\"{}\"", *seed));
  if (replicates) all.push_back(fmt::format("run.replicates={}", *replicates));
  return all;
}

Scenario ScenarioFlags::load() const {
  Scenario scenario = load_scenario(path, overrides());
  print_warnings(scenario.warnings);
  if (scenario.fresh_seed) fmt::print(stderr, "No seed was given; using --seed {}\n", scenario.experiment.seed);
  return scenario;
}

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", warning);
}

}  // namespace stochata::cli
