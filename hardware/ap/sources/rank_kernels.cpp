#include <stochata/hardware/ap/sources/rank_kernels.hpp>

#include <algorithm>

#include <stochata/rng/counter/aes_round.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/hardware/ap/sources/rank_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

std::uint8_t rank_at(const SymbolReaders& agents, std::size_t i, std::uint8_t state, std::uint8_t role) {
  return rank_in_table(aes_substitution.data(), table_rounds, agents.keys + i, agents.key_stride, agents.symbols[i],
                       state, role + (agents.hidden != nullptr ? agents.hidden[i] : 0));
}

void write_ranks(const SymbolReaders agents, std::uint8_t role, std::uint8_t* ranks) {
  for (std::size_t i = 0; i < agents.states.size(); ++i) ranks[i] = rank_at(agents, i, agents.states[i], role);
}

void write_chains(const SymbolReaders agents, const Broadcast input, std::uint8_t* next) {
  for (std::size_t i = 0; i < agents.states.size(); ++i) {
    next[i] = hidden_state_at(&input, rank_at(agents, i, 0, role_chain));
  }
}

#else

using Bytes = hn::ScalableTag<std::uint8_t>;
constexpr std::size_t vector_bytes = hn::MaxLanes(Bytes());
static_assert(rank_padding % vector_bytes == 0);

/// AES's last round is its S-box and a shift of the rows, which the shuffle undoes beforehand.
HWY_INLINE hn::Vec<Bytes> substituted(hn::Vec<Bytes> x) {
  alignas(16) static constexpr std::uint8_t unshifted[16] = {0, 13, 10, 7, 4, 1, 14, 11, 8, 5, 2, 15, 12, 9, 6, 3};
  return hn::AESLastRound(hn::TableLookupBytes(x, hn::LoadDup128(Bytes(), unshifted)), hn::Zero(Bytes()));
}

HWY_INLINE hn::Vec<Bytes> ranks_at(const SymbolReaders& agents, std::size_t i, hn::Vec<Bytes> states,
                                   std::uint8_t role) {
  const Bytes d;
  const auto roles =
      hn::Add(hn::Set(d, role), agents.hidden != nullptr ? hn::LoadU(d, agents.hidden + i) : hn::Zero(d));
  auto x = hn::LoadU(d, agents.symbols + i);
#pragma GCC unroll 4
  for (int turn = 0; turn < table_rounds; ++turn) {
    x = substituted(
        hn::Xor3(x, hn::LoadU(d, agents.keys + turn * agents.key_stride + i), turn % 2 == 0 ? roles : states));
  }
  return hn::Xor(x, hn::LoadU(d, agents.keys + table_rounds * agents.key_stride + i));
}

void write_ranks(const SymbolReaders agents, std::uint8_t role, std::uint8_t* ranks) {
  const Bytes d;
  std::size_t i = 0;
  for (; i + vector_bytes <= agents.states.size(); i += vector_bytes) {
    hn::StoreU(ranks_at(agents, i, hn::LoadU(d, &agents.states[i]), role), d, ranks + i);
  }
  if (i == agents.states.size()) return;
  HWY_ALIGN std::uint8_t last[vector_bytes] = {};
  std::ranges::copy(agents.states.subspan(i), last);
  hn::StoreU(ranks_at(agents, i, hn::Load(d, last), role), d, ranks + i);
}

void write_chains(const SymbolReaders agents, const Broadcast input, std::uint8_t* next) {
  const Bytes d;
  const hn::Repartition<std::uint16_t, Bytes> pairs;
  const auto low = hn::Set(pairs, 0xFF), hidden = hn::Set(pairs, input.hidden);
  for (std::size_t i = 0; i < agents.states.size(); i += vector_bytes) {
    const auto ranks = hn::BitCast(pairs, ranks_at(agents, i, hn::Zero(d), role_chain));
    const auto even = hn::ShiftRight<8>(hn::Mul(hn::And(ranks, low), hidden));
    const auto odd = hn::AndNot(low, hn::Mul(hn::ShiftRight<8>(ranks), hidden));
    hn::StoreU(hn::BitCast(d, hn::Or(even, odd)), d, next + i);
  }
}

#endif

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(write_ranks);
HWY_EXPORT(write_chains);

void rank_symbols(const SymbolReaders& agents, std::uint8_t role, std::uint8_t* ranks) {
  HWY_DYNAMIC_DISPATCH(write_ranks)(agents, role, ranks);
}

void move_chains(const SymbolReaders& agents, const Broadcast& input, std::uint8_t* next) {
  HWY_DYNAMIC_DISPATCH(write_chains)(agents, input, next);
}

}  // namespace stochata
#endif
