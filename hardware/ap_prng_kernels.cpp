#include <stochata/hardware/ap_prng_kernels.hpp>

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/hardware/ap_prng_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The paper's 8 states have kernels of their own. In the templates, `Bits` is 3, or 0 for any number.
constexpr int usual_bits = 3;

std::size_t history_row(const SlicedChains& chains) { return (chains.words + 7) / 8 * 8; }

/// Highway's IfVecThenElse selects single bits only on AVX-512, and whole lanes elsewhere.
template <class Vector>
HWY_INLINE Vector select_bits(Vector mask, Vector yes, Vector no) {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL
  return hn::IfVecThenElse(mask, yes, no);
#else
  return hn::OrAnd(hn::AndNot(mask, no), mask, yes);
#endif
}

/// For each chain, the entry of its state, among entries `stride` apart.
template <int Bits, class Tag>
HWY_INLINE hn::Vec<Tag> select_fixed(Tag d, const hn::Vec<Tag>* state, const std::uint64_t* entries,
                                     std::size_t stride) {
  if constexpr (Bits == 0) {
    return hn::Load(d, entries);
  } else {
    return select_bits(state[Bits - 1], select_fixed<Bits - 1>(d, state, entries + (stride << (Bits - 1)), stride),
                       select_fixed<Bits - 1>(d, state, entries, stride));
  }
}

template <class Tag>
hn::Vec<Tag> select_any(Tag d, int bits, const hn::Vec<Tag>* state, const std::uint64_t* entries, std::size_t stride) {
  if (bits == 1) return select_fixed<1>(d, state, entries, stride);
  if (bits == 2) return select_fixed<2>(d, state, entries, stride);
  return select_bits(state[bits - 1], select_any(d, bits - 1, state, entries + (stride << (bits - 1)), stride),
                     select_any(d, bits - 1, state, entries, stride));
}

template <int Bits, std::size_t Width>
HWY_NOINLINE void step_strip(SlicedChains& chains, std::size_t first_word, std::span<const std::uint8_t> symbols) {
  const hn::CappedTag<std::uint64_t, Width> d;
  const int bits = Bits != 0 ? Bits : chains.bits;
  const std::size_t row = history_row(chains), symbol_words = Width * bits << bits;
  for (std::size_t lane = 0; lane < Width; lane += hn::Lanes(d)) {
    const std::uint64_t* const table = chains.strip_table(first_word) + lane;
    std::uint64_t* const kept = &chains.states[first_word + lane];
    auto* history = reinterpret_cast<std::uint64_t*>(chains.history.data()) + first_word + lane;
    hn::Vec<decltype(d)> state[Bits != 0 ? Bits : 8], next[Bits != 0 ? Bits : 8];
#pragma GCC unroll 3
    for (int bit = 0; bit < bits; ++bit) state[bit] = hn::LoadU(d, kept + bit * chains.words);
    for (const std::uint8_t symbol : symbols) {
#pragma GCC unroll 3
      for (int bit = 0; bit < bits; ++bit, history += row) {
        const std::uint64_t* const entries = table + symbol * symbol_words + bit * Width;
        next[bit] = Bits != 0 ? select_fixed<Bits>(d, state, entries, bits * Width)
                              : select_any(d, bits, state, entries, bits * Width);
        hn::Store(next[bit], d, history);
      }
#pragma GCC unroll 3
      for (int bit = 0; bit < bits; ++bit) state[bit] = next[bit];
    }
#pragma GCC unroll 3
    for (int bit = 0; bit < bits; ++bit) hn::StoreU(state[bit], d, kept + bit * chains.words);
  }
}

/// Works for any order, one chain at a time.
void write_singly(const SlicedChains& chains, std::size_t symbols, const OutputOrder& order, std::uint8_t* out) {
  const std::size_t row = history_row(chains);
  const auto* slices = reinterpret_cast<const std::uint64_t*>(chains.history.data());
  for (std::size_t symbol = 0; symbol < symbols; ++symbol, slices += chains.bits * row) {
    for (const std::uint32_t chain : order.chains) {
      unsigned state = 0;
      for (int bit = 0; bit < chains.bits; ++bit) state |= (slices[bit * row + chain / 64] >> (chain % 64) & 1) << bit;
      *out++ = state;
    }
  }
}

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128 || HWY_HAVE_SCALABLE

template <int Bits>
void write_shuffled(const SlicedChains& chains, std::size_t symbols, const OutputOrder& order, std::uint8_t* out) {
  write_singly(chains, symbols, order, out);
}

#else

