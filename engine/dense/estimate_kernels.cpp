#include <stochata/engine/dense/estimate_kernels.hpp>

#include <algorithm>
#include <bit>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/engine/dense/estimate_kernels.cpp"
#include <hwy/foreach_target.h>

#include <stochata/engine/bits/byte_lookup-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {

using Floats = hn::CappedTag<float, 16>;
using Integers = hn::RebindToSigned<Floats>;
using FloatVector = hn::Vec<Floats>;
constexpr std::size_t vector_floats = hn::MaxLanes(Floats());

/// A hazard from which on a move is certain, to the precision of an estimate.
constexpr float certain_hazard = 16;

/// One chunk of agents, of whom `present` exist.
struct Chunk {
  Agent first;
  std::size_t present;
};

template <class Work>
HWY_INLINE void for_each_vector(const Work& work) {
#pragma GCC unroll 8
  for (std::size_t i = 0; i < chunk_agents; i += vector_floats) work(i);
}

HWY_INLINE hn::Vec<Integers> load_integers(const std::uint32_t* from) {
  return hn::BitCast(Integers(), hn::LoadU(hn::RebindToUnsigned<Floats>(), from));
}

/// Whether all the chunk's agents lie in one part that is a run, whose value is then written.
HWY_INLINE bool shared_value(const PartValues& by_part, Chunk chunk, float& value) {
  value = by_part.values[0];
  if (by_part.partition == nullptr) return true;
  if (!by_part.partition->member.empty()) return false;
  const std::uint32_t part = by_part.partition->part_of(chunk.first);
  value = by_part.values[part];
  return chunk.first + chunk.present <= by_part.partition->ends[part];
}

/// Calls `use(i, values)` for each vector of a chunk that has no shared value. A short table is held in registers,
/// since a gather takes as long as several permutations.
template <class Use>
HWY_INLINE void look_up(const PartValues& by_part, Chunk chunk, const Use& use) {
  const Floats d;
  const Integers indices;
  if (by_part.by_agent != nullptr) {
    return for_each_vector([&](std::size_t i) HWY_ATTR { use(i, hn::Load(d, by_part.by_agent + chunk.first + i)); });
  }
  const Partition& partition = *by_part.partition;
  const float* const table = by_part.values.data();
  HWY_ALIGN std::uint32_t copied[chunk_agents];
  const std::uint32_t* parts = copied;
  if (!partition.member.empty() && chunk.present == chunk_agents) {
    parts = &partition.member[chunk.first];
  } else {
    for (std::size_t i = 0; i < chunk_agents; ++i)
      copied[i] = i < chunk.present ? partition.part_of(chunk.first + i) : 0;
  }
  const std::size_t count = partition.parts;
  if (count <= vector_floats) {
    const FloatVector held = hn::LoadU(d, table);
    for_each_vector([&](std::size_t i) HWY_ATTR {
      use(i, hn::TableLookupLanes(held, hn::IndicesFromVec(d, load_integers(parts + i))));
    });
  } else if (count <= 4 * vector_floats) {
    for_each_vector([&](std::size_t i) HWY_ATTR {
      const auto part = load_integers(parts + i), within = hn::And(part, hn::Set(indices, vector_floats - 1));
      const auto lanes = hn::IndicesFromVec(d, within);
      FloatVector found = hn::TableLookupLanes(hn::LoadU(d, table), lanes);
      for (std::size_t base = vector_floats; base < count; base += vector_floats) {
        const auto here = hn::RebindMask(d, hn::Gt(part, hn::Set(indices, static_cast<int>(base) - 1)));
        found = hn::IfThenElse(here, hn::TableLookupLanes(hn::LoadU(d, table + base), lanes), found);
      }
      use(i, found);
    });
  } else {
    for_each_vector([&](std::size_t i) HWY_ATTR { use(i, hn::GatherIndex(d, table, load_integers(parts + i))); });
  }
}

