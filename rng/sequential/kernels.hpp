// The inner loops of the sequential generators' bulk fills, compiled for each instruction set.
#pragma once

#include <stochata/rng/sequential/mt19937.hpp>

namespace stochata {

constexpr std::size_t kernel_lanes = 16;

/// For a generator that is linear over GF(2), and whose output is its state: the next `run` outputs from each value of
/// each 4 bits of the state. The outputs from any state are the XOR of eight of these rows.
struct alignas(64) OutputTable {
  static constexpr std::size_t run = 32;
  std::uint32_t rows[8][16][run];
};

/// Writes `runs` runs of the outputs that follow the state.
void write_linear_runs(const OutputTable& table, std::uint32_t state, std::uint32_t* outputs, std::size_t runs);

void mt_renew_all(MtState<std::uint32_t>& state);
void mt_temper_all(const std::uint32_t* words, std::span<std::uint32_t> outputs);

}  // namespace stochata
