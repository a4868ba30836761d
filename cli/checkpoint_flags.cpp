#include "cli/checkpoint_flags.hpp"

#include <fmt/core.h>

#include <csignal>
#include <cstdlib>

namespace stochata::cli {
namespace {

constexpr std::string_view seed_prefix = "seed ";

std::atomic<bool> stop_asked = false;

std::string folder_beside(const std::string& output) { return output + ".checkpoint"; }

/// A second signal ends the process at once.
void stop_on_signals() {
  struct sigaction action{};
  action.sa_handler = [](int /*signal*/) { stop_asked = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

}  // namespace

void CheckpointFlags::declare(Command& command) {
  command.options.push_back({"--resume", &resume, "Go on from the output's checkpoint, or start if there is none"});
  command.options.push_back({"--checkpoint-every", &interval_seconds, "Seconds between checkpoints"});
}

Scenario CheckpointFlags::load(ScenarioFlags flags, const std::optional<std::string>& output) const {
  if (resume && !output) throw InputError("--resume needs -o, beside which the checkpoint is kept");
  if (!(interval_seconds >= 0.001)) {
    throw InputError(fmt::format("--checkpoint-every is {}, but must be at least 0.001 seconds", interval_seconds));
  }
  const auto job = resume && !flags.seed ? CheckpointFolder::job_in(folder_beside(*output)) : std::nullopt;
  if (job && job->starts_with(seed_prefix) && load_scenario(flags.path, flags.overrides()).fresh_seed) {
    flags.seed = std::strtoull(job->c_str() + seed_prefix.size(), nullptr, 10);
  }
  return flags.load();
}

std::unique_ptr<CheckpointFolder> CheckpointFlags::open(const std::optional<std::string>& output,
                                                        const std::string& task,
                                                        const std::vector<const Scenario*>& scenarios) const {
  if (!output) return nullptr;
  std::string job = fmt::format("{}{}\n", seed_prefix, scenarios[0]->experiment.seed);
  for (const Scenario* scenario : scenarios) {
    job += scenario->resolved + '\n';
    for (const InputFile& input : scenario->inputs) job += fmt::format("{} has SHA-256 {}\n", input.path, input.sha256);
  }
  const std::string path = folder_beside(*output);
  const auto warn = [](const std::string& warning) { print_warnings({warning}); };
  auto checkpoint = std::make_unique<CheckpointFolder>(CheckpointFolder::Options{.path = path,
                                                                                 .job = job + task + '\n',
                                                                                 .resume = resume,
                                                                                 .interval_seconds = interval_seconds,
                                                                                 .stop = &stop_asked,
                                                                                 .warn = warn});
  if (checkpoint->resumed()) fmt::print(stderr, "Going on from {}\n", path);
  stop_on_signals();
  return checkpoint;
}

}  // namespace stochata::cli
