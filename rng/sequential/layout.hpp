// Where the streams of a run lie in a sequential generator's period. Each block of agents of each replicate has one.
// No place depends on the number of steps or of replicates, so a run can be extended in either.
#pragma once

#include <string>
#include <vector>

#include <stochata/rng/source_options.hpp>
#include <stochata/rng/word.hpp>

namespace stochata {

enum class Layout {
  split,     ///< far apart in one sequence, by jumping ahead
  leapfrog,  ///< a replicate's blocks take turns at the outputs of one sequence
  tree,      ///< from states drawn from a Philox parent
  naive,     ///< from the seed plus the stream's index
};

/// Reads the option `streams`. A generator without a cheap jump cannot leapfrog, and is a tree unless told otherwise.
Layout read_layout(SourceOptions& options, bool cheap_jump);

/// The distance between the starts of neighbouring blocks' streams, when a period is split among `blocks`.
Uint128 block_spacing(Uint128 period, std::size_t blocks);

/// Where a replicate starts within a stretch of `length` outputs: at the fraction of its multiple of the golden
/// ratio, which keeps any number of first replicates nearly evenly spread.
Uint128 replicate_offset(Uint128 length, std::uint32_t replicate);

/// What `validate_streams` needs to know of a generator.
struct Capacity {
  std::string name;
  Uint128 period = 0;
  int output_bits = 32;
};

/// Warns if a run needs more words than the period holds, if its streams overlap, or if the words are too coarse.
std::vector<std::string> validate_streams(const Capacity& capacity, Layout layout, const RunShape& shape,
                                          const Demand& demand);

}  // namespace stochata
