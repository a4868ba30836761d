#include <stochata/engine/dense/contact_kernels.hpp>

#include <algorithm>

#include <stochata/rng/draw_source.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/engine/dense/contact_kernels.cpp"
#include <hwy/foreach_target.h>

#include <stochata/engine/bits/byte_lookup-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {

/// Rows are asked for this many agents ahead, which covers the latency of main memory.
constexpr std::size_t rows_ahead = 24;

/// A row of the lattice, between the rows above and below it. One that lies past an edge is the middle row again,
/// with a weight of 0.
struct Strip {
  const State *above, *middle, *below;
  std::uint8_t above_weight, below_weight;
};

template <unsigned Pieces, bool Diagonal>
HWY_INLINE void count_inside(const Plan& plan, const Strip strip, std::size_t from, std::size_t to,
                             std::uint8_t* HWY_RESTRICT levels) {
  const Bytes d;
  const Lookup<Pieces> flag(plan.infectious.data(), pieces_for(plan.automaton.states()));
  const auto at = [&](const State* place) HWY_ATTR { return flag(hn::LoadU(d, place)); };
  const auto beside = [&](const State* place) HWY_ATTR { return hn::Add(at(place - 1), at(place + 1)); };
  const ByteVector above_mask = hn::Set(d, -strip.above_weight), below_mask = hn::Set(d, -strip.below_weight);
  for (std::size_t x = from; x < to; x += vector_bytes) {
    ByteVector above = at(strip.above + x), below = at(strip.below + x);
    if constexpr (Diagonal) {
      above = hn::Add(above, beside(strip.above + x));
      below = hn::Add(below, beside(strip.below + x));
    }
    const ByteVector vertical = hn::Add(hn::And(above, above_mask), hn::And(below, below_mask));
    hn::StoreU(hn::Add(vertical, beside(strip.middle + x)), d, levels + (x - from));
  }
}

/// For an agent at either end of a row, whose neighbour past the end is in column `outer` if the lattice is periodic.
HWY_INLINE std::uint8_t count_at_end(const Plan& plan, const Lattice& lattice, const Strip& strip, std::size_t x,
                                     std::size_t inner, std::size_t outer) {
  const ByteTable& flag = plan.infectious;
  const auto vertical = [&](std::size_t column) {
    return strip.above_weight * flag[strip.above[column]] + strip.below_weight * flag[strip.below[column]];
  };
  const auto side = [&](std::size_t column) {
    return flag[strip.middle[column]] + (lattice.neighbours == 8 ? vertical(column) : 0);
  };
  return vertical(x) + side(inner) + (lattice.periodic ? side(outer) : 0);
}

template <unsigned Pieces, bool Diagonal>
void count_rows(const Plan& plan, const Lattice& lattice, const State* states, Agent first, std::size_t count,
                std::uint8_t* levels) {
  const std::size_t width = lattice.width, height = lattice.height;
  const bool periodic = lattice.periodic;
  for (std::size_t y = first / width, x = first % width; count > 0; ++y, x = 0) {
    const bool has_above = periodic || y > 0, has_below = periodic || y + 1 < height;
    const std::size_t above = y > 0 ? y - 1 : height - 1, below = y + 1 < height ? y + 1 : 0;
    const Strip strip{states + (has_above ? above : y) * width, states + y * width,
                      states + (has_below ? below : y) * width, has_above, has_below};
    const std::size_t run = std::min(count, width - x);
    count_inside<Pieces, Diagonal>(plan, strip, x, x + run, levels);
    if (x == 0) levels[0] = count_at_end(plan, lattice, strip, 0, 1, width - 1);
    if (x + run == width) levels[run - 1] = count_at_end(plan, lattice, strip, width - 1, width - 2, 0);
    levels += run;
    count -= run;
  }
}

void stencil(const Plan& plan, const Lattice& lattice, const State* states, Agent first, std::size_t count,
             std::uint8_t* levels) {
  const bool diagonal = lattice.neighbours == 8;
  const auto kernel = plan.automaton.states() <= 16 ? (diagonal ? count_rows<1, true> : count_rows<1, false>)
                                                    : (diagonal ? count_rows<0, true> : count_rows<0, false>);
  kernel(plan, lattice, states, first, count, levels);
}

HWY_INLINE std::uint64_t bit_of(const std::uint64_t* bits, Agent agent) { return bits[agent / 64] >> agent % 64 & 1; }

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2

// Only these targets have a gather, and a masked load that leaves the masked memory alone.
using Agents = hn::ScalableTag<std::uint32_t>;

/// Counts the contacts whose bit is set. `words_at` fetches the 32-bit words of bits with the given indices.
template <class Fetch>
HWY_INLINE std::size_t count_set(const Fetch& words_at, const Agent* contacts, std::size_t count) {
  const Agents d;
  std::size_t set = 0, done = 0;
  // Sixteen at a time on either target, so that the loop's end is predictable at the usual degrees.
  do {
    for (std::size_t lane = 0; lane < 16; lane += hn::Lanes(d)) {
      const std::size_t start = lane == 0 ? done : std::min(done + lane, count);
      const auto present = hn::FirstN(d, std::min(count - start, hn::Lanes(d)));
      const auto agents = hn::MaskedLoad(present, d, contacts + start);
      const auto bits = words_at(hn::ShiftRight<5>(agents)) >> hn::And(agents, hn::Set(d, 31));
      set += hn::CountTrue(d, hn::And(hn::TestBit(bits, hn::Set(d, 1)), present));
    }
    done += 16;
  } while (done < count);
  return set;
}

