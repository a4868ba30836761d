// Operations on vectors of bytes that the kernels share. Included once for each SIMD target, hence the toggling guard.
#if defined(STOCHATA_BYTE_LOOKUP_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STOCHATA_BYTE_LOOKUP_INL
#undef STOCHATA_BYTE_LOOKUP_INL
#else
#define STOCHATA_BYTE_LOOKUP_INL
#endif

#include <hwy/highway.h>

#include <cstdint>

#include <stochata/engine/bits/agent_bits.hpp>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Bytes = hn::CappedTag<std::uint8_t, 64>;
using ByteVector = hn::Vec<Bytes>;
using ByteMask = hn::Mask<Bytes>;
constexpr std::size_t vector_bytes = hn::MaxLanes(Bytes());

template <class D = Bytes>
HWY_INLINE std::uint64_t bits_of(hn::Mask<D> mask, D d = D()) {
  std::uint64_t bits = 0;
  hn::StoreMaskBits(d, mask, reinterpret_cast<std::uint8_t*>(&bits));
  return bits;
}

/// `test` gives the mask of the vector that starts at an agent.
template <class Test>
HWY_INLINE std::uint64_t chunk_bits(std::size_t chunk, const Test& test) {
  std::uint64_t bits = 0;
#pragma GCC unroll 4
  for (std::size_t lane = 0; lane < chunk_agents; lane += vector_bytes) {
    bits |= bits_of(test(chunk * chunk_agents + lane)) << lane;
  }
  return bits;
}

/// Looks bytes up in a table that is read in `pieces` of 16. An index past those gives an arbitrary byte. `Pieces`
/// is their number if it is known when compiling, and 0 if not.
template <unsigned Pieces>
class Lookup {
 public:
  HWY_INLINE Lookup(const std::uint8_t* table, unsigned pieces) : table_(table), pieces_(Pieces ? Pieces : pieces) {
#if HWY_TARGET != HWY_SCALAR
    first_ = hn::LoadDup128(Bytes(), table);
#endif
  }

  HWY_INLINE ByteVector operator()(ByteVector index) const {
    const Bytes d;
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(d, table_[hn::GetLane(index) < 16 * pieces_ ? hn::GetLane(index) : 0]);
#else
    const ByteVector within = Pieces == 1 && HWY_ARCH_X86 ? index : hn::And(index, hn::Set(d, 15));
    ByteVector found = hn::TableLookupBytes(first_, within);
    const ByteVector base = hn::Xor(index, within);
    for (unsigned piece = 1; piece < (Pieces ? Pieces : pieces_); ++piece) {
      const ByteVector other = hn::TableLookupBytes(hn::LoadDup128(d, table_ + 16 * piece), within);
      found = hn::IfThenElse(hn::Eq(base, hn::Set(d, 16 * piece)), other, found);
    }
    return found;
#endif
  }

 private:
  const std::uint8_t* table_;
  unsigned pieces_;
  ByteVector first_;
};

/// Stands in for a Lookup whose every index is 0.
class Constant {
 public:
  HWY_INLINE Constant(const std::uint8_t* table, unsigned /*pieces*/) : value_(hn::Set(Bytes(), table[0])) {}
  HWY_INLINE ByteVector operator()(ByteVector /*index*/) const { return value_; }

 private:
  ByteVector value_;
};

constexpr unsigned pieces_for(std::size_t entries) { return (entries + 15) / 16; }

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
