// What a device handles, and how much of it fits.
#pragma once

#include <string_view>

#include <stochata/engine/opencl/device.hpp>
#include <stochata/engine/opencl/layout.hpp>
#include <stochata/models/features.hpp>

namespace stochata::opencl {

const Handler& handler();

/// Throws InputError, which names it, for the first thing that a device does not handle.
void require_steppable(const Experiment& experiment, const DrawSource& source, std::string_view source_name);

/// How many replicates a batch has room for, and how many rows of each.
struct BatchSize {
  std::uint32_t slots = 1, rows = 1;
};

/// The elements of each of the arrays that hold a batch.
struct ColumnLengths {
  ColumnLengths(const Layout& layout, BatchSize size);

#define STOCHATA_MEMBER(type, name) std::uint64_t name = 0;
  STOCHATA_COLUMNS(STOCHATA_MEMBER)
#undef STOCHATA_MEMBER

  /// In the order of the kernels' arguments.
  std::vector<std::uint64_t> bytes() const;
};

/// The largest batch of at most `wanted` replicates that fits. Throws InputError if not even one replicate does.
BatchSize size_that_fits(const Layout& layout, const Device& device, std::uint32_t wanted);

}  // namespace stochata::opencl
