#pragma once

#include <cstdint>

#include <stochata/rng/philox.hpp>

namespace stochata {

/// Every use of Philox under a user's seed has its own low byte in counter word 3, so no two uses share a block.
/// The values are part of the stream: add to the end, and never reorder.
enum class Purpose : std::uint8_t {
  leading_bytes,
  trailing_bits,
  dither,
  network,
  initial_states,
  moves,
  infectors,
  arms,
  ap_symbols,
  ap_tables,
  ap_rounding,
  generator_seeds,
  device_seeds,
  resampling,
  ap_design,
  own_generators,
  move_rounding,
  events,
  births,
  movements,
  partnerships,
  tracing,
  drawn_values,
  unused,  ///< it keeps the numbers of those that follow
  generations,
  forks,
  particles,
};

/// `detail` tells apart the streams of one purpose, and has 24 bits.
constexpr PhiloxCounter address(Purpose purpose, std::uint32_t replicate, std::uint32_t step, std::uint32_t index,
                                std::uint32_t detail = 0) {
  return {index, step, replicate, static_cast<std::uint32_t>(purpose) | detail << 8};
}

/// A seed whose words are independent of those of `seed`, and of those for any other purpose or index.
inline std::uint64_t derived_seed(std::uint64_t seed, Purpose purpose, std::uint32_t index) {
  const auto words = philox_block(philox_key(seed), address(purpose, 0, 0, index));
  return std::uint64_t{words[1]} << 32 | words[0];
}

}  // namespace stochata
