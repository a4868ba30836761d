#pragma once

#include <stochata/io/scenario.hpp>

#include "cli/command.hpp"

namespace stochata::cli {

/// The flags of every command that takes a scenario.
struct ScenarioFlags {
  std::string path;
  std::optional<std::uint64_t> seed;
  std::optional<std::uint64_t> replicates;
  std::uint64_t threads = 0;
  std::vector<std::string> sets;

  /// `path_name` is a positional argument, which is required, or an option such as "--scenario", which is not.
  void declare(Command& command, const std::string& path_name = "scenario");

  /// The flags as overrides of scenario keys.
  std::vector<std::string> overrides() const;

  /// Loads the scenario, and prints its warnings and any fresh seed to standard error.
  Scenario load() const;
};

void print_warnings(const std::vector<std::string>& warnings);

}  // namespace stochata::cli
