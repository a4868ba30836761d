#include <stochata/engine/bits/agent_bits.hpp>

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/engine/bits/agent_bits.cpp"
#include <hwy/foreach_target.h>

#include <stochata/engine/bits/byte_lookup-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {

template <unsigned Pieces>
HWY_INLINE void mark_by(const Lookup<Pieces>& flag, const State* states, std::size_t chunks,
                        std::uint64_t* HWY_RESTRICT marks) {
  const Bytes d;
  for (std::size_t chunk = 0; chunk < chunks; ++chunk) {
    marks[chunk] = chunk_bits(chunk, [&](std::size_t i) HWY_ATTR {
      const ByteVector state = hn::Load(d, states + i);
      return hn::AndNot(hn::Eq(state, hn::Set(d, no_state)), hn::Eq(flag(state), hn::Set(d, 1)));
    });
  }
}

void in_states(const ByteTable& table, std::size_t state_count, const State* states, std::size_t chunks,
               std::uint64_t* marks) {
  const unsigned pieces = pieces_for(state_count);
  if (pieces == 1) return mark_by(Lookup<1>(table.data(), pieces), states, chunks, marks);
  mark_by(Lookup<0>(table.data(), pieces), states, chunks, marks);
}

void look_up(const ByteTable& table, std::size_t state_count, const State* states, std::size_t chunks, State* found) {
  const Bytes d;
  const Lookup<0> entry(table.data(), pieces_for(state_count));
  for (std::size_t i = 0; i < chunks * chunk_agents; i += vector_bytes) {
    hn::StoreU(entry(hn::Load(d, states + i)), d, found + i);
  }
}

void changes(const State* before, const State* after, std::size_t chunks, std::uint64_t* marks) {
  const Bytes d;
  for (std::size_t chunk = 0; chunk < chunks; ++chunk) {
    marks[chunk] = chunk_bits(
        chunk, [&](std::size_t i) HWY_ATTR { return hn::Ne(hn::Load(d, before + i), hn::Load(d, after + i)); });
  }
}

/// A bit for each chunk that has any.
HWY_INLINE std::uint64_t occupied_chunks(const std::uint64_t* marks, std::size_t chunks) {
  const hn::ScalableTag<std::uint64_t> d;
  std::uint64_t occupied = 0;
  std::size_t chunk = 0;
  for (; chunk + hn::Lanes(d) <= chunks; chunk += hn::Lanes(d)) {
    occupied |= bits_of(hn::Ne(hn::LoadU(d, marks + chunk), hn::Zero(d)), d) << chunk;
  }
  for (; chunk < chunks; ++chunk) occupied |= std::uint64_t{marks[chunk] != 0} << chunk;
  return occupied;
}

/// How many bits a word has cannot be predicted. So `Burst` offsets are written whatever it has, and those too many
/// are overwritten by the next word's.
template <int Burst>
HWY_INLINE std::size_t list_in_bursts(const std::uint64_t* marks, std::uint64_t occupied, std::uint16_t* offsets) {
  std::size_t count = 0;
  for (; occupied != 0; occupied &= occupied - 1) {
    const unsigned chunk = std::countr_zero(occupied);
    std::uint64_t rest = marks[chunk];
    std::uint16_t* to = offsets + count;
    count += hwy::PopCount(rest);
    do {
#pragma GCC unroll 16
      for (int i = 0; i < Burst; ++i, rest &= rest - 1) *to++ = chunk * chunk_agents + std::countr_zero(rest);
    } while (rest != 0);
  }
  return count;
}

std::size_t list(const std::uint64_t* marks, std::size_t chunks, std::uint16_t* offsets) {
  const std::uint64_t occupied = occupied_chunks(marks, chunks);
  const std::size_t empty = chunks - hwy::PopCount(occupied);
  if (2 * empty >= chunks) return list_in_bursts<2>(marks, occupied, offsets);
  return 16 * empty >= chunks ? list_in_bursts<4>(marks, occupied, offsets)
                              : list_in_bursts<10>(marks, occupied, offsets);
}

std::uint64_t differences(std::span<const std::uint64_t> a, std::span<const std::uint64_t> b) {
  std::uint64_t count = 0;
  for (std::size_t i = 0; i < a.size(); ++i) count += hwy::PopCount(a[i] ^ b[i]);
  return count;
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(in_states);
HWY_EXPORT(look_up);
HWY_EXPORT(changes);
HWY_EXPORT(list);
HWY_EXPORT(differences);

void mark_states(const ByteTable& table, std::size_t state_count, const State* states, std::size_t chunks,
                 std::uint64_t* marks) {
  HWY_DYNAMIC_DISPATCH(in_states)(table, state_count, states, chunks, marks);
}

void look_up_states(const ByteTable& table, std::size_t state_count, const State* states, std::size_t chunks,
                    State* found) {
  HWY_DYNAMIC_DISPATCH(look_up)(table, state_count, states, chunks, found);
}

void mark_changes(const State* before, const State* after, std::size_t chunks, std::uint64_t* marks) {
  HWY_DYNAMIC_DISPATCH(changes)(before, after, chunks, marks);
}

std::size_t list_bits(const std::uint64_t* marks, std::size_t chunks, std::uint16_t* offsets) {
  return HWY_DYNAMIC_DISPATCH(list)(marks, chunks, offsets);
}

std::uint64_t count_differences(std::span<const std::uint64_t> a, std::span<const std::uint64_t> b) {
  return HWY_DYNAMIC_DISPATCH(differences)(a, b);
}

void list_in_states(const ByteTable& table, std::size_t state_count, const State* states, Agent agents,
                    std::vector<Agent>& found) {
  found.clear();
  std::uint64_t marks[block_chunks];
  std::uint16_t offsets[block_agents + chunk_agents];
  for (std::size_t first = 0; first < agents; first += block_agents) {
    const std::size_t chunks = std::min(block_chunks, chunks_for(agents - first));
    mark_states(table, state_count, states + first, chunks, marks);
    for (const std::uint16_t offset : std::span(offsets, list_bits(marks, chunks, offsets))) {
      found.push_back(first + offset);
    }
  }
}

}  // namespace stochata
#endif