using Bytes = hn::CappedTag<std::uint8_t, 64>;
constexpr std::size_t vector_bytes = hn::MaxLanes(Bytes());

/// A byte for each chain, from slices `row` bytes apart.
HWY_INLINE hn::Vec<Bytes> unsliced(const std::uint8_t* slices, std::size_t row, int bits) {
  const Bytes d;
  auto states = hn::IfThenElseZero(hn::LoadMaskBits(d, slices), hn::Set(d, 1));
#pragma GCC unroll 2
  for (int bit = 1; bit < bits; ++bit) {
    states = hn::IfThenElse(hn::LoadMaskBits(d, slices + bit * row), hn::Add(states, hn::Set(d, 1 << bit)), states);
  }
  return states;
}

/// A vector's spill past the last chain is overwritten by the next symbol's states.
template <int Bits>
void write_shuffled(const SlicedChains& chains, std::size_t symbols, const OutputOrder& order, std::uint8_t* out) {
  const Bytes d;
  const int bits = Bits != 0 ? Bits : chains.bits;
  const std::size_t row = 8 * history_row(chains), count = chains.chains;
  const auto* slices = reinterpret_cast<const std::uint8_t*>(chains.history.data());
  const std::uint8_t *own = order.own.data(), *other = order.other.data();
  for (std::size_t symbol = 0; symbol < symbols; ++symbol, slices += bits * row, out += count) {
    for (std::size_t place = 0; place < count; place += vector_bytes) {
      const auto states = unsliced(slices + place / 8, row, bits);
#if HWY_MAX_BYTES == 16
      const auto beside = unsliced(slices + (place ^ 16) / 8, row, bits);
#else
      const auto beside = hn::SwapAdjacentBlocks(states);
#endif
      hn::StoreU(hn::Or(hn::TableLookupBytesOr0(states, hn::LoadU(d, own + place)),
                        hn::TableLookupBytesOr0(beside, hn::LoadU(d, other + place))),
                 d, out + place);
    }
  }
}

#endif

template <int Bits>
void run_with(SlicedChains& chains, std::span<const std::uint8_t> symbols, const OutputOrder& order,
              std::uint8_t* out) {
  for (std::size_t word = 0; word < chains.words; word += chains.strip_words(word)) {
    (chains.strip_words(word) == 8 ? step_strip<Bits, 8> : step_strip<Bits, 2>)(chains, word, symbols);
  }
  (order.within_32 ? write_shuffled<Bits> : write_singly)(chains, symbols.size(), order, out);
}

void run_chains(SlicedChains& chains, std::span<const std::uint8_t> symbols, const OutputOrder& order,
                std::uint8_t* out) {
  (chains.bits == usual_bits ? run_with<usual_bits> : run_with<0>)(chains, symbols, order, out);
}

/// The bits of eight states, the first highest.
HWY_INLINE std::uint64_t joined_octet(const std::uint8_t* states, int bits) {
  std::uint64_t x = 0;
  std::memcpy(&x, states, sizeof x);
  x = (x & 0x00FF00FF00FF00FF) << bits | (x >> 8 & 0x00FF00FF00FF00FF);
  x = (x & 0x0000FFFF0000FFFF) << (2 * bits) | (x >> 16 & 0x0000FFFF0000FFFF);
  return (x & 0xFFFFFFFF) << (4 * bits) | x >> 32;
}

/// A word starts with its first octet of states, whole or not, and the others are counted back from its end.
HWY_INLINE void pack_singly(const std::uint8_t* states, int bits, std::span<std::uint32_t> words) {
  const std::size_t count = states_a_word(bits), leading = (count - 1) % 8 + 1;
  for (std::uint32_t& word : words) {
    std::uint64_t joined = joined_octet(states, bits) >> ((8 - leading) * bits);
    for (std::size_t i = leading; i < count; i += 8) joined = joined << (8 * bits) | joined_octet(states + i, bits);
    word = static_cast<std::uint32_t>(joined);
    states += count;
  }
}

#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL

