// A shard's part of a comparison or a sweep as bytes, so that nothing is rounded or reordered on the way.
#pragma once

#include <vector>

#include <stochata/analysis/compare/run.hpp>
#include <stochata/analysis/sweep/sweep.hpp>
#include <stochata/base/byte_codec.hpp>

namespace stochata {

/// Of the shards of comparisons and sweeps. Version 2 added the evidence for a verdict, and its limits.
constexpr int shard_format_version = 2;

struct SweepPart {
  std::vector<SweepAxis> axes;
  Sweep sweep;  ///< the points of other shards are empty
};

std::vector<std::byte> encode_part(MeasuredComparison part);
std::vector<std::byte> encode_part(SweepPart part);

/// Both throw InputError for bytes that are cut short, or whose fields contradict each other.
MeasuredComparison decode_comparison_part(ByteSpan bytes, std::int64_t version = shard_format_version);
SweepPart decode_sweep_part(ByteSpan bytes, std::int64_t version = shard_format_version);

}  // namespace stochata
