#include <stochata/engine/opencl/block_writer.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include <stochata/base/input_error.hpp>
#include <stochata/engine/opencl/programs.hpp>

namespace stochata::opencl {

BlockWriter::BlockWriter(Device& device, std::string_view generator, std::size_t blocks)
    : device_(device),
      is_threefry_(generator == block_generators[1] ? 1 : 0),
      blocks_(blocks),
      kernel_(device, blocks_program(device), "write_blocks"),
      buffer_(device.buffer(blocks * block_bytes)) {
  if (std::ranges::count(block_generators, generator) > 0) return;
  throw InputError(fmt::format("the opencl backend writes no raw stream of {}; use {} or {}, or leave out --backend",
                               generator, block_generators[0], block_generators[1]));
}

void BlockWriter::write(const Words& key, const Words& first_counter) {
  const std::size_t items = std::min({blocks_, std::size_t{256}, std::bit_floor(kernel_.largest_work_group())});
  kernel_.launch({blocks_ / items, 1}, items, is_threefry_, key, first_counter, buffer_);
  device_.finish();
}

std::vector<std::uint32_t> BlockWriter::read() {
  std::vector<std::uint32_t> words(blocks_ * block_bytes / sizeof(std::uint32_t));
  device_.read(buffer_, 0, std::as_writable_bytes(std::span(words)));
  return words;
}

}  // namespace stochata::opencl
