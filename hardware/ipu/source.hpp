// The source `ipu`: each worker of each Graphcore tile has a xoroshiro128aox stream of its own, and a run of agents.
#pragma once

#include <cstdint>
#include <memory>

#include <stochata/rng/source_options.hpp>

namespace stochata::ipu {

constexpr std::uint64_t tiles_per_chip = 1216;
constexpr std::uint64_t workers_per_tile = 6;

/// An output has 64 bits: the low half is one agent's word, and the high half the next one's.
constexpr std::uint64_t words_per_output = 2;

struct Options {
  std::uint64_t tiles = tiles_per_chip;
  std::uint64_t workers = workers_per_tile;
};

Options read_options(SourceOptions& options);

std::unique_ptr<DrawSource> make_source(SourceOptions& options);

}  // namespace stochata::ipu
