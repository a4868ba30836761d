#pragma once

#include <optional>
#include <vector>

#include <stochata/io/scenario/files.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// Reads a parameter's table, which has a schedule. With a `start`, its times may be dates. Returns each of its values
/// as a number in its place, for later messages. `elapsed` is t at time 0.
std::vector<Node> read_schedule(const Node& table, std::optional<double> start, double elapsed, ScenarioFiles& files,
                                Parameter& parameter);

/// Warns of a file whose times miss the run.
void validate_schedule(const Parameter& parameter, const Node& declaration, const Experiment& experiment,
                       Remarks& remarks);

}  // namespace stochata
