// Threefry and ChaCha20 only add, rotate and XOR, so each lane of a vector works on a block of its own. The lanes are
// the compiler's vector types, which lets the scalar templates serve unchanged.
#include <algorithm>
#include <cstring>

#include <stochata/rng/counter/ciphers.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/rng/counter/rotation_ciphers.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class Word>
struct Batch {
  using Tag = hn::ScalableTag<Word>;
  static constexpr std::size_t blocks = hn::MaxLanes(Tag());
  using Lanes [[gnu::vector_size(blocks * sizeof(Word))]] = Word;

  /// Word 0 of the counters of the blocks from `first` on.
  static HWY_INLINE void count(Word base, BlockList list, std::size_t first, Lanes& lanes) {
    HWY_ALIGN Word offsets[blocks] = {};
    if (list.offsets == nullptr) {
      for (std::size_t i = 0; i < blocks; ++i) offsets[i] = i;
      base += first;
    } else {
      for (std::size_t i = 0; i < blocks && first + i < list.count; ++i) offsets[i] = list.offsets[first + i];
    }
    std::memcpy(&lanes, offsets, sizeof lanes);
    lanes += base;
  }

  /// Writes four words of the first lane, then four of the second, and so on.
  static HWY_INLINE void interleave(const Lanes* x, Word* out) {
    const auto load = [&](int i) HWY_ATTR { return hn::LoadU(Tag(), reinterpret_cast<const Word*>(x + i)); };
    hn::StoreInterleaved4(load(0), load(1), load(2), load(3), Tag(), out);
  }
};

template <class Word>
struct ThreefryConstants;

template <>
struct ThreefryConstants<std::uint32_t> {
  static constexpr std::uint32_t parity = 0x1BD11BDA;
  static constexpr int turns[8][2] = {{10, 26}, {11, 21}, {13, 27}, {23, 5}, {6, 20}, {17, 11}, {25, 10}, {18, 20}};
};

template <>
struct ThreefryConstants<std::uint64_t> {
  static constexpr std::uint64_t parity = 0x1BD11BDAA9FC1A22;
  static constexpr int turns[8][2] = {{14, 16}, {52, 57}, {23, 40}, {5, 37}, {25, 33}, {46, 12}, {58, 22}, {32, 32}};
};

template <class Word, class Lanes>
HWY_INLINE void threefry_rounds(const Word (&keys)[5], Lanes (&x)[4]) {
#pragma GCC unroll 20
  for (int round = 0; round < 20; ++round) {
#pragma GCC unroll 2
    for (int half = 0; half < 2; ++half) {
      Lanes& sum = x[2 * half];
      Lanes& turned = x[half == round % 2 ? 1 : 3];
      sum += turned;
      rotate_left<8 * sizeof(Word)>(turned, ThreefryConstants<Word>::turns[round % 8][half]);
      turned ^= sum;
    }
    if (round % 4 != 3) continue;
    const Word injection = round / 4 + 1;
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i) x[i] += keys[(injection + i) % 5] + (i == 3 ? injection : 0);
  }
}

template <class Word>
HWY_INLINE void threefry(const std::array<Word, 4>& key, std::array<Word, 4> counter, BlockList list, void* out) {
  using B = Batch<Word>;
  using Lanes = typename B::Lanes;
  const Word keys[5] = {key[0], key[1], key[2], key[3],
                        ThreefryConstants<Word>::parity ^ key[0] ^ key[1] ^ key[2] ^ key[3]};
  for (std::size_t done = 0; done < list.count; done += B::blocks) {
    Lanes x[4] = {
        {}, Lanes{} + (counter[1] + keys[1]), Lanes{} + (counter[2] + keys[2]), Lanes{} + (counter[3] + keys[3])};
    B::count(counter[0] + keys[0], list, done, x[0]);
    threefry_rounds(keys, x);
    Word words[4 * B::blocks];
    B::interleave(x, words);
    char* const place = static_cast<char*>(out) + 4 * sizeof(Word) * done;
    if (done + B::blocks <= list.count) {
      std::memcpy(place, words, sizeof words);
    } else {
      std::memcpy(place, words, 4 * sizeof(Word) * (list.count - done));
    }
  }
}

void threefry32(const Threefry4x32Cipher::Key& key, Threefry4x32Cipher::Counter counter, BlockList list, void* out) {
  threefry(key, counter, list, out);
}

void threefry64(const Threefry4x64Cipher::Key& key, Threefry4x64Cipher::Counter counter, BlockList list, void* out) {
  threefry(key, counter, list, out);
}

void chacha20(const ChaCha20Cipher::Key& key, ChaCha20Cipher::Counter counter, BlockList list, void* out) {
  using B = Batch<std::uint32_t>;
  B::Lanes input[16], x[16];
  for (int i = 0; i < 16; ++i)
    input[i] = B::Lanes{} + (i < 4 ? chacha_constants[i] : i < 12 ? key[i - 4] : counter[i - 12]);
  for (std::size_t done = 0; done < list.count; done += B::blocks) {
    B::count(counter[0], list, done, input[12]);
    chacha20_block(input, x);
    std::uint32_t quarters[4][4 * B::blocks];
#pragma GCC unroll 4
    for (int quarter = 0; quarter < 4; ++quarter) B::interleave(x + 4 * quarter, quarters[quarter]);
    for (std::size_t block = 0; block < std::min(B::blocks, list.count - done); ++block) {
#pragma GCC unroll 4
      for (int quarter = 0; quarter < 4; ++quarter) {
        std::memcpy(static_cast<char*>(out) + 64 * (done + block) + 16 * quarter, &quarters[quarter][4 * block], 16);
      }
    }
  }
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(threefry32);
HWY_EXPORT(threefry64);
HWY_EXPORT(chacha20);

template <>
void Threefry4x32Cipher::encrypt(const Counter& counter, BlockList blocks, void* out) const {
  HWY_DYNAMIC_DISPATCH(threefry32)(key, counter, blocks, out);
}

template <>
void Threefry4x64Cipher::encrypt(const Counter& counter, BlockList blocks, void* out) const {
  HWY_DYNAMIC_DISPATCH(threefry64)(key, counter, blocks, out);
}

void ChaCha20Cipher::encrypt(const Counter& counter, BlockList blocks, void* out) const {
  HWY_DYNAMIC_DISPATCH(chacha20)(key, counter, blocks, out);
}

}  // namespace stochata
#endif
