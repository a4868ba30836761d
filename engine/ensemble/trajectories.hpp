#pragma once

#include <cstdint>
#include <vector>

#include <stochata/engine/ensemble/ensemble.hpp>

namespace stochata {

/// An ensemble's counts and flows, in memory.
struct Trajectories {
  std::size_t replicates = 0, rows = 0, states = 0, flow_columns = 0;
  std::vector<std::uint32_t> counts;  ///< replicate × row × state
  std::vector<std::uint64_t> flows;   ///< replicate × row × column

  std::uint32_t count(std::size_t replicate, std::size_t row, std::size_t state) const {
    return counts[(replicate * rows + row) * states + state];
  }
  std::uint64_t flow(std::size_t replicate, std::size_t row, std::size_t column) const {
    return flows[(replicate * rows + row) * flow_columns + column];
  }
  bool operator==(const Trajectories&) const = default;
};

Trajectories simulate(const Experiment& experiment, const DrawSource& source, const EnsembleOptions& options);

}  // namespace stochata
