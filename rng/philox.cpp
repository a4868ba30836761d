// Each 32-bit word of the state sits in the low half of a 64-bit lane. The widening multiply ignores the high half,
// so a product serves as its own low word, and a round is two multiplies, two shuffles and two three-way XORs.
#include <stochata/rng/philox.hpp>

#include <algorithm>
#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/rng/philox.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

void fill_blocks(PhiloxKey key, PhiloxCounter counter, std::size_t blocks, void* out) {
  for (std::size_t i = 0; i < blocks; ++i, ++counter[0]) {
    std::memcpy(static_cast<char*>(out) + 16 * i, philox_block(key, counter).data(), 16);
  }
}

void gather_words(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint16_t> offsets, std::uint32_t* out) {
  for (const std::uint16_t offset : offsets) {
    *out++ = philox_block(key, {counter[0] + offset, counter[1], counter[2], counter[3]})[0];
  }
}

void gather_blocks(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint32_t> indices, void* out) {
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const PhiloxCounter block = philox_block(key, {counter[0] + indices[i], counter[1], counter[2], counter[3]});
    std::memcpy(static_cast<char*>(out) + 16 * i, block.data(), 16);
  }
}

#else

using Words = hn::ScalableTag<std::uint32_t>;
using Vector = hn::Vec<Words>;
constexpr std::size_t vector_words = hn::MaxLanes(Words());
constexpr std::size_t vector_blocks = vector_words / 2;

/// Enough independent work to cover the multiplier's latency, and no more than the registers hold.
constexpr std::size_t in_flight = vector_words == 16 ? 4 : 3;

struct Blocks {
  // The constructor that the compiler would write is not built for this instruction set, which NEON's vectors need.
  HWY_INLINE Blocks() {}
  HWY_INLINE Blocks(Vector y0, Vector y1, Vector y2, Vector y3) : x0(y0), x1(y1), x2(y2), x3(y3) {}

  Vector x0, x1, x2, x3;
};

HWY_INLINE Vector product(Vector x, std::uint32_t multiplier) {
  return hn::BitCast(Words(), hn::MulEven(x, hn::Set(Words(), multiplier)));
}

/// Finishes the blocks whose counters differ only in word 0, given in `x0`. What the first two rounds make of the
/// other three words is the same in every lane, so it is computed once, in scalars.
template <std::size_t Count>
HWY_INLINE void encrypt(PhiloxKey key, PhiloxCounter counter, Blocks (&states)[Count]) {
  const Words d;
  const std::uint64_t first = std::uint64_t{philox_multipliers[1]} * counter[2];
  const std::uint64_t second =
      std::uint64_t{philox_multipliers[0]} * (static_cast<std::uint32_t>(first >> 32) ^ counter[1] ^ key[0]);
  const Vector into_first = hn::Set(d, counter[3] ^ key[1]);
  key = {key[0] + philox_key_steps[0], key[1] + philox_key_steps[1]};
#pragma GCC unroll 4
  for (Blocks& s : states) {
    const Vector p = product(s.x0, philox_multipliers[0]);
    const Vector q = product(hn::Xor(hn::Shuffle2301(p), into_first), philox_multipliers[1]);
    s = {hn::Xor(hn::Shuffle2301(q), hn::Set(d, static_cast<std::uint32_t>(first) ^ key[0])), q,
         hn::Xor(p, hn::Set(d, static_cast<std::uint32_t>(second >> 32) ^ key[1])),
         hn::Set(d, static_cast<std::uint32_t>(second))};
  }
#pragma GCC unroll 8
  for (int round = 2; round < philox_rounds; ++round) {
    key = {key[0] + philox_key_steps[0], key[1] + philox_key_steps[1]};
    const Vector k0 = hn::Set(d, key[0]), k1 = hn::Set(d, key[1]);
#pragma GCC unroll 4
    for (Blocks& s : states) {
      const Vector p = product(s.x0, philox_multipliers[0]), q = product(s.x2, philox_multipliers[1]);
      s = {hn::Xor3(hn::Shuffle2301(q), s.x1, k0), q, hn::Xor3(hn::Shuffle2301(p), s.x3, k1), p};
    }
  }
}

/// Writes the blocks of the even 64-bit lanes, then those of the odd ones.
HWY_INLINE void store_blocks(const Blocks& s, std::uint8_t* out) {
  const hn::ScalableTag<std::uint64_t> pairs;
  const hn::ScalableTag<std::uint8_t> bytes;
  const auto front = hn::BitCast(pairs, hn::OddEven(hn::Shuffle2301(s.x1), s.x0));
  const auto back = hn::BitCast(pairs, hn::OddEven(hn::Shuffle2301(s.x3), s.x2));
  hn::StoreU(hn::BitCast(bytes, hn::InterleaveLower(pairs, front, back)), bytes, out);
  hn::StoreU(hn::BitCast(bytes, hn::InterleaveUpper(pairs, front, back)), bytes, out + hn::Lanes(bytes));
}

