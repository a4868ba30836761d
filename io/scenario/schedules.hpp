#pragma once

#include <optional>
#include <vector>

#include <stochata/io/scenario/series.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// What the file of a schedule leaves open. Most of it matters only for some uses of the parameter.
struct ScheduleDoubts {
  bool is_filed = false, numbered = false;
  std::optional<double> unit;  ///< in seconds, if the file states one and the run has no start
  std::string of_totals;       ///< see TimeSeries
  /// From and until when a value other than 0 holds without a row of its own, unless `gaps` is given.
  std::vector<std::pair<double, double>> held;
};

/// Reads a parameter's table, which has a schedule. With a `start`, its times may be dates. Returns each of its values
/// as a number in its place, for later messages. `elapsed` is t at time 0.
std::vector<Node> read_schedule(const Node& table, std::optional<double> start, double elapsed, ScenarioFiles& files,
                                Parameter& parameter, ScheduleDoubts& doubts);

/// Asks what the experiment's uses of a parameter need settled. `step` is its length in seconds, if contacts give one.
void validate_schedule(std::uint32_t parameter, const ScheduleDoubts& doubts, const Node& declaration,
                       const Experiment& experiment, std::optional<double> step, Remarks& remarks);

}  // namespace stochata