/// Packs 176 states of 3 bits into 16 words: first each octet into 24 bits, then each word from the three octets that
/// end with it. Highway has neither the byte multiply-add nor the two-table permutation.
HWY_INLINE void pack_sixteen(const std::uint8_t* states, std::uint32_t* words) {
  struct Piece {
    std::uint32_t octet[16], shift[16];
  };
  alignas(64) static constexpr auto pieces = [] {
    std::array<Piece, 3> all{};
    for (int word = 0; word < 16; ++word) {
      const int end = 33 * (word + 1), last = (end - 1) / 24, beyond = 24 * (last + 1) - end;
      for (int back = 0; back < 3; ++back) {
        // Narrowing two vectors deals their pairs of octets out in turn.
        const int octet = std::max(last - back, 0);
        all[back].octet[word] = octet / 16 * 16 + octet % 8 / 2 * 4 + octet / 8 % 2 * 2 + octet % 2;
        all[back].shift[word] = back == 0 ? beyond : 24 * back - beyond;
      }
    }
    return all;
  }();
  __m512i quartets[3];
#pragma GCC unroll 3
  for (int i = 0; i < 3; ++i) {
    const __m512i pairs = _mm512_maddubs_epi16(_mm512_loadu_si512(states + 64 * i), _mm512_set1_epi16(0x0108));
    quartets[i] = _mm512_madd_epi16(pairs, _mm512_set1_epi32(0x00010040));
  }
  const __m512i weights = _mm512_set1_epi32(0x00011000);
  const __m512i front = _mm512_madd_epi16(_mm512_packus_epi32(quartets[0], quartets[1]), weights);
  const __m512i rear = _mm512_madd_epi16(_mm512_packus_epi32(quartets[2], quartets[2]), weights);
  __m512i joined = _mm512_setzero_si512();
#pragma GCC unroll 3
  for (int back = 0; back < 3; ++back) {
    const __m512i octets = _mm512_permutex2var_epi32(front, _mm512_load_si512(pieces[back].octet), rear);
    const __m512i shift = _mm512_load_si512(pieces[back].shift);
    joined |= back == 0 ? _mm512_srlv_epi32(octets, shift) : _mm512_sllv_epi32(octets, shift);
  }
  _mm512_storeu_si512(words, joined);
}

#endif

void pack_words(const std::uint8_t* states, int bits, std::span<std::uint32_t> words) {
  if (bits != usual_bits) return pack_singly(states, bits, words);
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL
  if (words.size() >= 16) {
    // The last sixteen may overlap those before.
    for (std::size_t done = 0; done < words.size(); done += 16) {
      const std::size_t first = std::min(done, words.size() - 16);
      pack_sixteen(states + first * states_a_word(usual_bits), &words[first]);
    }
    return;
  }
#endif
  pack_singly(states, usual_bits, words);
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(run_chains);
HWY_EXPORT(pack_words);

void pack_states(const std::uint8_t* states, int state_bits, std::span<std::uint32_t> words) {
  HWY_DYNAMIC_DISPATCH(pack_words)(states, state_bits, words);
}

OutputOrder::OutputOrder(std::uint32_t count, std::uint32_t width)
    : chains(count), within_32(32 % width == 0 || count <= 32), own(count + kernel_slack), other(own) {
  std::iota(chains.begin(), chains.end(), 0);
  prepare();
}

void OutputOrder::prepare() {
  for (std::size_t place = 0; place < chains.size(); ++place) {
    const std::uint8_t index = chains[place] % 16, crosses = ((chains[place] ^ place) & 16) << 3;
    own[place] = index | crosses;
    other[place] = index | (crosses ^ 0x80);
  }
}

SlicedChains::SlicedChains(std::uint32_t chain_count, int state_bits)
    : chains(chain_count),
      bits(state_bits),
      words((chain_count + 127) / 128 * 2),
      tables(words * 256 * entries_a_symbol() / 8),
      states(words * bits),
      history(most_symbols * bits * ((words + 7) / 8)) {}

void SlicedChains::set_tables(std::size_t octet, std::span<const Octet> next) {
  static_assert(std::endian::native == std::endian::little);
  const std::size_t width = strip_words(octet / 8), first_word = octet / 8 / width * width;
  auto* place = reinterpret_cast<std::uint8_t*>(strip_table(first_word)) + (octet - 8 * first_word);
  const int slices = bits;
  for (std::size_t symbol = 0; symbol < 256; ++symbol) {
    for (std::size_t entry = symbol; entry < next.size(); entry += 256) {
      const auto eight = std::bit_cast<std::uint64_t>(next[entry]);
      for (int bit = 0; bit < slices; ++bit, place += 8 * width) {
        // The product gathers the lowest bit of each byte in its top byte.
        *place = (eight >> bit & 0x0101010101010101) * 0x0102040810204080 >> 56;
      }
    }
  }
}

void SlicedChains::run(std::span<const std::uint8_t> symbols, const OutputOrder& order, std::uint8_t* out) {
  HWY_DYNAMIC_DISPATCH(run_chains)(*this, symbols, order, out);
}

}  // namespace stochata
#endif
