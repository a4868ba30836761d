// A job cut into parts that run apart, and the marks by which their files are known to belong together.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/hdf5/hdf5.hpp>

namespace stochata {

/// By default, the whole job.
struct Shard {
  std::uint32_t index = 0, count = 1;

  /// Its run of `total` things, which is below 2^32.
  std::uint32_t first(std::uint64_t total) const { return total * index / count; }
  std::uint32_t size(std::uint64_t total) const { return total * (index + 1) / count - first(total); }
};

/// Reads "I/N". Throws InputError.
Shard parse_shard(std::string_view text);

struct ShardMark {
  Shard shard;
  std::string job;  ///< see job_text.hpp
};

void write_mark(const hdf5::Group& root, const ShardMark& mark);

/// Throws InputError if the file is not a shard.
ShardMark read_mark(const std::string& path);

/// The files in the order of their shards. Throws InputError, naming them, unless they are all the shards of one job,
/// once each.
std::vector<std::string> ordered_shards(const std::vector<std::string>& paths);

}  // namespace stochata
