#include <cstring>

#include <stochata/rng/counter/aes_round.hpp>
#include <stochata/rng/counter/ciphers.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/rng/counter/aes_ciphers.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#if HWY_ARCH_X86
#include <cpuid.h>
#endif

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

/// Enough to cover the latency of a round on two units.
constexpr std::size_t in_flight = 8;

template <std::size_t Blocks>
using Words = hn::CappedTag<std::uint32_t, 4 * Blocks>;

template <bool Last, class Vector>
HWY_INLINE Vector round_of(Vector state, Vector key) {
  const hn::Repartition<std::uint8_t, hn::DFromV<Vector>> d;
  const auto x = hn::BitCast(d, state), k = hn::BitCast(d, key);
  return hn::BitCast(hn::DFromV<Vector>(), Last ? hn::AESLastRound(x, k) : hn::AESRound(x, k));
}

#if HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2

/// Highway has no target for AVX2 with VAES, and the compiler refuses that intrinsic in a function built without it.
template <bool Last>
HWY_INLINE hn::Vec<Words<2>> round_of(hn::Vec<Words<2>> state, hn::Vec<Words<2>> key) {
  if constexpr (Last) {
    asm("vaesenclast %1, %0, %0" : "+x"(state.raw) : "xm"(key.raw));
  } else {
    asm("vaesenc %1, %0, %0" : "+x"(state.raw) : "xm"(key.raw));
  }
  return state;
}

bool has_vaes() {
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  return __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) != 0 && (ecx & bit_VAES) != 0;
}

#endif

template <class Tag>
HWY_INLINE hn::Vec<Tag> in_every_block(Tag d, const AesBlock& block) {
  alignas(16) const AesBlock aligned = block;
  return hn::LoadDup128(d, aligned.data());
}

/// Encrypts and writes one batch, whose counters `next_counters()` gives a vector at a time.
template <int Rounds, class Vector, class NextCounters>
HWY_INLINE void encrypt_batch(const Vector* keys, NextCounters next_counters, std::uint8_t* out) {
  const hn::Repartition<std::uint8_t, hn::DFromV<Vector>> bytes;
  Vector x[in_flight];
#pragma GCC unroll 8
  for (auto& lanes : x) lanes = hn::Xor(next_counters(), keys[0]);
#pragma GCC unroll 9
  for (int round = 1; round < Rounds; ++round) {
#pragma GCC unroll 8
    for (auto& lanes : x) lanes = round_of<false>(lanes, keys[round]);
  }
#pragma GCC unroll 8
  for (std::size_t i = 0; i < in_flight; ++i) {
    hn::StoreU(hn::BitCast(bytes, round_of<true>(x[i], keys[Rounds])), bytes, out + hn::Lanes(bytes) * i);
  }
}

template <std::uint32_t Blocks, int Rounds>
HWY_NOINLINE void encrypt_blocks(const AesBlock* round_keys, AesBlock counter, BlockList list, std::uint8_t* out) {
  constexpr std::size_t batch = in_flight * Blocks;
  const Words<Blocks> d;
  hn::Vec<Words<Blocks>> keys[Rounds + 1];
  for (int round = 0; round <= Rounds; ++round) keys[round] = in_every_block(d, round_keys[round]);
  const auto base = in_every_block(d, counter), step = in_every_block(d, {Blocks});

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
        keys, [&]() HWY_ATTR { return hn::Add(base, hn::LoadU(d, offsets + hn::Lanes(d) * vector++)); }, blocks);
    std::memcpy(out + 16 * done, blocks, 16 * count);
  }
}

template <std::uint32_t Blocks>
auto kernel_for(int rounds) {
  return rounds == 5 ? encrypt_blocks<Blocks, 5> : rounds == 7 ? encrypt_blocks<Blocks, 7> : encrypt_blocks<Blocks, 10>;
}

/// Only with VAES does one instruction work on several blocks.
void aes_blocks(const AesBlock* keys, int rounds, AesBlock counter, BlockList list, void* out) {
#if HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2
  static const bool vaes = has_vaes();
  const auto encrypt = vaes ? kernel_for<2>(rounds) : kernel_for<1>(rounds);
#else
  const auto encrypt = kernel_for<(HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3_DL ? 4 : 1)>(rounds);
#endif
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
