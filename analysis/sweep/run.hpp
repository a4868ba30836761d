#pragma once

#include <stochata/analysis/compare/pilot.hpp>
#include <stochata/analysis/sweep/grid.hpp>

namespace stochata {

struct SweepOptions {
  ComparisonOptions comparison;
  bool compare = false;
  std::string device;  ///< to cost the points on; it implies `compare`
  std::string rng;     ///< where no axis names the source; if empty, the scenario's, or else the device's
  Shard shard;         ///< of the points
};

/// Gives the scenario with further overrides. It must give the same seed every time, unless they set another.
using ScenarioLoader = std::function<Scenario(const std::vector<std::string>& overrides)>;

/// The scenario's own axes, with those in `given` added, or put in the place of one with the same key.
std::vector<SweepAxis> sweep_axes(const Scenario& scenario, const std::vector<SweepAxis>& given);

/// A shard's points, gathered by the scenario that they share.
std::vector<std::vector<std::size_t>> points_of(const Grid& grid, Shard shard);

/// What is known of a sweep before it runs.
struct ValidatedSweep {
  std::vector<std::string> warnings;  ///< beyond those of the base scenario
  std::vector<InputFile> inputs;      ///< of all the points' scenarios, once each
  std::vector<std::string> sources;   ///< one for each ensemble, the references' included
  double most_samples = 0;            ///< of one point: its outcomes times its replicates
};

/// Throws InputError if any point cannot run. `base` is the scenario without the grid's overrides.
ValidatedSweep validate_sweep(const Scenario& base, const ScenarioLoader& load, const Grid& grid,
                              const SweepOptions& options);

/// The advice of the pilot that asks for most, of one for each of the grid's scenarios. It validates the sweep first.
PilotAdvice pilot_of_sweep(const Scenario& base, const ScenarioLoader& load, const Grid& grid,
                           const SweepOptions& options, std::uint64_t most_replicates);

/// Runs the shard's points. Each is what `run` and `compare` give for its scenario and source. Without `validated`, it
/// calls `validate_sweep` first.
Sweep run_sweep(const Scenario& base, const ScenarioLoader& load, const Grid& grid, const SweepOptions& options,
                const std::optional<ValidatedSweep>& validated = std::nullopt);

/// Once all the points are there, fills in `cheapest`, if the sweep has a device.
void choose_cheapest(Sweep& sweep, const Grid& grid);

/// Chooses among the given points of a sweep that has a device.
Cheapest cheapest_among(const Sweep& sweep, const std::vector<std::size_t>& points, const std::string& scenario_label);

}  // namespace stochata
