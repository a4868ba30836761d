#include <stochata/hardware/ap/prng/kernels.hpp>

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/hardware/ap/prng/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The paper's 8 states have kernels of their own. In the templates, `Bits` is 3, or 0 for any number.
constexpr int usual_bits = 3;

/// Highway's IfVecThenElse selects single bits only on AVX-512, and whole lanes elsewhere.
template <class Vector>
HWY_INLINE Vector select_bits(Vector mask, Vector yes, Vector no) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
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
    return hn::LoadU(d, entries);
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

/// Steps one strip of chains, whose slices are `row` words apart.
template <int Bits, std::size_t Width>
HWY_INLINE void step_strip(int bits, const std::uint64_t* table, std::uint64_t* slices, std::size_t row) {
  const hn::CappedTag<std::uint64_t, Width> d;
  for (std::size_t lane = 0; lane < Width; lane += hn::Lanes(d)) {
    hn::Vec<decltype(d)> state[Bits != 0 ? Bits : 8];
#pragma GCC unroll 3
    for (int bit = 0; bit < bits; ++bit) state[bit] = hn::Load(d, slices + bit * row + lane);
#pragma GCC unroll 3
    for (int bit = 0; bit < bits; ++bit) {
      const std::uint64_t* const entries = table + bit * Width + lane;
      hn::Store(Bits != 0 ? select_fixed<Bits>(d, state, entries, bits * Width)
                          : select_any(d, bits, state, entries, bits * Width),
                d, slices + bit * row + lane);
    }
  }
}

/// Steps a strip of one word. Where a vector holds them, it selects an entry's three bits side by side.
template <int Bits>
HWY_INLINE void step_word(int bits, const std::uint64_t* table, std::uint64_t* slices, std::size_t row) {
  const hn::CappedTag<std::uint64_t, 4> d;
  if constexpr (Bits == usual_bits && hn::MaxLanes(d) == 4) {
    const hn::Vec<decltype(d)> state[] = {hn::Set(d, slices[0]), hn::Set(d, slices[row]), hn::Set(d, slices[2 * row])};
    HWY_ALIGN std::uint64_t next[4];
    hn::Store(select_fixed<Bits>(d, state, table, Bits), d, next);
#pragma GCC unroll 3
    for (int bit = 0; bit < Bits; ++bit) slices[bit * row] = next[bit];
  } else {
    step_strip<Bits, 1>(bits, table, slices, row);
  }
}

/// Works for any order, one chain at a time.
HWY_INLINE void write_singly(int bits, const std::uint64_t* slices, std::size_t row, const OutputOrder& order,
                             std::uint8_t* out) {
  for (const std::uint32_t chain : order.chains) {
    unsigned state = 0;
#pragma GCC unroll 3
    for (int bit = 0; bit < bits; ++bit) state |= (slices[bit * row + chain / 64] >> (chain % 64) & 1) << bit;
    *out++ = state;
  }
}

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128 || HWY_HAVE_SCALABLE

HWY_INLINE void write_shuffled(int bits, const std::uint64_t* slices, std::size_t row, const OutputOrder& order,
                               const std::uint64_t* /*next_table*/, std::uint8_t* out) {
  write_singly(bits, slices, row, order, out);
}

#else

using Bytes = hn::CappedTag<std::uint8_t, 64>;

/// A byte for each chain from `first` on.
HWY_INLINE hn::Vec<Bytes> unsliced(int bits, const std::uint64_t* slices, std::size_t row, std::size_t first) {
  const Bytes d;
  const auto slice = [&](int bit) HWY_ATTR {
    return hn::LoadMaskBits(d, reinterpret_cast<const std::uint8_t*>(slices + bit * row) + first / 8);
  };
  auto states = hn::IfThenElseZero(slice(0), hn::Set(d, 1));
#pragma GCC unroll 2
  for (int bit = 1; bit < bits; ++bit)
    states = hn::IfThenElse(slice(bit), hn::Add(states, hn::Set(d, 1 << bit)), states);
  return states;
}

/// What spills past the last chain is overwritten by the next symbol's states. The tables outgrow the first-level
/// cache, and this loop leaves the memory idle, so it fetches the next one.
HWY_INLINE void write_shuffled(int bits, const std::uint64_t* slices, std::size_t row, const OutputOrder& order,
                               const std::uint64_t* next_table, std::uint8_t* out) {
  const Bytes d;
  for (const OutputOrder::Shuffles& shuffles : order.shuffles) {
#pragma GCC unroll 3
    for (int line = 0; bits == usual_bits && line < 3; ++line, next_table += 8) __builtin_prefetch(next_table);
    for (std::size_t place = 0; place < 64; place += hn::Lanes(d)) {
      const auto states = unsliced(bits, slices, row, place);
#if HWY_MAX_BYTES == 16
      const auto beside = unsliced(bits, slices, row, place ^ 16);
#else
      const auto beside = hn::SwapAdjacentBlocks(states);
#endif
      hn::StoreU(hn::Or(hn::TableLookupBytesOr0(states, hn::Load(d, shuffles.own + place)),
                        hn::TableLookupBytesOr0(beside, hn::Load(d, shuffles.other + place))),
                 d, out + place);
    }
    ++slices;
    out += 64;
  }
}

