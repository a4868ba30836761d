// A chunk of agents is summed into a tile, agent × lane, which is then transposed into the lanes' own arrays.
#include <stochata/engine/lanes/lane_kernels.hpp>

#include <algorithm>
#include <array>
#include <cstring>

#include <stochata/engine/plan/prefetching.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/engine/lanes/lane_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// An agent's bits are asked for this many ties ahead, which covers the latency of the outer caches.
constexpr std::size_t ties_ahead = 48;

/// Up to this many agents, their bits can be widened to whole lanes once and still stay in the nearest caches.
constexpr std::size_t most_widened_agents = 2048;

using ByteLanes = hn::CappedTag<std::uint8_t, lane_count>;

/// Transposes many squares of 32 × 32 bits at once, by swapping ever smaller blocks across the diagonal.
void interleave(std::span<const std::uint64_t* const> lanes, std::size_t first_chunk, std::size_t chunks,
                LaneBits* out) {
  constexpr std::size_t squares = 16, batch_chunks = squares / 2;
  const hn::CappedTag<std::uint32_t, squares> d;
  for (std::size_t done = 0; done < chunks; done += batch_chunks) {
    const std::size_t count = std::min(batch_chunks, chunks - done);
    HWY_ALIGN std::uint32_t rows[lane_count][squares] = {};
    for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
      const std::uint64_t* const from = lanes[lane] + first_chunk + done;
      count == batch_chunks ? std::memcpy(rows[lane], from, sizeof rows[lane])
                            : std::memcpy(rows[lane], from, 8 * count);
    }
    std::uint32_t low_blocks = 0xFFFF;
#pragma GCC unroll 5
    for (int side = 16; side > 0; side /= 2, low_blocks ^= low_blocks << side) {
      for (std::size_t row = 0; row < lane_count; row = (row + side + 1) & ~side) {
        for (std::size_t i = 0; i < squares; i += hn::Lanes(d)) {
          const auto upper = hn::Load(d, rows[row] + i), lower = hn::Load(d, rows[row + side] + i);
          const auto swapped = hn::And(hn::Xor(hn::ShiftRightSame(upper, side), lower), hn::Set(d, low_blocks));
          hn::Store(hn::Xor(upper, hn::ShiftLeftSame(swapped, side)), d, rows[row] + i);
          hn::Store(hn::Xor(lower, swapped), d, rows[row + side] + i);
        }
      }
    }
    for (std::size_t square = 0; square < 2 * count; ++square) {
#pragma GCC unroll 8
      for (std::size_t row = 0; row < lane_count; ++row, ++out) *out = rows[row][square];
    }
  }
}

/// Each lane gets whole cache lines at a time, because the lanes' arrays may all fall into one set of the cache.
template <class T>
HWY_INLINE void deal_tile(const T* HWY_RESTRICT tile, Agent first, std::span<T* const> lanes) {
#if HWY_TARGET == HWY_SCALAR
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    for (std::size_t i = 0; i < chunk_agents; ++i) lanes[lane][first + i] = tile[i * lane_count + lane];
  }
#else
  // Vectors interleave within blocks of 16 bytes. Repeating that transposes a square in each block.
  const hn::CappedTag<T, lane_count> d;
  constexpr std::size_t width = hn::MaxLanes(decltype(d)()), side = 16 / sizeof(T), squares = chunk_agents / side;
  for (std::size_t base = 0; base < lanes.size(); base += width) {
    HWY_ALIGN T turned[squares][side][width];
    for (std::size_t square = 0; square < squares; ++square) {
      hn::Vec<decltype(d)> rows[side], next[side];
#pragma GCC unroll 16
      for (std::size_t i = 0; i < side; ++i) rows[i] = hn::Load(d, tile + (square * side + i) * lane_count + base);
#pragma GCC unroll 4
      for (std::size_t done = 1; done < side; done *= 2) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < side / 2; ++i) {
          next[2 * i] = hn::InterleaveLower(d, rows[i], rows[i + side / 2]);
          next[2 * i + 1] = hn::InterleaveUpper(d, rows[i], rows[i + side / 2]);
        }
#pragma GCC unroll 16
        for (std::size_t i = 0; i < side; ++i) rows[i] = next[i];
      }
