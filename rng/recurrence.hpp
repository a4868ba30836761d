#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace stochata {

/// Each bit, from number `length` on, is the XOR of the bits at these distances before it.
struct Recurrence {
  std::size_t length = 0;  ///< the linear complexity
  std::vector<std::uint32_t> lags;
};

/// The shortest recurrence that one bit of successive words obeys, by the method of Berlekamp and Massey.
Recurrence shortest_recurrence(std::span<const std::uint32_t> words, int bit);

/// Bit strings are stored in 64-bit words, lowest bit first. This XORs 64 bits into one, from bit `place` on.
inline void xor_bits_at(std::uint64_t* string, std::size_t place, std::uint64_t bits) {
  string[place / 64] ^= bits << (place % 64);
  string[place / 64 + 1] ^= bits >> 1 >> (63 - place % 64);
}

/// The 64 bits from `place` on.
inline std::uint64_t bits_at(const std::uint64_t* string, std::size_t place) {
  return string[place / 64] >> (place % 64) | string[place / 64 + 1] << 1 << (63 - place % 64);
}

}  // namespace stochata
