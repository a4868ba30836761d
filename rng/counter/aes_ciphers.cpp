#include <cstring>

#include <stochata/rng/counter/aes_round.hpp>
#include <stochata/rng/counter/ciphers.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/rng/counter/aes_ciphers.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

void aes_blocks(const AesBlock* keys, int rounds, AesBlock counter, BlockList list, void* out) {
  for (std::size_t i = 0; i < list.count; ++i) {
    AesBlock x = counter;
    x[0] += list[i];
    for (int word = 0; word < 4; ++word) x[word] ^= keys[0][word];
    for (int round = 1; round < rounds; ++round) x = aes_round<false>(x, keys[round]);
    std::memcpy(static_cast<char*>(out) + 16 * i, aes_round<true>(x, keys[rounds]).data(), 16);
  }
}

#else

/// Only with VAES does one instruction work on several blocks.
using Words = hn::CappedTag<std::uint32_t, HWY_TARGET == HWY_AVX3_DL ? 16 : 4>;
using Bytes = hn::Repartition<std::uint8_t, Words>;
constexpr std::size_t vector_blocks = hn::MaxLanes(Words()) / 4;

/// Enough to cover the latency of a round on two units.
constexpr std::size_t in_flight = 8, batch = in_flight * vector_blocks;

HWY_INLINE hn::Vec<Words> in_every_block(const AesBlock& block) {
  alignas(16) const AesBlock aligned = block;
  return hn::LoadDup128(Words(), aligned.data());
}

/// Encrypts and writes one batch, whose counters `next_counters()` gives a vector at a time.
template <int Rounds, class NextCounters>
HWY_INLINE void encrypt_batch(const hn::Vec<Bytes>* keys, NextCounters next_counters, std::uint8_t* out) {
  hn::Vec<Bytes> x[in_flight];
#pragma GCC unroll 8
  for (auto& lanes : x) lanes = hn::Xor(hn::BitCast(Bytes(), next_counters()), keys[0]);
#pragma GCC unroll 9
  for (int round = 1; round < Rounds; ++round) {
#pragma GCC unroll 8
    for (auto& lanes : x) lanes = hn::AESRound(lanes, keys[round]);
  }
#pragma GCC unroll 8
  for (std::size_t i = 0; i < in_flight; ++i) {
    hn::StoreU(hn::AESLastRound(x[i], keys[Rounds]), Bytes(), out + 16 * vector_blocks * i);
  }
}

template <int Rounds>
void encrypt_blocks(const AesBlock* round_keys, AesBlock counter, BlockList list, std::uint8_t* out) {
  const Words d;
  hn::Vec<Bytes> keys[Rounds + 1];
  for (int round = 0; round <= Rounds; ++round) keys[round] = hn::BitCast(Bytes(), in_every_block(round_keys[round]));
  const auto base = in_every_block(counter), step = in_every_block({vector_blocks});

  std::size_t done = 0;
  if (list.offsets == nullptr) {
    static constexpr std::uint32_t first_offsets[16] = {0, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0};
    auto next = hn::Sub(hn::Add(base, hn::LoadU(d, first_offsets)), step);
    for (; done + batch <= list.count; done += batch) {
      encrypt_batch<Rounds>(keys, [&]() HWY_ATTR { return next = hn::Add(next, step); }, out + 16 * done);
    }
  }
  for (; done < list.count; done += batch) {
    const std::size_t count = HWY_MIN(batch, list.count - done);
    std::uint32_t offsets[4 * batch] = {};
    for (std::size_t i = 0; i < count; ++i) offsets[4 * i] = list[done + i];
    std::uint8_t blocks[16 * batch];
    std::size_t vector = 0;
    encrypt_batch<Rounds>(
        keys, [&]() HWY_ATTR { return hn::Add(base, hn::LoadU(d, offsets + 4 * vector_blocks * vector++)); }, blocks);
    std::memcpy(out + 16 * done, blocks, 16 * count);
  }
}

void aes_blocks(const AesBlock* keys, int rounds, AesBlock counter, BlockList list, void* out) {
  const auto encrypt = rounds == 5 ? encrypt_blocks<5> : rounds == 7 ? encrypt_blocks<7> : encrypt_blocks<10>;
  encrypt(keys, counter, list, static_cast<std::uint8_t*>(out));
}

#endif

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(aes_blocks);

namespace {

/// Each 64-bit half rises by a constant: the fractions of the golden ratio and of the root of 3.
AesBlock next_ars_key(const AesBlock& key) {
  const auto halves = std::bit_cast<std::array<std::uint64_t, 2>>(key);
  return std::bit_cast<AesBlock>(std::array{halves[0] + 0x9E3779B97F4A7C15, halves[1] + 0xBB67AE8584CAA73B});
}

AesBlock next_aes_key(AesBlock key, std::uint8_t round_constant) {
  std::uint32_t carried = round_constant;
  for (int row = 0; row < 4; ++row) {
    carried ^= std::uint32_t{aes_substitution[std::rotr(key[3], 8) >> (8 * row) & 0xFF]} << (8 * row);
  }
  for (std::uint32_t& word : key) carried = word ^= carried;
  return key;
}

}  // namespace

template <int Rounds>
AesCipher<Rounds>::AesCipher(const Key& key) : round_keys{key} {
  std::uint8_t constant = 1;
  for (int round = 0; round < Rounds; ++round, constant = aes_doubled(constant)) {
    round_keys[round + 1] = Rounds == 10 ? next_aes_key(round_keys[round], constant) : next_ars_key(round_keys[round]);
  }
}

template <int Rounds>
void AesCipher<Rounds>::encrypt(const Counter& counter, BlockList blocks, void* out) const {
  HWY_DYNAMIC_DISPATCH(aes_blocks)(round_keys.data(), Rounds, counter, blocks, out);
}

template struct AesCipher<5>;
template struct AesCipher<7>;
template struct AesCipher<10>;

}  // namespace stochata
#endif
