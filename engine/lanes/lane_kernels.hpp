// The passes over the ties with replicates in the vector lanes. Each starts at a chunk, and writes whole chunks.
#pragma once

#include <cstdint>
#include <span>

#include <stochata/engine/dense/tallies.hpp>

namespace stochata {

/// For one agent, a bit for each lane.
using LaneBits = std::uint32_t;
constexpr std::size_t lane_count = 32;

/// Turns each lane's bits by agent, from `first_chunk` on, into each agent's bits by lane, written `stride` apart.
void interleave_bits(std::span<const std::uint64_t* const> lanes, std::size_t first_chunk, std::size_t chunks,
                     LaneBits* out, std::size_t stride);

/// Writes to each lane's array by agent the number of contacts whose bit is set, modulo 256.
void count_in_lanes(const Network& network, const LaneBits* bits, Agent first, std::size_t size,
                    std::span<std::uint8_t* const> counts);

/// The terms that one layer gives a tally, from the contacts in one grade.
struct LaneTerms {
  TieRows rows;
  std::uint32_t amount = 0;             ///< that the most infectious agent passes along the heaviest tie
  const Share* agent_shares = nullptr;  ///< unless all are alike
  const LaneBits* bits = nullptr;       ///< of being in the grade, `stride` apart
  std::size_t stride = 1;
  bool cached = false;  ///< the bits need no prefetching
};

/// Writes to each lane's array by agent the sum of all the terms.
void sum_in_lanes(std::span<const LaneTerms> terms, Agent first, std::size_t size,
                  std::span<std::uint32_t* const> sums);

}  // namespace stochata
