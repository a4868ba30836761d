// The two 32-bit generators that are linear over GF(2), and whose output is their state.
//
// Every sequential generator has these members beyond those of a UniformRandomBitGenerator:
//   G(seed)            its customary seeding
//   G::from_bits(w)    the valid state that `seed_words` random words make
//   fill(outputs)      the next outputs, in bulk
//   jump(n)            skips n outputs in O(log n)
//   period()           capped at 2^128 - 1
// Where a jump can be prepared and then made in a few cycles, `stride(n)` prepares it and `advance(stride)` makes it.
#pragma once

#include <numeric>
#include <span>

#include <stochata/rng/sequential/bit_matrix.hpp>

namespace stochata {

template <class Word>
constexpr Word xorshift32_step(Word x) {
  x = x ^ (x << 13);
  x = x ^ (x >> 17);
  return x ^ (x << 5);
}

/// x^32 + x^22 + x^2 + x + 1.
constexpr std::uint32_t lfsr32_mask = 0x80200003;

template <class Word>
constexpr Word lfsr32_shift(Word x) {
  return (x >> 1) ^ ((Word(0) - (x & Word(1))) & Word(lfsr32_mask));
}

/// Zero would stay zero. Seeds from 1 to 2^32 - 1 are the state; others wrap round that range.
constexpr std::uint32_t nonzero_state(std::uint64_t seed) {
  return seed % UINT32_MAX == 0 ? UINT32_MAX : seed % UINT32_MAX;
}

/// Marsaglia's xorshift with the shifts 13, 17 and 5. Like the LFSR, it never gives 0, yet states the full range:
/// one missing value in 2^32 is far from its worst flaw, and its users take it for a source of whole words.
class Xorshift32 : public OutputRange<std::uint32_t> {
 public:
  static constexpr std::size_t seed_words = 1;
  using Stride = BitMatrix<std::uint32_t>;

  explicit Xorshift32(std::uint64_t seed = 1) : state_(nonzero_state(seed)) {}
  static Xorshift32 from_bits(std::span<const std::uint32_t, seed_words> bits) { return Xorshift32(bits[0]); }

  result_type operator()() { return state_ = xorshift32_step(state_); }
  void fill(std::span<result_type> outputs);
  void jump(Uint128 distance);
  static constexpr Uint128 period() { return UINT32_MAX; }
  static Stride stride(Uint128 distance);
  void advance(const Stride& stride) { state_ = stride(state_); }

 private:
  std::uint32_t state_;
};

/// A Galois LFSR that shifts `shifts` times for each output.
class Lfsr32 : public OutputRange<std::uint32_t> {
 public:
  static constexpr std::size_t seed_words = 1;
  static constexpr std::uint32_t most_shifts = 1024;
  using Stride = BitMatrix<std::uint32_t>;

  explicit Lfsr32(std::uint64_t seed = 1, std::uint32_t shifts = 1) : state_(nonzero_state(seed)), shifts_(shifts) {}
  static Lfsr32 from_bits(std::span<const std::uint32_t, seed_words> bits) { return Lfsr32(bits[0]); }
  void set_shifts(std::uint32_t shifts) { shifts_ = shifts; }

  result_type operator()() {
    for (std::uint32_t i = 0; i < shifts_; ++i) state_ = lfsr32_shift(state_);
    return state_;
  }
  void fill(std::span<result_type> outputs);
  void jump(Uint128 distance);
  Uint128 period() const { return UINT32_MAX / std::gcd(UINT32_MAX, shifts_); }
  Stride stride(Uint128 distance) const;
  void advance(const Stride& stride) { state_ = stride(state_); }

 private:
  std::uint32_t state_, shifts_;
};

}  // namespace stochata
