#pragma once

#include <memory>

#include <stochata/io/checkpoint_folder.hpp>

#include "cli/scenario_flags.hpp"

namespace stochata::cli {

/// The flags of a command whose work survives being stopped. Its checkpoint is the folder OUTPUT.checkpoint.
struct CheckpointFlags {
  bool resume = false;
  double interval_seconds = 60;

  void declare(Command& command);

  /// Loads the scenario. When resuming one that names no seed, it takes the checkpoint's.
  Scenario load(ScenarioFlags flags, const std::optional<std::string>& output) const;

  /// Null without an output. `task` says what the command does with the scenarios. From now on SIGINT and SIGTERM ask
  /// for a stop.
  std::unique_ptr<CheckpointFolder> open(const std::optional<std::string>& output, const std::string& task,
                                         const std::vector<const Scenario*>& scenarios) const;
};

}  // namespace stochata::cli
