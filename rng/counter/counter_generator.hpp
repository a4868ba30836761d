#pragma once

#include <algorithm>
#include <span>

#include <stochata/rng/counter/ciphers.hpp>

namespace stochata {

/// The seed, low bits first, and then zeros.
template <class Cipher>
constexpr typename Cipher::Key key_from_seed(std::uint64_t seed) {
  using Word = typename Cipher::Word;
  return {static_cast<Word>(seed), static_cast<Word>(sizeof(Word) == 4 ? seed >> 32 : 0)};
}

/// A UniformRandomBitGenerator whose outputs are the blocks of successive counters. The counter is one number of four
/// words, word 0 least significant.
template <class Cipher>
class CounterGenerator : public OutputRange<typename Cipher::Word> {
 public:
  using Word = typename Cipher::Word;
  using Key = typename Cipher::Key;
  using Counter = typename Cipher::Counter;

  explicit CounterGenerator(std::uint64_t seed = 1) : cipher_(key_from_seed<Cipher>(seed)) {}
  CounterGenerator(const Key& key, const Counter& counter) : cipher_(key), counter_(counter) {}

  Word operator()() {
    if (used_ == buffer_words) refill();
    return buffer_[used_++];
  }

  void fill(std::span<Word> outputs) {
    outputs = drain(outputs);
    const std::size_t blocks = outputs.size() / Cipher::block_words;
    write_blocks(blocks, outputs.data());
    if (outputs.size() == blocks * Cipher::block_words) return;
    refill();
    drain(outputs.subspan(blocks * Cipher::block_words));
  }

  /// Skips `distance` outputs in constant time.
  void jump(Uint128 distance) {
    const std::uint32_t held = buffer_words - used_;
    if (distance <= held) {
      used_ += distance;
      return;
    }
    advance((distance - held) / Cipher::block_words);
    refill();
    used_ = (distance - held) % Cipher::block_words;
  }

 private:
  static constexpr std::uint32_t buffer_words = 256 / sizeof(Word);

  void advance(Uint128 blocks) {
    for (Word& word : counter_) {
      blocks += word;
      word = static_cast<Word>(blocks);
      blocks >>= 8 * sizeof(Word);
    }
  }

  void write_blocks(std::size_t blocks, Word* out) {
    while (blocks > 0) {
      const std::size_t before_carry = std::min<std::size_t>(blocks - 1, static_cast<Word>(~counter_[0])) + 1;
      cipher_.encrypt(counter_, {before_carry}, out);
      advance(before_carry);
      out += before_carry * Cipher::block_words;
      blocks -= before_carry;
    }
  }

  void refill() {
    write_blocks(buffer_words / Cipher::block_words, buffer_.data());
    used_ = 0;
  }

  /// Returns the outputs that the buffer could not fill.
  std::span<Word> drain(std::span<Word> outputs) {
    const std::size_t count = std::min<std::size_t>(outputs.size(), buffer_words - used_);
    std::copy_n(buffer_.begin() + used_, count, outputs.begin());
    used_ += count;
    return outputs.subspan(count);
  }

  Cipher cipher_;
  Counter counter_{};  ///< of the block after the buffer
  std::array<Word, buffer_words> buffer_{};
  Word used_ = buffer_words;
};

using Philox4x32 = CounterGenerator<Philox4x32Cipher>;
using Philox4x64 = CounterGenerator<Philox4x64Cipher>;
using Threefry4x32 = CounterGenerator<Threefry4x32Cipher>;
using Threefry4x64 = CounterGenerator<Threefry4x64Cipher>;
using Ars5 = CounterGenerator<Ars5Cipher>;
using Ars7 = CounterGenerator<Ars7Cipher>;
using Aes128 = CounterGenerator<Aes128Cipher>;
using ChaCha20 = CounterGenerator<ChaCha20Cipher>;

}  // namespace stochata
