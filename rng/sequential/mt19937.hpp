// Matsumoto and Nishimura's Mersenne Twister, equal to std::mt19937.
#pragma once

#include <array>
#include <span>

#include <stochata/rng/word.hpp>

namespace stochata {

constexpr std::size_t mt_words = 624, mt_middle = 397;

/// x[i + 624], from x[i], x[i + 1] and x[i + 397].
template <class Word>
constexpr Word mt_twist(Word oldest, Word second, Word middle) {
  const Word joined = (oldest & Word(0x80000000)) | (second & Word(0x7FFFFFFF));
  return middle ^ (joined >> 1) ^ ((Word(0) - (joined & Word(1))) & Word(0x9908B0DF));
}

template <class Word>
constexpr Word mt_temper(Word x) {
  x = x ^ (x >> 11);
  x = x ^ ((x << 7) & Word(0x9D2C5680));
  x = x ^ ((x << 15) & Word(0xEFC60000));
  return x ^ (x >> 18);
}

template <class Word>
struct MtState {
  std::array<Word, mt_words> words{};
  std::uint32_t used = mt_words;  ///< never 0 between calls, so the low bits of words[0], which are no state, go unread

  /// Replaces words[i] by the word 624 places later.
  void renew(std::size_t i) {
    const std::size_t middle = i + mt_middle < mt_words ? i + mt_middle : i + mt_middle - mt_words;
    words[i] = mt_twist(words[i], words[i + 1 < mt_words ? i + 1 : 0], words[middle]);
  }

  Word next() {
    if (used == mt_words) {
      for (std::size_t i = 0; i < mt_words; ++i) renew(i);
      used = 0;
    }
    return mt_temper(words[used++]);
  }
};

class Mt19937 : public OutputRange<std::uint32_t> {
 public:
  static constexpr std::size_t seed_words = mt_words;

  /// The authors' seeding, which reads the seed's low 32 bits.
  explicit Mt19937(std::uint64_t seed = 5489);
  /// The words are the state, oldest first. If all the bits that matter are zero, one is set.
  static Mt19937 from_bits(std::span<const std::uint32_t, seed_words> bits);

  result_type operator()() { return state_.next(); }
  void fill(std::span<result_type> outputs);
  void jump(Uint128 distance);
  static constexpr Uint128 period() { return ~Uint128{0}; }

 private:
  explicit Mt19937(const MtState<std::uint32_t>& state) : state_(state) {}

  MtState<std::uint32_t> state_;
};

}  // namespace stochata