#endif

template <int Bits>
HWY_NOINLINE void run_with(SlicedChains& chains, std::span<const std::uint8_t> symbols, const OutputOrder& order,
                           std::uint8_t* out) {
  const int bits = Bits != 0 ? Bits : chains.bits;
  const std::size_t entries = static_cast<std::size_t>(bits) << bits, words = chains.words, row = chains.row_words();
  const std::size_t symbol_words = chains.symbol_words(), count = chains.chains;
  const auto* const tables = reinterpret_cast<const std::uint64_t*>(chains.tables.data());
  auto* const slices = reinterpret_cast<std::uint64_t*>(chains.states.data());
  for (std::size_t i = 0; i < symbols.size(); ++i, out += count) {
    const std::uint64_t* const table = tables + symbols[i] * symbol_words;
    std::size_t word = 0;
    for (; word + 8 <= words; word += 8) step_strip<Bits, 8>(bits, table + word * entries, slices + word, row);
    for (; word < words; ++word) step_word<Bits>(bits, table + word * entries, slices + word, row);
    if (order.within_32) {
      write_shuffled(bits, slices, row, order, tables + symbols[std::min(i + 1, symbols.size() - 1)] * symbol_words,
                     out);
    } else {
      write_singly(bits, slices, row, order, out);
    }
  }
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

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3

constexpr std::size_t vector_words = 16;

/// Packs 176 states of 3 bits into 16 words: first each octet into 24 bits, then each word from the three octets that
/// end with it. Highway has neither the byte multiply-add nor the two-table permutation.
HWY_INLINE void pack_vector(const std::uint8_t* states, std::uint32_t* words) {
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

#elif HWY_TARGET == HWY_AVX2

constexpr std::size_t vector_words = 8;

/// Packs 88 states of 3 bits into 8 words. Half a vector takes a word's states, in runs of four, four and three.
HWY_INLINE void pack_vector(const std::uint8_t* states, std::uint32_t* words) {
  const auto twice = [](__m128i half) HWY_ATTR { return _mm256_broadcastsi128_si256(half); };
  const __m256i into_pairs = twice(_mm_setr_epi8(8, 1, 8, 1, 8, 1, 8, 1, 8, 1, 1, 0, 0, 0, 0, 0));
  const __m256i into_runs = twice(_mm_setr_epi16(64, 1, 64, 1, 8, 1, 0, 0));
  const __m256i places = twice(_mm_setr_epi32(21, 9, 0, 0));
  const auto runs = [&](std::size_t word) HWY_ATTR {
    const auto at = [&](std::size_t index) {
      return reinterpret_cast<const __m128i_u*>(states + index * states_a_word(usual_bits));
    };
    const __m256i pairs = _mm256_maddubs_epi16(_mm256_loadu2_m128i(at(word + 4), at(word)), into_pairs);
    return _mm256_sllv_epi32(_mm256_madd_epi16(pairs, into_runs), places);
  };
  const __m256i joined = _mm256_hadd_epi32(_mm256_hadd_epi32(runs(0), runs(1)), _mm256_hadd_epi32(runs(2), runs(3)));
  std::memcpy(words, &joined, sizeof joined);
}

#endif

void pack_words(const std::uint8_t* states, int bits, std::span<std::uint32_t> words) {
  if (bits != usual_bits) return pack_singly(states, bits, words);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  if (words.size() >= vector_words) {
    // The last vector may overlap the one before.
    for (std::size_t done = 0; done < words.size(); done += vector_words) {
      const std::size_t first = std::min(done, words.size() - vector_words);
      pack_vector(states + first * states_a_word(usual_bits), &words[first]);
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
    : chains(count), within_32(32 % width == 0 || count <= 32), shuffles((count + 63) / 64) {
  std::iota(chains.begin(), chains.end(), 0);
  prepare();
}

void OutputOrder::prepare() {
  std::size_t place = 0;
  Shuffles* const all = shuffles.data();
  for (const std::uint32_t chain : chains) {
    const std::uint8_t index = chain % 16 | ((chain ^ place) & 16) << 3;
    all[place / 64].own[place % 64] = index;
    all[place / 64].other[place % 64] = index ^ 0x80;
    ++place;
  }
}

SlicedChains::SlicedChains(std::uint32_t chain_count, int state_bits)
    : chains(chain_count), bits(state_bits), words((chain_count + 63) / 64) {
  if (words % 8 > 2) words = row_words();       // a wide strip costs less than three narrow ones
  tables.resize(256 * symbol_words() / 8 + 1);  // step_word reads a word past the last entry
  states.resize(bits * row_words() / 8);
}

void SlicedChains::set_tables(std::size_t octet, std::span<const Octet> next) {
  static_assert(std::endian::native == std::endian::little);
  const std::size_t width = octet / 8 < words / 8 * 8 ? 8 : 1, first_word = octet / 8 / width * width;
  const std::size_t first_byte = 8 * (first_word * bits << bits) + octet - 8 * first_word;
  const int slices = bits;
  for (std::size_t symbol = 0; symbol < 256; ++symbol) {
    auto* place = reinterpret_cast<std::uint8_t*>(&tables[symbol * symbol_words() / 8]) + first_byte;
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