HWY_INLINE void write_exposures(const ExposureTerms& terms, Chunk chunk, float* HWY_RESTRICT out) {
  const Floats d;
  bool written = false;
  float common = 0;
  for (const PartValues& groups : terms.groups) {
    if (float value = 0; shared_value(groups, chunk, value)) {
      common += value;
    } else if (std::exchange(written, true)) {
      look_up(groups, chunk,
              [&](std::size_t i, FloatVector v) HWY_ATTR { hn::Store(hn::Add(v, hn::Load(d, out + i)), d, out + i); });
    } else {
      look_up(groups, chunk, [&](std::size_t i, FloatVector v) HWY_ATTR { hn::Store(v, d, out + i); });
    }
  }
  for (const ExposureTerms::Sums& sums : terms.sums) {
    const FloatVector scale = hn::Set(d, sums.scale), start = hn::Set(d, common);
    const std::uint32_t* const from = sums.by_agent + chunk.first;
    const auto added_to = [&](std::size_t i, FloatVector before)
                              HWY_ATTR { return hn::MulAdd(hn::ConvertTo(d, load_integers(from + i)), scale, before); };
    if (std::exchange(written, true)) {
      for_each_vector([&](std::size_t i) HWY_ATTR { hn::Store(added_to(i, hn::Load(d, out + i)), d, out + i); });
    } else {
      for_each_vector([&](std::size_t i) HWY_ATTR { hn::Store(added_to(i, start), d, out + i); });
      common = 0;
    }
  }
  if (written && common == 0) return;
  for_each_vector([&](std::size_t i) HWY_ATTR {
    hn::Store(hn::Add(written ? hn::Load(d, out + i) : hn::Zero(d), hn::Set(d, common)), d, out + i);
  });
}

/// Each agent's force is what this writes, times what it returns.
HWY_INLINE float write_forces(const EstimatedState& state, const EstimatedExit& exit, Chunk chunk,
                              float* HWY_RESTRICT out) {
  const Floats d;
  float factor = 1;
  const auto multiply_by = [&](const PartValues& by_part) HWY_ATTR {
    if (float value = 0; shared_value(by_part, chunk, value)) {
      factor *= value;
      return;
    }
    look_up(by_part, chunk,
            [&](std::size_t i, FloatVector v) HWY_ATTR { hn::Store(hn::Mul(v, hn::Load(d, out + i)), d, out + i); });
  };
  if (exit.exposure == nullptr) {
    for_each_vector([&](std::size_t i) HWY_ATTR { hn::Store(hn::Set(d, 1), d, out + i); });
  } else {
    write_exposures(*exit.exposure, chunk, out);
    if (state.cautious) {
      for_each_vector([&](std::size_t i) HWY_ATTR {
        hn::Store(hn::IfThenElseZero(hn::Gt(hn::Load(d, out + i), hn::Zero(d)), hn::Set(d, 1)), d, out + i);
      });
      return certain_hazard;
    }
    multiply_by(*state.susceptibility);
  }
  multiply_by(*exit.force);
  return factor;
}

/// Vectors that go through the steps of a calculation together, which hides the latency of each step.
constexpr std::size_t together = 4;

template <class Work>
HWY_INLINE void for_each_of_together(const Work& work) {
#pragma GCC unroll 4
  for (std::size_t k = 0; k < together; ++k) work(k);
}

/// Turns each x into 256 exp(−8 x), whose square is the probability of surviving the hazard 16 x, in the units of an
/// estimate.
///
/// It takes the 8th power of the cubic of Taylor's series for 2 exp(−x). The square is then short by at most
/// 2¹⁶ × 16 exp(−15 x) x⁴ / 24, which peaks at 4.1. Capping x keeps the square above 1/2, so that a threshold fits in
/// 16 bits, and is off by less than 1.
HWY_INLINE void root_of_survival(FloatVector (&x)[together]) {
  const Floats d;
  const FloatVector two = hn::Set(d, 2);
  FloatVector sum[together];
  for_each_of_together([&](std::size_t k) HWY_ATTR { x[k] = hn::Min(x[k], hn::Set(d, 0.7F)); });
  for_each_of_together([&](std::size_t k) HWY_ATTR { sum[k] = hn::NegMulAdd(x[k], hn::Set(d, 1.0F / 3), hn::Set(d, 1)); });
  for_each_of_together([&](std::size_t k) HWY_ATTR { sum[k] = hn::NegMulAdd(x[k], sum[k], two); });
  for_each_of_together([&](std::size_t k) HWY_ATTR { x[k] = hn::NegMulAdd(x[k], sum[k], two); });
#pragma GCC unroll 3
  for (int i = 0; i < 3; ++i) for_each_of_together([&](std::size_t k) HWY_ATTR { x[k] = hn::Mul(x[k], x[k]); });
}

/// Adding this to a number below it leaves the nearest whole number in the low bits, which saves a conversion.
constexpr float rounding_offset = 0x1p23F;

/// Takes thresholds from 0 to 65,535, with the offset added.
HWY_INLINE void store_thresholds(const FloatVector (&values)[together], std::uint16_t* to) {
#if HWY_TARGET == HWY_SCALAR
  for (std::size_t k = 0; k < together; ++k) to[k] = std::bit_cast<std::uint32_t>(hn::GetLane(values[k])) & UINT16_MAX;
#else
  const hn::Repartition<std::uint16_t, Floats> halves;
#pragma GCC unroll 2
  for (std::size_t k = 0; k < together; k += 2) {
    hn::StoreU(hn::ConcatEven(halves, hn::BitCast(halves, values[k + 1]), hn::BitCast(halves, values[k])), halves,
               to + k * vector_floats);
  }
#endif
}

