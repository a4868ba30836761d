// The encoding of rows and of a replicate's state, for checkpoints and for other processes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include <stochata/base/input_error.hpp>

namespace stochata {

using ByteSpan = std::span<const std::byte>;

class ByteWriter {
 public:
  /// Seven bits a byte, low ones first; the top bit says that more follow.
  void number(std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) bytes.push_back(static_cast<std::byte>(value | 0x80));
    bytes.push_back(static_cast<std::byte>(value));
  }

  void numbers(std::span<const std::uint64_t> values) {
    number(values.size());
    for (const std::uint64_t value : values) number(value);
  }

  /// Its size in bytes, then its memory as it is.
  template <class T>
  void array(std::span<const T> values) {
    const ByteSpan raw = std::as_bytes(values);
    number(raw.size());
    bytes.insert(bytes.end(), raw.begin(), raw.end());
  }

  std::vector<std::byte> bytes;
};

/// Throws InputError where the bytes do not fit.
class ByteReader {
 public:
  explicit ByteReader(ByteSpan bytes) : rest_(bytes) {}

  bool empty() const { return rest_.empty(); }

  static void require(bool condition) {
    if (!condition) throw InputError("the checkpoint does not fit this run; remove it, or run without --resume");
  }

  ByteSpan take(std::uint64_t size) {
    require(size <= rest_.size());
    const ByteSpan taken = rest_.first(size);
    rest_ = rest_.subspan(size);
    return taken;
  }

  std::uint64_t number() {
    std::uint64_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
      require(shift < 64);
      const auto byte = static_cast<std::uint64_t>(take(1)[0]);
      value |= (byte & 0x7F) << shift;
      if (byte < 0x80) return value;
    }
  }

  /// There must be as many as `values` holds.
  void numbers(std::span<std::uint64_t> values) {
    require(number() == values.size());
    for (std::uint64_t& value : values) value = number();
  }

  template <class T>
  void array(std::vector<T>& values) {
    const ByteSpan raw = take(number());
    require(raw.size() % sizeof(T) == 0);
    values.resize(raw.size() / sizeof(T));
    if (!raw.empty()) std::memcpy(values.data(), raw.data(), raw.size());
  }

 private:
  ByteSpan rest_;
};

}  // namespace stochata
