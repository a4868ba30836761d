// The kernels of the source `ap`.
#pragma once

#include <cstdint>
#include <span>

#include <stochata/rng/philox.hpp>

namespace stochata {

/// For each of `owners`, draws the first `rows` places of a random permutation of 0 to 255, and writes them as row ×
/// owner. Word 0 of the counter is the first owner's number, a multiple of 16; bits 8 to 15 of word 3 take the row.
/// A row does not depend on how many follow it.
void draw_ranks(PhiloxKey key, PhiloxCounter counter, std::size_t owners, unsigned rows, std::uint8_t* ranks);

/// Writes one row of those for owners that need not be neighbours, at a cost in proportion to the row's number. Word 0
/// of the counter is not read.
void rank_owners(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint32_t> owners, unsigned row,
                 std::uint8_t* ranks);

/// Copies the ranks of the agents that are in `state`.
void select_ranks(std::span<const std::uint8_t> states, std::uint8_t state, const std::uint8_t* ranks,
                  std::uint8_t* out);

/// Copies for each agent its rank from the table that `choices` names, of `tables` that lie `stride` bytes apart.
/// `out` does not overlap `choices`.
void pick_ranks(std::span<const std::uint8_t> choices, unsigned tables, const std::uint8_t* ranks, std::size_t stride,
                std::uint8_t* out);

/// Replaces each rank by its class, when the 256 are cut into `classes` runs whose sizes differ by at most one.
/// There are at most 128.
void scale_ranks(std::span<std::uint8_t> ranks, unsigned classes);

}  // namespace stochata
