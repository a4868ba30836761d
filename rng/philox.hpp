// Philox4x32-10, from Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3" (2011).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace stochata {

using PhiloxKey = std::array<std::uint32_t, 2>;
using PhiloxCounter = std::array<std::uint32_t, 4>;

constexpr int philox_rounds = 10;
constexpr std::array<std::uint32_t, 2> philox_multipliers = {0xD2511F53, 0xCD9E8D57};
constexpr PhiloxKey philox_key_steps = {0x9E3779B9, 0xBB67AE85};

constexpr PhiloxKey philox_key(std::uint64_t seed) {
  return {static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32)};
}

constexpr PhiloxCounter philox_block(PhiloxKey key, PhiloxCounter x) {
  for (int round = 0; round < philox_rounds; ++round) {
    const std::uint64_t first = std::uint64_t{philox_multipliers[0]} * x[0];
    const std::uint64_t second = std::uint64_t{philox_multipliers[1]} * x[2];
    x = {static_cast<std::uint32_t>(second >> 32) ^ x[1] ^ key[0], static_cast<std::uint32_t>(second),
         static_cast<std::uint32_t>(first >> 32) ^ x[3] ^ key[1], static_cast<std::uint32_t>(first)};
    key = {key[0] + philox_key_steps[0], key[1] + philox_key_steps[1]};
  }
  return x;
}

/// Writes `blocks` blocks of 16 bytes, raising word 0 of the counter by one for each. That word wraps without carry.
void philox_fill(PhiloxKey key, PhiloxCounter counter, std::size_t blocks, void* out);

/// For each offset, writes word 0 of the block whose counter has that offset added to its word 0.
void philox_gather(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint16_t> offsets, std::uint32_t* out);

/// For each index, writes the whole block whose counter has that index added to its word 0.
void philox_gather_blocks(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint32_t> indices, void* out);

}  // namespace stochata
