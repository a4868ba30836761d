// The encoding of rows and of a replicate's state, for checkpoints and for other processes.
#pragma once

#include <algorithm>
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
  void number(std::uint64_t value) { end_at(put(value, room(most_number_bytes))); }

  void numbers(std::span<const std::uint64_t> values) {
    std::byte* end = put(values.size(), room(most_number_bytes * (values.size() + 1)));
    for (const std::uint64_t value : values) end = put(value, end);
    end_at(end);
  }

  /// Its size in bytes, then its memory as it is.
  template <class T>
  void array(std::span<const T> values) {
    std::byte* const end = put(values.size_bytes(), room(most_number_bytes + values.size_bytes()));
    if (!values.empty()) std::memcpy(end, values.data(), values.size_bytes());
    end_at(end + values.size_bytes());
  }

  template <class T>
  void value(const T& one) {
    array(std::span(&one, 1));
  }

  ByteSpan bytes() const { return {buffer_.data(), size_}; }
  void clear() { size_ = 0; }

 private:
  static constexpr std::size_t most_number_bytes = 10;

  static std::byte* put(std::uint64_t value, std::byte* to) {
    for (; value >= 0x80; value >>= 7) *to++ = static_cast<std::byte>(value | 0x80);
    *to++ = static_cast<std::byte>(value);
    return to;
  }

  std::byte* room(std::size_t more) {
    if (size_ + more > buffer_.size()) buffer_.resize(std::max(size_ + more, 2 * size_ + 1024));
    return buffer_.data() + size_;
  }
  void end_at(const std::byte* end) { size_ = end - buffer_.data(); }

  std::vector<std::byte> buffer_;
  std::size_t size_ = 0;
};

/// Throws InputError where the bytes do not fit.
class ByteReader {
 public:
  explicit ByteReader(ByteSpan bytes) : rest_(bytes) {}

  bool empty() const { return rest_.empty(); }

  static void require(bool condition) {
    if (!condition) throw InputError("the checkpoint does not fit this run; remove it to start afresh");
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

  template <class T>
  void value(T& one) {
    require(number() == sizeof one);
    std::memcpy(&one, take(sizeof one).data(), sizeof one);
  }

 private:
  ByteSpan rest_;
};

}  // namespace stochata
