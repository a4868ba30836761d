// A shard's part of a comparison or a sweep as bytes, so that nothing is rounded or reordered on the way.
#pragma once

#include <vector>

#include <stochata/analysis/compare/run.hpp>
#include <stochata/analysis/sweep/sweep.hpp>
#include <stochata/base/byte_codec.hpp>

namespace stochata {

struct SweepPart {
  std::vector<SweepAxis> axes;
  Sweep sweep;  ///< the points of other shards are empty
};

std::vector<std::byte> encode_part(MeasuredComparison part);
std::vector<std::byte> encode_part(SweepPart part);

/// Both throw InputError for bytes that are cut short, or whose fields contradict each other.
MeasuredComparison decode_comparison_part(ByteSpan bytes);
SweepPart decode_sweep_part(ByteSpan bytes);

}  // namespace stochata
