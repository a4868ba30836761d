// The inner loops of the sequential generators' bulk fills, compiled for each instruction set.
#pragma once

#include <stochata/rng/sequential/mt19937.hpp>

namespace stochata {

constexpr std::size_t kernel_lanes = 16;

/// Writes `rows` rows of `kernel_lanes` words from `next` on, each the XOR of the rows at the given lags before it.
void extend_recurrence(std::span<const std::uint32_t> lags, std::uint32_t* next, std::size_t rows);

void mt_renew_all(MtState<std::uint32_t>& state);
void mt_temper_all(const std::uint32_t* words, std::span<std::uint32_t> outputs);

}  // namespace stochata
