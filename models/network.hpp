#pragma once

#include <cstdint>
#include <span>

#include <stochata/base/large_vector.hpp>
#include <stochata/models/partition.hpp>

namespace stochata {

/// A graph in compressed rows. Row i lists the agents that can infect agent i: each once, never i, in any order.
struct Network {
  LargeVector<std::uint64_t> offsets;  ///< one for each agent, and one more
  LargeVector<Agent> contacts;
  LargeVector<double> weights;  ///< beside `contacts`, finite and not negative; empty means 1 for all
  bool directed = false;        ///< if not, every edge is in both of its agents' rows, with one weight

  Agent agents() const { return offsets.size() - 1; }
  std::uint64_t edges() const { return directed ? contacts.size() : contacts.size() / 2; }
  std::span<const Agent> row(Agent agent) const {
    return {contacts.data() + offsets[agent], contacts.data() + offsets[agent + 1]};
  }
};

}  // namespace stochata
