#pragma once

#include <stochata/jobs/requests.hpp>

#include "cli/command.hpp"

namespace stochata::cli {

/// The flags of every command that takes a scenario. `path_name` is a positional argument, which is required, or an
/// option such as "--scenario", which is not.
void declare_scenario(Command& command, ScenarioRequest& request, const std::string& path_name = "scenario");

/// Prints warnings and notes to standard error.
Listener messages();

}  // namespace stochata::cli
