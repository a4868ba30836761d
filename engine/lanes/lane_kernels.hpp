// The passes over the ties with replicates in the vector lanes. Each starts at a chunk, and writes whole chunks.
#pragma once

#include <cstdint>
#include <span>

#include <stochata/engine/lanes/tie_bundles.hpp>

namespace stochata {

/// For one agent, a bit for each lane.
using LaneBits = std::uint32_t;
constexpr std::size_t lane_count = 32;

/// Turns each lane's bits by agent, from `first_chunk` on, into each agent's bits by lane.
void interleave_bits(std::span<const std::uint64_t* const> lanes, std::size_t first_chunk, std::size_t chunks,
                     LaneBits* out);

/// Writes to each lane's array by agent the number of contacts whose bit is set, modulo 256.
void count_in_lanes(const Network& network, const LaneBits* bits, Agent first, std::size_t size,
                    std::span<std::uint8_t* const> counts);

/// Writes to each lane's array by agent the sum of the terms whose source has its bit set.
void sum_in_lanes(std::span<const TieBundle> bundles, std::span<const LaneBits> bits, Agent first, std::size_t size,
                  std::span<std::uint32_t* const> sums);

}  // namespace stochata