#pragma GCC unroll 16
      for (std::size_t i = 0; i < side; ++i) hn::Store(rows[i], d, turned[square][i]);
    }
    for (std::size_t lane = 0; lane < std::min(width, lanes.size() - base); ++lane) {
      T* const to = lanes[base + lane] + first;
#pragma GCC unroll 16
      for (std::size_t square = 0; square < squares; ++square) {
        std::memcpy(to + square * side, &turned[square][lane % side][lane / side * side], 16);
      }
    }
  }
#endif
}

/// Whether each byte lane from `base` on has its bit set.
template <class D>
HWY_INLINE hn::Mask<D> lanes_set(D d, const LaneBits* bits, std::size_t base) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  return hn::LoadMaskBits(d, reinterpret_cast<const std::uint8_t*>(bits) + base / 8);
#elif HWY_TARGET == HWY_SCALAR
  return hn::Ne(hn::Set(d, *bits >> base & 1), hn::Zero(d));
#else
  // For each lane, the byte that has its bit, and that bit.
  static constexpr auto places = [] {
    std::array<std::array<std::uint8_t, lane_count>, 2> made{};
    for (std::size_t lane = 0; lane < lane_count; ++lane) made[0][lane] = lane / 8, made[1][lane] = 1 << lane % 8;
    return made;
  }();
  const auto spread = hn::BitCast(d, hn::Set(hn::Repartition<LaneBits, D>(), *bits));
  return hn::TestBit(hn::TableLookupBytes(spread, hn::LoadU(d, &places[0][base])), hn::LoadU(d, &places[1][base]));
#endif
}

/// Where a row ends cannot be predicted. So this keeps a running count over a long run of ties, whichever rows they are
/// in, and a row's count is the difference of two of those.
/// `lanes_of(contact, base)` gives −1 in each lane from `base` on in which that contact is infectious.
template <class LanesOf>
HWY_INLINE void count_chunk(const Network& network, const LanesOf lanes_of, Agent first, std::size_t size,
                            std::uint8_t* HWY_RESTRICT tile) {
  const ByteLanes d;
  constexpr std::size_t width = hn::MaxLanes(decltype(d)()), run = 256;
  const std::uint64_t* const ends = network.offsets.data() + first + 1;
  for (std::size_t base = 0; base < lane_count; base += width) {
    HWY_ALIGN std::uint8_t running[run + 1][width];
    auto count = hn::Zero(d), before_row = count;
    std::size_t agent = 0;
    for (std::uint64_t start = ends[-1]; agent < size; start += run) {
      const std::size_t ties = std::min<std::uint64_t>(run, ends[size - 1] - start);
      const Agent* const contacts = network.contacts.data() + start;
      hn::Store(count, d, running[0]);
#pragma GCC unroll 4
      for (std::size_t i = 0; i < ties; ++i) {
        count = hn::Sub(count, lanes_of(contacts + i, base));
        hn::Store(count, d, running[i + 1]);
      }
      for (; agent < size && ends[agent] <= start + ties; ++agent) {
        const auto after_row = hn::Load(d, running[ends[agent] - start]);
        hn::Store(hn::Sub(after_row, before_row), d, tile + agent * lane_count + base);
        before_row = after_row;
      }
    }
  }
}

