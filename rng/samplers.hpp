// Seven ways from uniform words to an exactly uniform integer in [0, bound), as compared by Geis, "Random number
// generation in the PIM-architecture". Each is called as `sampler(generator, bound)`, for any positive bound that the
// word holds. The last three keep unused bits between calls.
#pragma once

#include <stochata/rng/word.hpp>

namespace stochata {

/// A word with every bit uniform, from a UniformRandomBitGenerator of any range or a function that returns words.
template <class Word, class Generator>
Word uniform_word(Generator& generator) {
  constexpr int bits = WordTraits<Word>::bits;
  if constexpr (!requires { Generator::max(); }) {
    return generator();
  } else if constexpr (constexpr std::uint64_t span = Generator::max() - Generator::min();
                       (span & (span + 1)) == 0 && output_bits<Generator> >= bits) {
    return Word((generator() - Generator::min()) >> (output_bits<Generator> - bits));
  } else {
    // The leading half-words of two outputs, after rejecting the few that would make some more likely than others.
    constexpr std::uint64_t run = (span + 1) >> (bits / 2);
    static_assert(run > 0, "the generator gives less than half a word");
    const auto half = [&] {
      while (true) {
        if (const std::uint64_t x = (generator() - Generator::min()) / run; x >> (bits / 2) == 0) return x;
      }
    };
    const std::uint64_t high = half();
    return Word(high << (bits / 2) | half());
  }
}

/// Rejects the lowest 2^L mod bound words. Always two divisions.
template <class Word = std::uint32_t>
struct OpenBsdSampler {
  template <class Generator>
  Word operator()(Generator& generator, Word bound) {
    const Word excess(Word(Word(0) - bound) % bound);
    while (true) {
      if (const Word x = uniform_word<Word>(generator); x >= excess) return Word(x % bound);
    }
  }
};

/// Rejects the last, incomplete run of `bound` words. One division a word.
template <class Word = std::uint32_t>
struct JavaSampler {
  template <class Generator>
  Word operator()(Generator& generator, Word bound) {
    const Word last_start(Word(0) - bound);
    while (true) {
      const Word x = uniform_word<Word>(generator);
      const Word remainder(x % bound);
      if (Word(x - remainder) <= last_start) return remainder;
    }
  }
};

/// The high word of a product (Lemire, "Fast random integer generation in an interval"). Seldom divides.
template <class Word = std::uint32_t>
struct LemireSampler {
  template <class Generator>
  Word operator()(Generator& generator, Word bound) {
    using Wide = WideOf<Word>;
    const auto scaled = [&] { return Wide(Wide(uniform_word<Word>(generator)) * Wide(bound)); };
    Wide product = scaled();
    if (Word(product) < bound) {
      const Word excess(Word(Word(0) - bound) % bound);
      while (Word(product) < excess) product = scaled();
    }
    return Word(product >> WordTraits<Word>::bits);
  }
};

/// A word whose lowest `count` bits are set, for 1 to L of them.
template <class Word>
Word low_bits(int count) {
  return Word(Word(~Word(0)) >> (WordTraits<Word>::bits - count));
}

template <class Word>
int significant_bits(Word x) {
  return WordTraits<Word>::bits - leading_zeros(x);
}

/// Masks a word to the bits of the bound, and rejects what is too large. No multiplication or division.
template <class Word = std::uint32_t>
struct RoundRejectSampler {
  template <class Generator>
  Word operator()(Generator& generator, Word bound) {
    const Word mask = low_bits<Word>(significant_bits(bound));
    while (true) {
      if (const Word x(uniform_word<Word>(generator) & mask); x < bound) return x;
    }
  }
};

/// Hands out each bit of a generator once, lowest first.
template <class Word>
class BitBuffer {
 public:
  template <class Generator>
  Word flip(Generator& generator) {
    if (held_ == 0) {
      bits_ = uniform_word<Word>(generator);
      held_ = width;
    }
    const Word bit(bits_ & Word(1));
    bits_ = Word(bits_ >> 1);
    --held_;
    return bit;
  }

  /// From 1 to L bits.
  template <class Generator>
  Word take(Generator& generator, int count) {
    Word taken = bits_;
    if (count <= held_) {
      bits_ = Word(bits_ >> count);
    } else {
      const Word fresh = uniform_word<Word>(generator);
      taken = Word(taken | Word(fresh << held_));
      bits_ = count - held_ == width ? Word(0) : Word(fresh >> (count - held_));
      held_ += width;
    }
    held_ -= count;
    return Word(taken & low_bits<Word>(count));
  }

 private:
  static constexpr int width = WordTraits<Word>::bits;
  Word bits_ = Word(0);  ///< zero above the bits held
  int held_ = 0;         ///< less than L between calls
};

/// Lumbroso's method ("Optimal discrete uniform generation from coin flips"), from a `value` that is uniform on
/// [0, range), with range <= bound. It compares with bound - x where he doubles x, which would overflow from 2^(L-1).
template <class Word, class Generator>
Word finish_by_flips(BitBuffer<Word>& buffer, Generator& generator, Word bound, Word range, Word value) {
  while (true) {
    const Word raised(value + buffer.flip(generator));
    const Word range_left(bound - range);
    if (range < range_left) {
      range = Word(range + range);
      value = Word(value + raised);
      continue;
    }
    const Word value_left(bound - value);
    if (raised < value_left) return Word(value + raised);
    range = Word(range - range_left);
    value = Word(raised - value_left);
  }
}

/// Builds the result a bit at a time, and uses the fewest bits.
template <class Word = std::uint32_t>
struct FlipsSampler {
  BitBuffer<Word> buffer;

  template <class Generator>
  Word operator()(Generator& generator, Word bound) {
    return finish_by_flips(buffer, generator, bound, Word(1), Word(0));
  }
};

/// RoundReject, taking only the bits that it needs.
template <class Word = std::uint32_t>
struct RoundRejectBufferedSampler {
  BitBuffer<Word> buffer;

  template <class Generator>
  Word operator()(Generator& generator, Word bound) {
    const int count = significant_bits(bound);
    while (true) {
      if (const Word x = buffer.take(generator, count); x < bound) return x;
    }
  }
};

/// One round of buffered RoundReject, and then Flips on what that rejected.
template <class Word = std::uint32_t>
struct RoundRejectFlipsSampler {
  BitBuffer<Word> buffer;

  template <class Generator>
  Word operator()(Generator& generator, Word bound) {
    const int count = significant_bits(bound);
    const Word x = buffer.take(generator, count);
    if (x < bound) return x;
    return finish_by_flips(buffer, generator, bound, Word(low_bits<Word>(count) - bound + Word(1)), Word(x - bound));
  }
};

/// The list of samplers: calls `visit(name, sampler)` for each.
template <class Word = std::uint32_t, class Visit>
void for_each_sampler(Visit visit) {
  visit("openbsd", OpenBsdSampler<Word>());
  visit("java", JavaSampler<Word>());
  visit("lemire", LemireSampler<Word>());
  visit("flips", FlipsSampler<Word>());
  visit("round-reject", RoundRejectSampler<Word>());
  visit("round-reject-buffered", RoundRejectBufferedSampler<Word>());
  visit("round-reject-flips", RoundRejectFlipsSampler<Word>());
}

}  // namespace stochata
