#pragma once

#include <array>
#include <string_view>
#include <vector>

#include <stochata/engine/opencl/device.hpp>
#include <stochata/engine/opencl/records.hpp>
#include <stochata/rng/draw_source.hpp>

namespace stochata::opencl {

/// The names of the sources that a device has, in the order of `CipherCode`.
constexpr std::array<std::string_view, 2> source_names = {"philox4x32", "threefry4x32"};

/// Throws InputError, with the name, for any other source.
CipherCode cipher_of(const DrawSource& source, std::string_view name);

/// Writes the blocks of consecutive counters to the device's memory.
class BlockWriter {
 public:
  using Words = std::array<uint, 4>;

  /// `blocks` is a power of two.
  BlockWriter(Device& device, CipherCode cipher, std::size_t blocks);

  /// Returns once they are written. Philox takes the first half of the key.
  void write(const Words& key, const Words& first_counter);
  std::vector<uint> read();

 private:
  Device& device_;
  const uint cipher_;
  const std::size_t blocks_;
  Kernel kernel_;
  Buffer buffer_;
};

}  // namespace stochata::opencl
