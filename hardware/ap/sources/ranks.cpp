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
/// below it. With the row's number added to both, a rank that is pushed up stays as it is and any other falls by 1, so
/// that takes one comparison and one addition for a whole vector of owners. The tile holds choice + row, with the top
/// bit flipped for the signed comparison, and ends up with rank − 1 in that form.
HWY_INLINE void decode(std::uint8_t* HWY_RESTRICT tile, unsigned rows) {
  const Bytes d;
  const hn::RebindToSigned<Bytes> shifted;
  const auto load = [&](unsigned row) HWY_ATTR { return hn::BitCast(shifted, hn::Load(d, tile + row * vector_bytes)); };
  constexpr unsigned together = 8;
  for (unsigned end = rows; end > 0; end -= std::min(end, together)) {
    const unsigned first = end - std::min(end, together);
    hn::Vec<decltype(shifted)> ranks[together];
    const auto push_up = [&](auto& rank, auto choice)
                             HWY_ATTR { rank = hn::Add(rank, hn::VecFromMask(shifted, hn::Gt(choice, rank))); };
#pragma GCC unroll 8
    for (unsigned i = 0; i < together; ++i) {
      ranks[i] = hn::Sub(load(first + i), hn::Set(shifted, 1));
#pragma GCC unroll 8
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
  HWY_ALIGN std::uint8_t tile[256 * vector_bytes] = {};
  for (std::size_t first = 0; first < owners; first += vector_bytes) {
    const std::size_t width = std::min(vector_bytes, owners - first);
    for (unsigned row = 0; row < rows; ++row) {
      std::uint8_t* const place = tile + row * vector_bytes;
      const std::uint8_t* from = ranks + row * owners + first;
      if (width < vector_bytes) from = static_cast<std::uint8_t*>(std::memcpy(place, from, width));
      hn::Store(hn::Add(hn::LoadU(d, from), hn::Set(d, static_cast<std::uint8_t>(0x80 + row))), d, place);
    }
    decode(tile, rows);
    for (unsigned row = 0; row < rows; ++row) {
      std::uint8_t* const place = tile + row * vector_bytes;
      std::uint8_t* const to = ranks + row * owners + first;
      hn::StoreU(hn::Add(hn::Load(d, place), hn::Set(d, 0x81)), d, width < vector_bytes ? place : to);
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

void pick(std::span<const std::uint8_t> choices, unsigned tables, const std::uint8_t* ranks, std::size_t stride,
          std::uint8_t* out) {
  const Bytes d;
  const auto pick_vector = [&](std::size_t i) HWY_ATTR {
    const auto chosen = hn::LoadU(d, &choices[i]);
    auto picked = hn::LoadU(d, ranks + i);
    for (unsigned table = 1; table < tables; ++table) {
      picked = hn::IfThenElse(hn::Eq(chosen, hn::Set(d, table)), hn::LoadU(d, ranks + table * stride + i), picked);
    }
    hn::StoreU(picked, d, out + i);
  };
  if (choices.size() < vector_bytes) {
    for (std::size_t i = 0; i < choices.size(); ++i) out[i] = ranks[choices[i] * stride + i];
    return;
  }
  for (std::size_t i = 0; i + vector_bytes < choices.size(); i += vector_bytes) pick_vector(i);
  pick_vector(choices.size() - vector_bytes);
}

void scale(std::span<std::uint8_t> ranks, unsigned classes) {
  const hn::ScalableTag<std::int16_t> d;
  const hn::Rebind<std::uint8_t, decltype(d)> narrow;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= ranks.size(); i += hn::Lanes(d)) {
    const auto scaled = hn::Mul(hn::PromoteTo(d, hn::LoadU(narrow, &ranks[i])), hn::Set(d, classes));
    hn::StoreU(hn::DemoteTo(narrow, hn::ShiftRight<8>(scaled)), narrow, &ranks[i]);
  }
  for (; i < ranks.size(); ++i) ranks[i] = ranks[i] * classes >> 8;
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(permute);
HWY_EXPORT(select);
HWY_EXPORT(pick);
HWY_EXPORT(scale);

void draw_ranks(PhiloxKey key, PhiloxCounter counter, std::size_t owners, unsigned rows, std::uint8_t* ranks) {
  HWY_DYNAMIC_DISPATCH(permute)(key, counter, owners, rows, ranks);
}

void rank_owners(PhiloxKey key, PhiloxCounter counter, std::span<const std::uint32_t> owners, unsigned row,
                 std::uint8_t* ranks) {
  constexpr std::size_t batch = 192;
  std::uint32_t indices[batch];
  std::uint32_t blocks[batch][4];
  while (!owners.empty()) {
    const std::size_t count = std::min(batch, owners.size());
    for (unsigned earlier = row + 1; earlier-- > 0;) {
      const unsigned shift = earlier == 0 ? 4 : 2;  // a block has 16 first choices, or 4 later ones
      for (std::size_t i = 0; i < count; ++i) indices[i] = owners[i] >> shift;
      philox_gather_blocks(key, {0, counter[1], counter[2], counter[3] | earlier << 8}, {indices, count}, blocks);
      for (std::size_t i = 0; i < count; ++i) {
        const std::uint8_t choice = earlier == 0 ? blocks[i][owners[i] / 4 % 4] >> owners[i] % 4 * 8
                                                 : (blocks[i][owners[i] % 4] >> 8) * (256 - earlier) >> 24;
        ranks[i] = earlier == row ? choice : ranks[i] + (ranks[i] >= choice ? 1 : 0);
      }
    }
    owners = owners.subspan(count);
    ranks += count;
  }
}

void select_ranks(std::span<const std::uint8_t> states, std::uint8_t state, const std::uint8_t* ranks,
                  std::uint8_t* out) {
  HWY_DYNAMIC_DISPATCH(select)(states, state, ranks, out);
}

void pick_ranks(std::span<const std::uint8_t> choices, unsigned tables, const std::uint8_t* ranks, std::size_t stride,
                std::uint8_t* out) {
  HWY_DYNAMIC_DISPATCH(pick)(choices, tables, ranks, stride, out);
}

void scale_ranks(std::span<std::uint8_t> ranks, unsigned classes) { HWY_DYNAMIC_DISPATCH(scale)(ranks, classes); }

}  // namespace stochata
#endif
