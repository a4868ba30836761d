#include <stochata/engine/opencl/generators.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include <stochata/base/input_error.hpp>
#include <stochata/rng/counter/counter_source.hpp>

namespace stochata::opencl {

CipherCode cipher_of(const DrawSource& source, std::string_view name) {
  if (dynamic_cast<const CounterSource<Philox4x32Cipher>*>(&source) != nullptr) return philox_code;
  if (dynamic_cast<const CounterSource<Threefry4x32Cipher>*>(&source) != nullptr) return threefry_code;
  throw InputError(fmt::format("the opencl backend does not have the source {}; use {} or {}, or leave out --backend",
                               name, source_names[0], source_names[1]));
}

BlockWriter::BlockWriter(Device& device, CipherCode cipher, std::size_t blocks)
    : device_(device),
      cipher_(cipher),
      blocks_(blocks),
      kernel_(device, "write_blocks"),
      buffer_(device.buffer(blocks * block_bytes)) {}

void BlockWriter::write(const Words& key, const Words& first_counter) {
  const std::size_t items = std::min({blocks_, std::size_t{256}, std::bit_floor(kernel_.largest_work_group())});
  kernel_.launch({blocks_ / items, 1}, items, cipher_, key, first_counter, buffer_);
  device_.finish();
}

std::vector<uint> BlockWriter::read() {
  std::vector<uint> words(blocks_ * block_bytes / sizeof(uint));
  device_.read(buffer_, std::as_writable_bytes(std::span(words)));
  return words;
}

}  // namespace stochata::opencl
