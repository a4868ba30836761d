#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/models/population.hpp>

namespace stochata {

/// If directed, the source can infect the target.
struct Edge {
  Agent source = 0;
  Agent target = 0;
};

/// What had to go to make a simple graph.
struct Simplification {
  std::uint64_t self_loops = 0;
  std::uint64_t repeats = 0;
};

/// Drops self-loops and merges repeats, whose weights add. `weights` lies beside `edges`, or is empty for a network
/// without any. The result does not depend on the order of the edges.
Network build_network(Agent agents, std::span<const Edge> edges, std::span<const double> weights = {},
                      bool directed = false, Simplification* removed = nullptr);

/// Builds each frame as `build_network` does. `frames` and `weights` lie beside `edges`.
TemporalNetwork build_temporal_network(std::span<const Edge> edges, std::span<const std::uint64_t> frames,
                                       std::span<const double> weights, bool directed, Simplification& removed);

}  // namespace stochata
