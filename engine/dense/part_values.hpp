// The factors of an estimated force, in single precision.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include <stochata/models/partition.hpp>

namespace stochata {

/// With no factor above this, a product of three neither overflows nor magnifies what another lost by underflow.
constexpr double greatest_estimated_factor = 1e9;

/// Keeps a positive number positive, and an infinite one finite.
inline float as_factor(double value) {
  constexpr double least = std::numeric_limits<float>::min();
  return value > 0 ? static_cast<float>(std::clamp(value, least, greatest_estimated_factor)) : 0;
}

/// A number for each agent: by its part in a partition, or the first value for all if there is no partition.
struct PartValues {
  /// The kernels read this many values at once, so there must be at least as many.
  static constexpr std::size_t least_size = 64;

  const Partition* partition = nullptr;
  std::vector<float> values = std::vector<float>(least_size);

  // What is quicker to read than the partition's own list, where it is there. Each is by agent, and padded to whole
  // chunks.
  const std::uint8_t* part_bytes = nullptr;
  const float* written_out = nullptr;
  const std::uint16_t* steps = nullptr;  ///< the value, as the nearest multiple of `step`
  float step = 0;
};

/// With room for a value for each part.
inline PartValues values_by(const Partition& partition) {
  return {.partition = partition.parts > 1 ? &partition : nullptr,
          .values = std::vector<float>(std::max<std::size_t>(partition.parts, PartValues::least_size))};
}

}  // namespace stochata
