#include <stochata/hardware/ap/sources/ranks.hpp>

#include <algorithm>
#include <cstring>

#include <stochata/rng/draw_source.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/hardware/ap/sources/ranks.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Bytes = hn::ScalableTag<std::uint8_t>;
constexpr std::size_t vector_bytes = hn::MaxLanes(Bytes());

/// Each owner's choice among the 256 − row ranks that are left. The first is a byte as drawn. A later one scales a
/// word, whose top 24 bits leave each choice within a part in 2^16 of its due.
void draw_choices(PhiloxKey key, PhiloxCounter counter, std::size_t owners, unsigned row, std::uint8_t* choices) {
  HWY_ALIGN std::uint32_t words[block_agents];
  counter[3] |= row << 8;
  if (row == 0) {
    counter[0] /= 16;
    philox_fill(key, counter, (owners + 15) / 16, words);
    std::memcpy(choices, words, owners);
    return;
  }
  counter[0] /= 4;
  philox_fill(key, counter, (owners + 3) / 4, words);
  const hn::ScalableTag<std::uint32_t> d;
  const hn::Rebind<std::uint8_t, decltype(d)> narrow;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= owners; i += hn::Lanes(d)) {
    const auto scaled = hn::Mul(hn::ShiftRight<8>(hn::Load(d, words + i)), hn::Set(d, 256 - row));
    hn::StoreU(hn::U8FromU32(hn::ShiftRight<24>(scaled)), narrow, choices + i);
  }
  for (; i < owners; ++i) choices[i] = (words[i] >> 8) * (256 - row) >> 24;
}

/// The choices are a Lehmer code. From the last row back to the first, each pushes up the later ranks that are not
/// below it, which takes a comparison and an addition for a whole vector of owners.
HWY_INLINE void decode(std::uint8_t* HWY_RESTRICT tile, unsigned rows) {
  const Bytes d;
  const hn::RebindToSigned<Bytes> shifted;
  // Flipping the top bit lets targets without an unsigned comparison use the signed one.
  const auto load = [&](unsigned row) HWY_ATTR { return hn::BitCast(shifted, hn::Load(d, tile + row * vector_bytes)); };
  constexpr unsigned together = 8;
  for (unsigned end = rows; end > 1; end -= std::min(end, together)) {
    const unsigned first = end - std::min(end, together);
    hn::Vec<decltype(shifted)> ranks[together];
    const auto push_up = [&](auto& rank, auto choice) HWY_ATTR {
      rank = hn::IfThenElse(hn::Gt(choice, rank), rank, hn::Add(rank, hn::Set(shifted, 1)));
    };
#pragma GCC unroll 8
    for (unsigned i = 0; i < together; ++i) {
      ranks[i] = load(first + i);
      for (unsigned j = i; j-- > 0;) push_up(ranks[i], load(first + j));
    }
    for (unsigned row = first; row-- > 0;) {
      const auto choice = load(row);
#pragma GCC unroll 8
      for (auto& rank : ranks) push_up(rank, choice);
    }
#pragma GCC unroll 8
    for (unsigned i = 0; i < together; ++i) {
      if (first + i < end) hn::Store(hn::BitCast(d, ranks[i]), d, tile + (first + i) * vector_bytes);
    }
  }
}

void permute(PhiloxKey key, PhiloxCounter counter, std::size_t owners, unsigned rows, std::uint8_t* ranks) {
  for (unsigned row = 0; row < rows; ++row) draw_choices(key, counter, owners, row, ranks + row * owners);
  if (rows == 1) return;
  const Bytes d;
  const auto top_bit = hn::Set(d, 0x80);
  HWY_ALIGN std::uint8_t tile[256 * vector_bytes] = {};
  for (std::size_t first = 0; first < owners; first += vector_bytes) {
    const std::size_t width = std::min(vector_bytes, owners - first);
    for (unsigned row = 0; row < rows; ++row) {
      std::uint8_t* const place = tile + row * vector_bytes;
      const std::uint8_t* from = ranks + row * owners + first;
      if (width < vector_bytes) from = static_cast<std::uint8_t*>(std::memcpy(place, from, width));
      hn::Store(hn::Xor(hn::LoadU(d, from), top_bit), d, place);
    }
    decode(tile, rows);
    for (unsigned row = 0; row < rows; ++row) {
      std::uint8_t* const place = tile + row * vector_bytes;
      std::uint8_t* const to = ranks + row * owners + first;
      hn::StoreU(hn::Xor(hn::Load(d, place), top_bit), d, width < vector_bytes ? place : to);
      if (width < vector_bytes) std::memcpy(to, place, width);
    }
  }
}

void select(std::span<const std::uint8_t> states, std::uint8_t state, const std::uint8_t* ranks, std::uint8_t* out) {
  const Bytes d;
  std::size_t i = 0;
  for (; i + vector_bytes <= states.size(); i += vector_bytes) {
    const auto here = hn::Eq(hn::LoadU(d, &states[i]), hn::Set(d, state));
    hn::StoreU(hn::IfThenElse(here, hn::LoadU(d, ranks + i), hn::LoadU(d, out + i)), d, out + i);
  }
  for (; i < states.size(); ++i) out[i] = states[i] == state ? ranks[i] : out[i];
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(permute);
HWY_EXPORT(select);

void draw_ranks(PhiloxKey key, PhiloxCounter counter, std::size_t owners, unsigned rows, std::uint8_t* ranks) {
  HWY_DYNAMIC_DISPATCH(permute)(key, counter, owners, rows, ranks);
}

void select_ranks(std::span<const std::uint8_t> states, std::uint8_t state, const std::uint8_t* ranks,
                  std::uint8_t* out) {
  HWY_DYNAMIC_DISPATCH(select)(states, state, ranks, out);
}

}  // namespace stochata
#endif