void count_lanes(const Network& network, const LaneBits* bits, Agent first, std::size_t size,
                 std::span<std::uint8_t* const> counts) {
  const ByteLanes d;
  const auto from_bits = [bits](const Agent* contact, std::size_t base) HWY_ATTR {
    return hn::VecFromMask(ByteLanes(), lanes_set(ByteLanes(), bits + *contact, base));
  };
  const auto from_far_bits = [bits, from_bits](const Agent* contact, std::size_t base) HWY_ATTR {
    __builtin_prefetch(bits + contact[ties_ahead]);
    return from_bits(contact, base);
  };
  HWY_ALIGN std::uint8_t widened[most_widened_agents][lane_count];
  const auto from_bytes = [&widened](const Agent* contact, std::size_t base)
                              HWY_ATTR { return hn::Load(ByteLanes(), widened[*contact] + base); };
  const bool widens = network.agents() <= most_widened_agents;
  for (Agent agent = 0, agents = widens ? network.agents() : 0; agent < agents; ++agent) {
    for (std::size_t base = 0; base < lane_count; base += hn::Lanes(d))
      hn::Store(from_bits(&agent, base), d, widened[agent] + base);
  }

  HWY_ALIGN std::uint8_t tile[chunk_agents * lane_count];
  for (const std::size_t end = first + size; first < end; first += chunk_agents) {
    const std::size_t present = std::min(chunk_agents, end - first);
    if (widens) {
      count_chunk(network, from_bytes, first, present, tile);
    } else if (network.agents() > most_cached_agents &&
               network.offsets[first + present] + ties_ahead <= network.contacts.size()) {
      count_chunk(network, from_far_bits, first, present, tile);
    } else {
      count_chunk(network, from_bits, first, present, tile);
    }
    std::fill(tile + present * lane_count, std::end(tile), 0);
    deal_tile(tile, first, counts);
  }
}

/// `add_bundle(bundle, sums)` adds to one agent's sums by lane.
template <class AddBundle>
HWY_INLINE void sum_tiles(std::span<const TieBundle> bundles, Agent first, std::size_t size,
                          std::span<std::uint32_t* const> sums, const AddBundle& add_bundle) {
  auto next = std::ranges::lower_bound(bundles, first, {}, &TieBundle::target);
  for (const std::size_t end = first + size; first < end; first += chunk_agents) {
    HWY_ALIGN std::uint32_t tile[chunk_agents * lane_count] = {};
    for (; next != bundles.end() && next->target - first < chunk_agents; ++next) {
      add_bundle(*next, tile + (next->target - first) * lane_count);
    }
    deal_tile(tile, first, sums);
  }
}

#if HWY_TARGET == HWY_SCALAR

HWY_FLATTEN void sum_lanes(std::span<const TieBundle> bundles, std::span<const LaneBits> bits, Agent first,
                           std::size_t size, std::span<std::uint32_t* const> sums) {
  sum_tiles(bundles, first, size, sums, [&](const TieBundle& bundle, std::uint32_t* to) {
    for (std::size_t i = 0; i < TieBundle::size; ++i) {
      const std::uint32_t term = (bundle.terms[i] & UINT16_MAX) << bundle.shift;
      for (std::size_t lane = 0; lane < lane_count; ++lane) to[lane] += term * (bits[bundle.sources[i]] >> lane & 1);
    }
  });
}

#else

// The low half of word j sums for lane j, and its high half for lane 16 + j. So a source's bits need only be broadcast,
// and the halves part again by a mask and a shift.
constexpr std::size_t lane_pairs = lane_count / 2;
using Pairs = hn::CappedTag<std::uint32_t, lane_pairs>;
using Halves = hn::Repartition<std::uint16_t, Pairs>;
constexpr std::size_t vector_pairs = hn::MaxLanes(Pairs()), pair_vectors = lane_pairs / vector_pairs;

/// All ones in the halves of vector `v` whose lanes have their bits set.
HWY_INLINE hn::Vec<Halves> halves_set(LaneBits bits, std::size_t v) {
  static constexpr auto own_bits = [] {
    std::array<std::uint32_t, lane_pairs> made{};
    for (std::size_t j = 0; j < lane_pairs; ++j) made[j] = 0x10001U << j;
    return made;
  }();
  const Halves d;
  const auto own = hn::BitCast(d, hn::LoadU(Pairs(), &own_bits[v * vector_pairs]));
  return hn::VecFromMask(d, hn::TestBit(hn::BitCast(d, hn::Set(Pairs(), bits)), own));
}