/// Counters are dealt to the lanes so that store_blocks puts them back in order.
constexpr auto dealt = [] {
  std::array<std::uint32_t, vector_words> order{};
  for (std::size_t lane = 0; lane < vector_blocks; ++lane) order[2 * lane] = lane / 2 + lane % 2 * vector_blocks / 2;
  return order;
}();

template <std::size_t Count, class NextCounters>
HWY_INLINE void write_vectors(PhiloxKey key, PhiloxCounter counter, std::uint8_t* out, NextCounters& next_counters) {
  Blocks states[Count];
#pragma GCC unroll 4
  for (Blocks& s : states) s.x0 = next_counters();
  encrypt(key, counter, states);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < Count; ++i) store_blocks(states[i], out + 16 * vector_blocks * i);
}

/// `next_counters` gives word 0 of the counters of one vector after another.
template <class NextCounters>
HWY_INLINE void write_blocks(PhiloxKey key, PhiloxCounter counter, std::size_t blocks, void* out,
                             NextCounters next_counters) {
  constexpr std::size_t batch = in_flight * vector_blocks;
  auto* to = static_cast<std::uint8_t*>(out);
  for (; blocks >= batch; blocks -= batch, to += 16 * batch) write_vectors<in_flight>(key, counter, to, next_counters);
  if (blocks == 0) return;
  HWY_ALIGN std::uint8_t last[16 * batch];
  blocks <= vector_blocks ? write_vectors<1>(key, counter, last, next_counters)
                          : write_vectors<in_flight>(key, counter, last, next_counters);
  std::memcpy(to, last, 16 * blocks);
}

void fill_blocks(PhiloxKey key, PhiloxCounter counter, std::size_t blocks, void* out) {
  const Words d;
  Vector next = hn::Add(hn::Set(d, counter[0] - vector_blocks), hn::LoadU(d, dealt.data()));
  write_blocks(key, counter, blocks, out, [&]() HWY_ATTR { return next = hn::Add(next, hn::Set(d, vector_blocks)); });
}

void gather_blocks(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint32_t> indices, void* out) {
  const Words d;
  const auto order = hn::IndicesFromVec(d, hn::LoadU(d, dealt.data()));
  std::size_t next = 0;
  write_blocks(key, counter, indices.size(), out, [&]() HWY_ATTR {
    const std::size_t first = std::exchange(next, next + vector_blocks);
    const auto dealt_from = [&](const std::uint32_t* from) HWY_ATTR {
      return hn::Add(hn::TableLookupLanes(hn::LoadU(d, from), order), hn::Set(d, counter[0]));
    };
    if (first + vector_words <= indices.size()) return dealt_from(&indices[first]);
    std::uint32_t last[vector_words] = {};
    for (std::size_t i = first; i < std::min(next, indices.size()); ++i) last[i - first] = indices[i];
    return dealt_from(last);
  });
}

void gather_words(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint16_t> offsets, std::uint32_t* out) {
  const Words d;
  for (std::size_t done = 0; done < offsets.size(); done += vector_words) {
    const std::size_t count = std::min(vector_words, offsets.size() - done);
    HWY_ALIGN std::uint32_t lanes[vector_words] = {};
    std::copy_n(&offsets[done], count, lanes);
    const Vector indices = hn::Add(hn::Load(d, lanes), hn::Set(d, counter[0]));
    Blocks states[2];
    states[0].x0 = indices;
    states[1].x0 = hn::Shuffle2301(indices);
    encrypt(key, counter, states);
    hn::Store(hn::OddEven(hn::Shuffle2301(states[1].x0), states[0].x0), d, lanes);
    std::copy_n(lanes, count, out + done);
  }
}

#endif

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(fill_blocks);
HWY_EXPORT(gather_words);
HWY_EXPORT(gather_blocks);

void philox_fill(PhiloxKey key, PhiloxCounter counter, std::size_t blocks, void* out) {
  HWY_DYNAMIC_DISPATCH(fill_blocks)(key, counter, blocks, out);
}

void philox_gather(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint16_t> offsets, std::uint32_t* out) {
  HWY_DYNAMIC_DISPATCH(gather_words)(key, counter, offsets, out);
}

void philox_gather_blocks(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint32_t> indices, void* out) {
  HWY_DYNAMIC_DISPATCH(gather_blocks)(key, counter, indices, out);
}

}  // namespace stochata
#endif
