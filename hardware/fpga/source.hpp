// The source `fpga-lfsr`: the parallel LFSR of Loxton, Robinson and Borrageiro, "Parallel random number generator".
// In cycle c, lane l makes word c × lanes + l. The words therefore do not depend on the number of lanes.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include <stochata/rng/source_options.hpp>

namespace stochata::fpga {

constexpr std::uint32_t seed_stride = 314159265;

enum class Seeding {
  stride,    ///< the paper's: word n is one shift of seed + n × 314159265
  leapfrog,  ///< word n is the seed after n + 1 shifts, as from one serial LFSR
};

struct Options {
  Seeding seeding = Seeding::stride;
  std::uint64_t lanes = 15;

  /// Starts replicate 0, and later replicates continue the sequence. Without it each replicate draws its own.
  std::optional<std::uint32_t> seed;
};

Options read_options(SourceOptions& options);

/// The words from number `first` on. With leapfrog the seed is not 0.
void generate(Seeding seeding, std::uint32_t seed, std::uint64_t first, std::span<std::uint32_t> words);

std::unique_ptr<DrawSource> make_source(SourceOptions& options);

}  // namespace stochata::fpga
