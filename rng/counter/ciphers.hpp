// The keyed bijections behind the counter-based generators. All but ChaCha20 are from Salmon, Moraes, Dror and Shaw,
// "Parallel random numbers: as easy as 1, 2, 3" (2011).
//
// Each has `encrypt(counter, blocks, out)`, which writes whole blocks for counters that differ only in word 0. That
// word wraps without carry.
#pragma once

#include <array>
#include <cstddef>

#include <stochata/rng/word.hpp>

namespace stochata {

/// `count` blocks: block i has offsets[i] added to word 0 of the counter, or i itself if there are no offsets.
struct BlockList {
  std::size_t count = 0;
  const std::uint16_t* offsets = nullptr;

  std::size_t operator[](std::size_t i) const { return offsets != nullptr ? offsets[i] : i; }
};

template <class W, std::size_t KeyWords, std::size_t BlockWords = 4>
struct CipherShape {
  using Word = W;
  using Key = std::array<W, KeyWords>;
  using Counter = std::array<W, 4>;
  static constexpr std::size_t block_words = BlockWords, block_bytes = BlockWords * sizeof(W);
};

/// Ten rounds.
template <class W>
struct PhiloxCipher : CipherShape<W, 2> {
  explicit PhiloxCipher(const std::array<W, 2>& k) : key(k) {}
  void encrypt(const std::array<W, 4>& counter, BlockList blocks, void* out) const;

  std::array<W, 2> key;
};

using Philox4x32Cipher = PhiloxCipher<std::uint32_t>;
using Philox4x64Cipher = PhiloxCipher<std::uint64_t>;
template <>
void Philox4x32Cipher::encrypt(const Counter& counter, BlockList blocks, void* out) const;
template <>
void Philox4x64Cipher::encrypt(const Counter& counter, BlockList blocks, void* out) const;

/// Twenty rounds.
template <class W>
struct ThreefryCipher : CipherShape<W, 4> {
  explicit ThreefryCipher(const std::array<W, 4>& k) : key(k) {}
  void encrypt(const std::array<W, 4>& counter, BlockList blocks, void* out) const;

  std::array<W, 4> key;
};

using Threefry4x32Cipher = ThreefryCipher<std::uint32_t>;
using Threefry4x64Cipher = ThreefryCipher<std::uint64_t>;
template <>
void Threefry4x32Cipher::encrypt(const Counter& counter, BlockList blocks, void* out) const;
template <>
void Threefry4x64Cipher::encrypt(const Counter& counter, BlockList blocks, void* out) const;

/// AES rounds. Ten are AES-128, with its key schedule; five or seven are ARS, whose round keys are a Weyl sequence.
template <int Rounds>
struct AesCipher : CipherShape<std::uint32_t, 4> {
  explicit AesCipher(const Key& key);
  void encrypt(const Counter& counter, BlockList blocks, void* out) const;

  std::array<Key, Rounds + 1> round_keys;
};

using Ars5Cipher = AesCipher<5>;
using Ars7Cipher = AesCipher<7>;
using Aes128Cipher = AesCipher<10>;

/// Bernstein's ChaCha20. The counter is the last four words of its input.
struct ChaCha20Cipher : CipherShape<std::uint32_t, 8, 16> {
  explicit ChaCha20Cipher(const Key& k) : key(k) {}
  void encrypt(const Counter& counter, BlockList blocks, void* out) const;

  Key key;
};

/// "expand 32-byte k"
constexpr std::array<std::uint32_t, 4> chacha_constants = {0x61707865, 0x3320646E, 0x79622D32, 0x6B206574};

/// Turns the input (the constants, the key and the counter) into its block.
template <class Word>
[[gnu::always_inline]] inline void chacha20_block(const Word (&input)[16], Word (&x)[16]) {
  constexpr int turns[4] = {16, 12, 8, 7};
#pragma GCC unroll 16
  for (int i = 0; i < 16; ++i) x[i] = input[i];
  for (int round = 0; round < 20; round += 2) {
    // Four quarter rounds down the columns of the 4 x 4 words, then four down its diagonals.
#pragma GCC unroll 8
    for (int quarter = 0; quarter < 8; ++quarter) {
      const int a = quarter % 4, slant = quarter / 4;
      const int b = 4 + (a + slant) % 4, c = 8 + (a + 2 * slant) % 4, d = 12 + (a + 3 * slant) % 4;
#pragma GCC unroll 4
      for (int i = 0; i < 4; ++i) {
        Word& sum = x[i % 2 == 0 ? a : c];
        Word& turned = x[i % 2 == 0 ? d : b];
        sum = sum + x[i % 2 == 0 ? b : d];
        turned = turned ^ sum;
        rotate_left<32>(turned, turns[i]);
      }
    }
  }
#pragma GCC unroll 16
  for (int i = 0; i < 16; ++i) x[i] = x[i] + input[i];
}

}  // namespace stochata
