// Marsaglia and Zaman's subtract-with-carry, x[i] = x[i - 8] - x[i - 20] - borrow modulo 2^32, equal to
// std::subtract_with_carry_engine<std::uint32_t, 32, 8, 20>.
#pragma once

#include <array>
#include <span>

#include <stochata/rng/word.hpp>

namespace stochata {

constexpr std::uint32_t swc_short_lag = 8, swc_long_lag = 20;

/// The difference is taken at double width, where the borrow is simply its top bit.
template <class Word>
constexpr Word subtract_with_borrow(Word from, Word taken, Word& borrow) {
  using Wide = WideOf<Word>;
  const Wide difference = Wide(from) - Wide(taken) - Wide(borrow);
  borrow = Word(difference >> 32) & Word(1);
  return Word(difference);
}

template <class Word>
struct SwcState {
  std::array<Word, swc_long_lag> words{};  ///< a ring
  Word borrow = Word(0);
  std::uint32_t oldest = 0;

  Word next() {
    const std::uint32_t recent =
        oldest < swc_short_lag ? oldest + swc_long_lag - swc_short_lag : oldest - swc_short_lag;
    const Word x = words[oldest] = subtract_with_borrow(words[recent], words[oldest], borrow);
    if (++oldest == swc_long_lag) oldest = 0;
    return x;
  }
};

class Swc : public OutputRange<std::uint32_t> {
 public:
  static constexpr std::size_t seed_words = swc_long_lag;

  /// The C++ standard's seeding, which reads the seed's low 32 bits.
  explicit Swc(std::uint64_t seed = 19780503);
  /// The state itself, oldest word first.
  Swc(std::span<const std::uint32_t, seed_words> words, bool borrow);
  /// As in the standard, there is a borrow if the newest word is 0, which rules out both states that never change.
  static Swc from_bits(std::span<const std::uint32_t, seed_words> bits) { return {bits, bits.back() == 0}; }

  result_type operator()() { return state_.next(); }
  void fill(std::span<result_type> outputs);
  void jump(Uint128 distance);
  static constexpr Uint128 period() { return ~Uint128{0}; }

 private:
  SwcState<std::uint32_t> state_;
};

}  // namespace stochata
