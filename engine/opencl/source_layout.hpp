// The sources that a device has. kernels/words.cl draws from them.
//
// The table of a broadcast source is AES's S-box. That of a linear source says what a block's words in a step, and its
// register afterwards, are as functions of the register before, over GF(2):
//   - for each run of 16 agents, each of the register's 8 nibbles and each value of that: the run's top bytes;
//   - for each agent of a block, a matrix as the images of the 32 bits: its word;
//   - two more matrices: the register after a whole block, and after the last block.
#pragma once

#include <optional>
#include <string_view>

#include <stochata/engine/opencl/records.hpp>
#include <stochata/engine/opencl/table.hpp>

namespace stochata::opencl {

/// Nothing if a device does not have the source.
std::optional<SourceCode> code_of(const DrawSource& source);

/// For a message: the names of those that it has.
constexpr std::string_view device_sources = "philox4x32, threefry4x32, ap, ap-counting, xorshift32 or lfsr32";

/// Fills in the source's part of the dimensions, and its table.
SourceCode lay_out_source(const DrawSource& source, const RunShape& shape, Dimensions& sizes,
                          Table<std::uint32_t>& table);

}  // namespace stochata::opencl
