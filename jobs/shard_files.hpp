// The files of a comparison's or a sweep's shards, which only `merge` reads. Beside the usual attributes each has one
// compressed list of bytes, `part`, in the encoding of shard_codec.hpp.
#pragma once

#include <string>
#include <vector>

#include <stochata/analysis/sweep/run.hpp>
#include <stochata/io/stored_paths.hpp>
#include <stochata/jobs/shard_codec.hpp>

namespace stochata {

inline const std::string comparison_shard_format = "stochata-comparison-shard",
                         sweep_shard_format = "stochata-sweep-shard";

void write_shard(const hdf5::Group& root, const StoredPaths& paths, MeasuredComparison measured);
void write_shard(const hdf5::Group& root, const StoredPaths& paths, Sweep sweep, const Grid& grid);

/// Both take all the shards of one job, in order, and throw InputError. The record is the first shard's.
MeasuredComparison join_comparison_shards(const std::vector<std::string>& paths);
Sweep join_sweep_shards(const std::vector<std::string>& paths);

}  // namespace stochata