/// `halves_of(source, v)` gives what `halves_set` would.
template <class HalvesOf>
HWY_INLINE void add_bundle(const TieBundle& bundle, const HalvesOf& halves_of, std::uint32_t* HWY_RESTRICT sums) {
  const Pairs d;
  hn::Vec<Halves> narrow[pair_vectors];
#pragma GCC unroll 8
  for (std::size_t i = 0; i < TieBundle::size; ++i) {
    const auto term = hn::BitCast(Halves(), hn::Set(d, bundle.terms[i]));
#pragma GCC unroll 4
    for (std::size_t v = 0; v < pair_vectors; ++v) {
      const auto where_set = hn::And(term, halves_of(bundle.sources[i], v));
      narrow[v] = i == 0 ? where_set : hn::Add(narrow[v], where_set);
    }
  }
  const auto shift = hn::Set(d, bundle.shift);
#pragma GCC unroll 4
  for (std::size_t v = 0; v < pair_vectors; ++v) {
    const auto both = hn::BitCast(d, narrow[v]);
    std::uint32_t *const low = sums + v * vector_pairs, *const high = low + lane_pairs;
    hn::Store(hn::Add(hn::Load(d, low), hn::And(both, hn::Set(d, UINT16_MAX)) << shift), d, low);
    hn::Store(hn::Add(hn::Load(d, high), hn::ShiftRight<16>(both) << shift), d, high);
  }
}

HWY_FLATTEN void sum_lanes(std::span<const TieBundle> bundles, std::span<const LaneBits> bits, Agent first,
                           std::size_t size, std::span<std::uint32_t* const> sums) {
  const Halves d;
  if (bits.size() <= most_widened_agents && bundles.size() > bits.size()) {
    HWY_ALIGN std::uint16_t widened[most_widened_agents][pair_vectors][2 * vector_pairs];
    for (std::size_t source = 0; source < bits.size(); ++source) {
      for (std::size_t v = 0; v < pair_vectors; ++v) hn::Store(halves_set(bits[source], v), d, widened[source][v]);
    }
    const auto from_table = [&](std::uint32_t source, std::size_t v)
                                HWY_ATTR { return hn::Load(Halves(), widened[source][v]); };
    return sum_tiles(bundles, first, size, sums,
                     [&](const TieBundle& bundle, std::uint32_t* to) HWY_ATTR { add_bundle(bundle, from_table, to); });
  }
  constexpr std::ptrdiff_t ahead = ties_ahead / TieBundle::size;
  const TieBundle* const prefetching_end = bundles.data() + (bits.size() > most_cached_agents ? bundles.size() : 0);
  const auto from_bits = [bits](std::uint32_t source, std::size_t v) HWY_ATTR { return halves_set(bits[source], v); };
  sum_tiles(bundles, first, size, sums, [&](const TieBundle& bundle, std::uint32_t* to) HWY_ATTR {
    if (prefetching_end - &bundle > ahead) {
#pragma GCC unroll 8
      for (const std::uint32_t source : (&bundle)[ahead].sources) __builtin_prefetch(&bits[source]);
    }
    add_bundle(bundle, from_bits, to);
  });
}

#endif

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(interleave);
HWY_EXPORT(count_lanes);
HWY_EXPORT(sum_lanes);

void interleave_bits(std::span<const std::uint64_t* const> lanes, std::size_t first_chunk, std::size_t chunks,
                     LaneBits* out) {
  HWY_DYNAMIC_DISPATCH(interleave)(lanes, first_chunk, chunks, out);
}

void count_in_lanes(const Network& network, const LaneBits* bits, Agent first, std::size_t size,
                    std::span<std::uint8_t* const> counts) {
  HWY_DYNAMIC_DISPATCH(count_lanes)(network, bits, first, size, counts);
}

void sum_in_lanes(std::span<const TieBundle> bundles, std::span<const LaneBits> bits, Agent first, std::size_t size,
                  std::span<std::uint32_t* const> sums) {
  HWY_DYNAMIC_DISPATCH(sum_lanes)(bundles, bits, first, size, sums);
}

}  // namespace stochata
#endif
