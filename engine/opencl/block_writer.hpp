#pragma once

#include <array>
#include <string_view>
#include <vector>

#include <stochata/engine/opencl/device.hpp>

namespace stochata::opencl {

/// The generators whose raw blocks a device can write.
constexpr std::array<std::string_view, 2> block_generators = {"philox4x32", "threefry4x32"};
constexpr std::size_t block_bytes = 16;

/// Writes the blocks of consecutive counters to the device's memory.
class BlockWriter {
 public:
  using Words = std::array<std::uint32_t, 4>;

  /// `blocks` is a power of two. Throws InputError for any other generator than those two.
  BlockWriter(Device& device, std::string_view generator, std::size_t blocks);

  /// Returns once they are written. Philox takes the first half of the key.
  void write(const Words& key, const Words& first_counter);
  std::vector<std::uint32_t> read();

 private:
  Device& device_;
  const std::uint32_t is_threefry_;
  const std::size_t blocks_;
  Kernel kernel_;
  Buffer buffer_;
};

}  // namespace stochata::opencl
