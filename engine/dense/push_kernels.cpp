// Rows are first copied, a vector at a time, to a list of (agent, amount), and the amounts are then added in a loop of
// their own. Neither loop has a branch that depends on a row's length, which could not be predicted.
#include <stochata/engine/dense/push_kernels.hpp>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/engine/dense/push_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Ties that are copied whatever the row has. Those too many are overwritten by the next row's.
constexpr std::size_t burst = 16;

/// An agent in the low half, and what to add to its sum in the high half, just as a Tie has its share.
using Addition = std::uint64_t;

/// What an agent passes along the heaviest tie, and the change in the 1 that every term has.
struct Amounts {
  std::uint32_t before, after, ones;
};

HWY_INLINE Addition addition_for(Tie tie, Amounts amounts) {
  const std::uint32_t change = share_of(amounts.after, tie.share) - share_of(amounts.before, tie.share) + amounts.ones;
  return Addition{change} << 32 | tie.other;
}
HWY_INLINE Addition addition_for(Agent other, Amounts amounts) { return addition_for({other, whole_share}, amounts); }

#if HWY_TARGET == HWY_SCALAR

constexpr std::size_t vector_ties = 1;

template <class Entry>
HWY_INLINE void copy_vector(const Entry* from, Amounts amounts, Addition* to) {
  *to = addition_for(*from, amounts);
}

#else

using Additions = hn::CappedTag<Addition, 4>;
using Halves = hn::Repartition<std::uint32_t, Additions>;
constexpr std::size_t vector_ties = hn::MaxLanes(Additions());

HWY_INLINE void copy_vector(const Tie* from, Amounts amounts, Addition* to) {
  const Halves halves;
  const auto ties = hn::LoadU(halves, reinterpret_cast<const std::uint32_t*>(from));
  const auto shares = hn::Shuffle2301(ties);
  // A doubled amount leaves the term in the high half of the product.
  const auto terms = [&](std::uint32_t amount)
                         HWY_ATTR { return hn::BitCast(halves, hn::MulEven(shares, hn::Set(halves, 2 * amount))); };
  const auto changes = hn::Add(hn::Sub(terms(amounts.after), terms(amounts.before)), hn::Set(halves, amounts.ones));
  hn::StoreU(hn::BitCast(Additions(), hn::OddEven(changes, ties)), Additions(), to);
}

HWY_INLINE void copy_vector(const Agent* from, Amounts amounts, Addition* to) {
  const Additions d;
  const auto agents = hn::PromoteTo(d, hn::LoadU(hn::Rebind<Agent, Additions>(), from));
  hn::StoreU(hn::Or(agents, hn::Set(d, addition_for(Agent{0}, amounts))), d, to);
}

#endif

template <class Entry>
HWY_INLINE void push_rows(const Tallies& tallies, const TalliedLayer& layer, const Entry* entries,
                          std::span<const Push> pushes, std::uint32_t* HWY_RESTRICT sums) {
  // Rows are asked for this many agents ahead, which covers the latency of main memory.
  constexpr std::size_t ahead = 16, batch = 256;
  Addition additions[batch + burst];
  Addition* end = additions;
  const auto add_all = [&] {
#pragma GCC unroll 4
    for (const Addition* next = additions; next != end; ++next) sums[static_cast<Agent>(*next)] += *next >> 32;
    end = additions;
  };

  const std::uint64_t* const offsets = layer.outgoing.offsets;
  const std::uint64_t all_ties = layer.outgoing.size;
  const std::uint32_t gain = layer.gain;
  for (std::size_t i = 0; i < pushes.size(); ++i) {
    if (i + 2 * ahead < pushes.size()) __builtin_prefetch(offsets + pushes[i + 2 * ahead].agent + 1);
    if (i + ahead < pushes.size()) {
      const std::uint64_t* const row = offsets + pushes[i + ahead].agent;
      __builtin_prefetch(entries + row[0]);
      __builtin_prefetch(entries + (row[0] + row[1]) / 2);
      __builtin_prefetch(entries + std::min(row[1] + vector_ties - 2, all_ties));
    }
    const auto [agent, before, after] = pushes[i];
    const Amounts amounts{tallies.amount_of(agent, share_of(gain, before)),
                          tallies.amount_of(agent, share_of(gain, after)),
                          (after != 0 ? 1U : 0U) - (before != 0 ? 1U : 0U)};
    const std::uint64_t stop = offsets[agent + 1];
    for (std::uint64_t start = offsets[agent]; start < stop; start += burst) {
      const std::size_t count = std::min<std::uint64_t>(burst, stop - start);
      if (stop + vector_ties <= all_ties) {
        // Past the row's end its last vector is copied again, so that no further memory is waited for.
        const std::size_t last = (count - 1) / vector_ties * vector_ties;
#pragma GCC unroll 8
        for (std::size_t k = 0; k < burst; k += vector_ties)
          copy_vector(entries + start + std::min(k, last), amounts, end + k);
      } else {
        for (std::size_t k = 0; k < count; ++k) end[k] = addition_for(entries[start + k], amounts);
      }
      end += count;
      if (end >= additions + batch) add_all();
    }
  }
  add_all();
}

void push_layer(const Tallies& tallies, const TalliedLayer& layer, std::span<const Push> pushes, std::uint32_t* sums) {
  if (layer.outgoing.ties != nullptr) return push_rows(tallies, layer, layer.outgoing.ties, pushes, sums);
  push_rows(tallies, layer, layer.outgoing.contacts, pushes, sums);
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(push_layer);

void push_terms(const Tallies& tallies, const TalliedLayer& layer, std::span<const Push> pushes, std::uint32_t* sums) {
  HWY_DYNAMIC_DISPATCH(push_layer)(tallies, layer, pushes, sums);
}

}  // namespace stochata
#endif