/// The usual case, in which the one way out is a hazard.
HWY_INLINE void estimate_sole_hazard(const EstimatedState& state, Chunk chunk, std::uint16_t* thresholds) {
  const Floats d;
  HWY_ALIGN float forces[chunk_agents];
  const FloatVector factor = hn::Set(d, write_forces(state, state.exits[0], chunk, forces) / certain_hazard);
  for (std::size_t i = 0; i < chunk_agents; i += together * vector_floats) {
    FloatVector x[together];
    for_each_of_together([&](std::size_t k) HWY_ATTR { x[k] = hn::Mul(hn::Load(d, forces + i + k * vector_floats), factor); });
    root_of_survival(x);
    for_each_of_together([&](std::size_t k) HWY_ATTR { x[k] = hn::NegMulAdd(x[k], x[k], hn::Set(d, rounding_offset + 0x1p16F)); });
    store_thresholds(x, thresholds + i);
  }
}

/// As `cumulate`: the literal probabilities hold as they are, and the hazards share what those leave.
HWY_INLINE void estimate_competing(const EstimatedState& state, Chunk chunk, const EstimateArrays& arrays,
                                   std::uint16_t* thresholds) {
  const Floats d;
  // For each exit, the sum of the literal probabilities so far, and then that of the hazards.
  static constexpr float none[2 * chunk_agents] = {};
  const float* before = none;
  float* running = arrays.running;
  for (const EstimatedExit& exit : state.exits) {
    HWY_ALIGN float forces[chunk_agents];
    const FloatVector factor = hn::Set(d, write_forces(state, exit, chunk, forces));
    const std::size_t own = exit.literal ? 0 : chunk_agents, other = chunk_agents - own;
    for_each_vector([&](std::size_t i) HWY_ATTR {
      hn::StoreU(hn::MulAdd(hn::Load(d, forces + i), factor, hn::LoadU(d, before + own + i)), d, running + own + i);
      hn::StoreU(hn::LoadU(d, before + other + i), d, running + other + i);
    });
    before = std::exchange(running, running + 2 * chunk_agents);
  }
  const FloatVector whole = hn::Set(d, 0x1p16F);
  for (std::size_t i = 0; i < chunk_agents; i += together * vector_floats) {
    const auto literal_in = [&](const float* sums, std::size_t k) HWY_ATTR { return hn::LoadU(d, sums + i + k * vector_floats); };
    const auto hazard_in = [&](const float* sums, std::size_t k) HWY_ATTR { return literal_in(sums + chunk_agents, k); };
    FloatVector x[together], per_hazard[together];
    for_each_of_together([&](std::size_t k) HWY_ATTR { x[k] = hn::Mul(hazard_in(before, k), hn::Set(d, 1 / certain_hazard)); });
    root_of_survival(x);
    for_each_of_together([&](std::size_t k) HWY_ATTR {
      const FloatVector remainder = hn::Max(hn::Sub(hn::Set(d, 1), literal_in(before, k)), hn::Zero(d));
      per_hazard[k] = hn::Div(hn::Mul(remainder, hn::NegMulAdd(x[k], x[k], whole)),
                              hn::Max(hazard_in(before, k), hn::Set(d, 1e-30F)));
    });
    std::uint16_t* to = thresholds + i;
    for (const float* sums = arrays.running; sums != running; sums += 2 * chunk_agents, to += arrays.stride) {
      for_each_of_together([&](std::size_t k) HWY_ATTR {
        const FloatVector cumulative = hn::MulAdd(hazard_in(sums, k), per_hazard[k], hn::Mul(literal_in(sums, k), whole));
        x[k] = hn::Add(hn::Min(cumulative, hn::Set(d, UINT16_MAX)), hn::Set(d, rounding_offset));
      });
      store_thresholds(x, to);
    }
  }
}

/// The top bytes of a vector's worth of thresholds, after `shift` has moved each by the margin.
template <class Shift>
HWY_INLINE ByteVector top_bytes_of(const std::uint16_t* thresholds, const Shift& shift) {
  const Bytes d;
#if HWY_TARGET == HWY_SCALAR
  return hn::Set(d, hn::GetLane(shift(hn::LoadU(hn::ScalableTag<std::uint16_t>(), thresholds))) >> 8);
#else
  const hn::Repartition<std::uint16_t, Bytes> pairs;
  return hn::ConcatOdd(d, hn::BitCast(d, shift(hn::LoadU(pairs, thresholds + vector_bytes / 2))),
                       hn::BitCast(d, shift(hn::LoadU(pairs, thresholds))));
#endif
}

