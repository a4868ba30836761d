#pragma once

#include <cstdint>
#include <span>
#include <utility>

#include <stochata/rng/sequential/congruential.hpp>

namespace stochata::dpu {

/// The quotient and the remainder.
constexpr std::pair<std::uint32_t, std::uint32_t> divide(std::uint32_t x, std::uint32_t by) { return {x / by, x % by}; }

/// Equal to `lehmer_step`, by Schrage's method. That needs no 64-bit product, which a DPU pays dearly for.
template <class Word>
constexpr Word schrage_step(Word x) {
  const auto [high, low] = divide(x, Word(lehmer_modulus / lehmer_multiplier));
  const Word gain = low * Word(lehmer_multiplier), loss = high * Word(lehmer_modulus % lehmer_multiplier);
  return gain > loss ? gain - loss : gain - loss + Word(lehmer_modulus);
}

/// A whole word from a 31-bit generator, as Geis makes it: bits 30 to 15 of two steps, the first in the high half.
template <class Word>
constexpr Word lehmer_word(Word& state) {
  const Word first = schrage_step(state);
  state = schrage_step(first);
  return ((first >> 15) << 16) | (state >> 15);
}

class LehmerWords : public OutputRange<std::uint32_t> {
 public:
  static constexpr std::size_t seed_words = 1;

  /// The state lies between 1 and 2^31 - 2.
  explicit LehmerWords(std::uint32_t state) : state_(state) {}
  static LehmerWords from_bits(std::span<const std::uint32_t, seed_words> bits) {
    return LehmerWords(bits[0] % (lehmer_modulus - 1) + 1);
  }

  void fill(std::span<result_type> words) {
    for (result_type& word : words) word = lehmer_word(state_);
  }
  static constexpr Uint128 period() { return Lehmer::period() / 2; }

 private:
  std::uint32_t state_;
};

}  // namespace stochata::dpu
