#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <stochata/io/scenario/scenario.hpp>
#include <stochata/rng/draw_source.hpp>

namespace stochata {

/// A scenario's replicates in memory, with what each would show where the data were observed.
struct SimulatedData {
  std::uint64_t replicates = 0;
  std::vector<double> times;
  std::vector<std::string> states, transitions;
  std::vector<std::int64_t> counts, flows;  ///< replicate × time × state, or transition

  std::vector<Observations> observed;
  /// Replicate × observation, series after series: the members of `Reporting`. They are NaN for an observation that is
  /// at no step of the run.
  std::vector<double> truth, share, dispersion;
  /// Where binomial noise has several shares within one observation: for each, the position in `truth`, the moves and
  /// the share.
  std::vector<double> parts;
};

struct SimulationOptions {
  std::optional<std::uint64_t> seed{};  ///< see ReplicateOptions
  unsigned threads = 0;                 ///< 0 means all
  std::function<void(double)> progress{};
};

/// The counts are those of a run. Throws InputError if they do not fit in memory.
SimulatedData simulate_data(const Scenario& scenario, const DrawSource& source, const SimulationOptions& options);

}  // namespace stochata