/// Settles one exit for the agents that have the state in `undecided`. Unless it is the `Last`, `passed` gets the state
/// of those who surely pass the exit by, and `no_state` for the others.
template <bool Last>
std::uint64_t settle_exit(const EstimatedState& state, State to, const State* undecided, const std::uint8_t* leading,
                          const std::uint16_t* thresholds, std::uint64_t chunks, State* passed, State* next,
                          std::uint64_t* open, std::uint64_t* movers) {
  const Bytes d;
  const hn::CappedTag<std::uint16_t, 32> pairs;
  const auto raise = hn::Set(pairs, state.margin), lower = hn::Set(pairs, state.cautious ? UINT16_MAX : state.margin);
  const ByteVector from = hn::Set(d, state.from), target = hn::Set(d, to);
  std::uint64_t moved = 0;
  for (; chunks != 0; chunks &= chunks - 1) {
    const std::size_t chunk = std::countr_zero(chunks);
    std::uint64_t sure_bits = 0, possible_bits = 0;
#pragma GCC unroll 4
    for (std::size_t lane = 0; lane < chunk_agents; lane += vector_bytes) {
      const std::size_t i = chunk * chunk_agents + lane;
      const ByteVector byte = hn::Load(d, leading + i);
      const ByteVector low = top_bytes_of(thresholds + i, [&](auto t) HWY_ATTR { return hn::SaturatedSub(t, lower); });
      const ByteVector high = top_bytes_of(thresholds + i, [&](auto t) HWY_ATTR { return hn::SaturatedAdd(t, raise); });
      const ByteMask here = hn::Eq(hn::Load(d, undecided + i), from), above = hn::Gt(byte, high);
      const ByteMask sure = hn::And(here, hn::Lt(byte, low));
      hn::Store(hn::IfThenElse(sure, target, hn::Load(d, next + i)), d, next + i);
      if constexpr (!Last) hn::Store(hn::IfThenElse(hn::And(here, above), from, hn::Set(d, no_state)), d, passed + i);
      sure_bits |= bits_of(sure) << lane;
      possible_bits |= bits_of(hn::AndNot(above, here)) << lane;
    }
    moved += hwy::PopCount(sure_bits);
    movers[chunk] = sure_bits;
    open[chunk] |= possible_bits & ~sure_bits;
  }
  return moved;
}

HWY_FLATTEN std::uint64_t estimate_and_settle(const EstimatedState& state, const AgentBytes& agents, Agent first, std::size_t size,
                                  const EstimateArrays& arrays, State* next, std::uint64_t* open,
                                  std::uint64_t* moves) {
  const Bytes d;
  const ByteVector from = hn::Set(d, state.from), ceiling = hn::Set(d, state.ceiling);
  std::uint64_t chunks = 0;
  for (std::size_t chunk = 0; chunk < agents.chunks; ++chunk) {
    const std::uint64_t bits = chunk_bits(chunk, [&](std::size_t i) HWY_ATTR {
      return hn::AndNot(hn::Gt(hn::Load(d, agents.leading + i), ceiling), hn::Eq(hn::Load(d, agents.states + i), from));
    });
    chunks |= std::uint64_t{bits != 0} << chunk;
  }

  const bool sole_hazard = state.exits.size() == 1 && !state.exits[0].literal;
  for (std::uint64_t rest = chunks; rest != 0; rest &= rest - 1) {
    const std::size_t offset = std::countr_zero(rest) * chunk_agents;
    const Chunk chunk{static_cast<Agent>(first + offset), std::min(chunk_agents, size - offset)};
    sole_hazard ? estimate_sole_hazard(state, chunk, arrays.thresholds + offset)
                : estimate_competing(state, chunk, arrays, arrays.thresholds + offset);
  }

  HWY_ALIGN State passed[block_agents];
  const State* undecided = agents.states;
  for (std::size_t i = 0; i < state.exits.size(); ++i, undecided = passed) {
    const EstimatedExit& exit = state.exits[i];
    const auto settle = i + 1 == state.exits.size() ? settle_exit<true> : settle_exit<false>;
    moves[exit.exit] += settle(state, exit.to, undecided, agents.leading, arrays.thresholds + i * arrays.stride, chunks,
                               passed, next, open, arrays.movers + i * block_chunks);
  }
  return chunks;
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(estimate_and_settle);

std::uint64_t apply_estimates(const EstimatedState& state, const AgentBytes& agents, Agent first, std::size_t size,
                              const EstimateArrays& arrays, State* next, std::uint64_t* open, std::uint64_t* moves) {
  return HWY_DYNAMIC_DISPATCH(estimate_and_settle)(state, agents, first, size, arrays, next, open, moves);
}

}  // namespace stochata
#endif
