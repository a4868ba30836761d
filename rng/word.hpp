// The scalar steps of the generators and the samplers are templates over their word, so that a narrow word can prove
// them exhaustively and a word that counts its operations can price them. Such a word is made from an unsigned
// integer, has the arithmetic, bitwise and comparison operators, and names its `bits` and its double-width `Wide`,
// to and from which it converts explicitly. It may overload `leading_zeros` and `rotate_left`.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>

namespace stochata {

using Uint128 = unsigned __int128;

template <class Word>
struct WordTraits {
  static constexpr int bits = Word::bits;
  using Wide = typename Word::Wide;
};

template <>
struct WordTraits<std::uint8_t> {
  static constexpr int bits = 8;
  using Wide = std::uint16_t;
};

template <>
struct WordTraits<std::uint32_t> {
  static constexpr int bits = 32;
  using Wide = std::uint64_t;
};

template <class Word>
using WideOf = typename WordTraits<Word>::Wide;

template <std::unsigned_integral Word>
constexpr int leading_zeros(Word x) {
  return std::countl_zero(x);
}

/// In place, because `Word` may be a vector, which cannot be passed by value between instruction sets.
template <int Bits, class Word>
[[gnu::always_inline]] constexpr void rotate_left(Word& x, int count) {
  x = (x << count) | (x >> (Bits - count));
}

/// The part of a UniformRandomBitGenerator that states its range.
template <class Word, Word Least = 0, Word Most = static_cast<Word>(~Word{0})>
struct OutputRange {
  using result_type = Word;
  static constexpr Word min() { return Least; }
  static constexpr Word max() { return Most; }
};

/// 31, 32 or 64.
template <class Generator>
constexpr int output_bits = std::bit_width(Generator::max() - Generator::min());

}  // namespace stochata