HWY_INLINE auto gathered(const std::uint64_t* bits) {
  return [words = reinterpret_cast<const std::uint32_t*>(bits)](hn::Vec<Agents> indices)
             HWY_ATTR { return hn::GatherIndex(Agents(), words, hn::BitCast(hn::RebindToSigned<Agents>(), indices)); };
}

#else

HWY_INLINE std::size_t count_set(const std::uint64_t* bits, const Agent* contacts, std::size_t count) {
  std::size_t set = 0;
  for (std::size_t i = 0; i < count; ++i) set += bit_of(bits, contacts[i]);
  return set;
}

HWY_INLINE const std::uint64_t* gathered(const std::uint64_t* bits) { return bits; }

#endif

HWY_INLINE void prefetch_row(const std::uint64_t* starts, const Agent* contacts) {
  __builtin_prefetch(contacts + starts[0]);
  __builtin_prefetch(contacts + (starts[1] - (starts[1] > 0)));
}

void pull(const Network& network, const std::uint64_t* bits, Agent first, std::span<const std::uint16_t> offsets,
          std::uint8_t* HWY_RESTRICT levels) {
  const std::uint64_t* const starts = network.offsets.data() + first;
  const Agent* const contacts = network.contacts.data();
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  // A small network's bits fit in two registers, and its rows are in the cache.
  if (alignas(64) std::uint64_t held[16] = {}; network.agents() <= 8 * sizeof held) {
    std::copy_n(bits, chunks_for(network.agents()), held);
    const __m512i low = _mm512_load_si512(held), high = _mm512_load_si512(held + 8);
    const auto permuted = [&](hn::Vec<Agents> indices)
                              HWY_ATTR { return hn::Vec<Agents>{_mm512_permutex2var_epi32(low, indices.raw, high)}; };
    for (const std::uint16_t offset : offsets) {
      const std::uint64_t start = starts[offset], count = starts[offset + 1] - start;
      levels[offset] = std::min<std::size_t>(255, count_set(permuted, contacts + start, count));
    }
    return;
  }
#endif
  for (std::size_t i = 0; i < std::min(rows_ahead, offsets.size()); ++i) prefetch_row(starts + offsets[i], contacts);
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    __builtin_prefetch(starts + offsets[i] + block_agents, 0, 2);
    if (i + rows_ahead < offsets.size()) prefetch_row(starts + offsets[i + rows_ahead], contacts);
    const std::uint64_t* const row = starts + offsets[i];
    levels[offsets[i]] = std::min<std::size_t>(255, count_set(gathered(bits), contacts + row[0], row[1] - row[0]));
  }
}

void push(const Network& reversed, const std::uint64_t* bits, std::span<const Agent> agents,
          std::uint8_t* HWY_RESTRICT counts) {
  const std::uint64_t* const starts = reversed.offsets.data();
  const Agent* const contacts = reversed.contacts.data();
  for (std::size_t i = 0; i < agents.size(); ++i) {
    if (i + 2 * rows_ahead < agents.size()) __builtin_prefetch(starts + agents[i + 2 * rows_ahead]);
    if (i + rows_ahead < agents.size()) prefetch_row(starts + agents[i + rows_ahead], contacts);
    const std::uint8_t change = 2 * bit_of(bits, agents[i]) - 1;
    const Agent* const end = contacts + starts[agents[i] + 1];
    for (const Agent* contact = contacts + starts[agents[i]]; contact < end; ++contact) counts[*contact] += change;
  }
}

void from_counts(const std::uint8_t* counts, const std::uint8_t* ceilings, std::size_t chunks, std::uint8_t* levels) {
  const Bytes d;
  for (std::size_t i = 0; i < chunks * chunk_agents; i += vector_bytes) {
    const ByteVector count = hn::Load(d, counts + i), ceiling = hn::Load(d, ceilings + i);
    hn::Store(hn::IfThenElse(hn::Eq(ceiling, hn::Set(d, 255)), ceiling, count), d, levels + i);
  }
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(stencil);
HWY_EXPORT(pull);
HWY_EXPORT(push);
HWY_EXPORT(from_counts);

void count_on_lattice(const Plan& plan, const Lattice& lattice, const State* states, Agent first, std::size_t count,
                      std::uint8_t* levels) {
  HWY_DYNAMIC_DISPATCH(stencil)(plan, lattice, states, first, count, levels);
}

void pull_counts(const Network& network, const std::uint64_t* bits, Agent first, std::span<const std::uint16_t> offsets,
                 std::uint8_t* levels) {
  HWY_DYNAMIC_DISPATCH(pull)(network, bits, first, offsets, levels);
}

void push_counts(const Network& reversed, const std::uint64_t* bits, std::span<const Agent> agents,
                 std::uint8_t* counts) {
  HWY_DYNAMIC_DISPATCH(push)(reversed, bits, agents, counts);
}

void levels_from_counts(const std::uint8_t* counts, const std::uint8_t* ceilings, std::size_t chunks,
                        std::uint8_t* levels) {
  HWY_DYNAMIC_DISPATCH(from_counts)(counts, ceilings, chunks, levels);
}

}  // namespace stochata
#endif
