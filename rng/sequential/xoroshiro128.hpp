// Blackman and Vigna's xoroshiro128 with the constants 55, 14 and 36, under two output functions: their sum, and the
// AND-OR-XOR of Hanlon, "The hardware pseudorandom number generator of the Graphcore IPU".
#pragma once

#include <span>

#include <stochata/rng/sequential/bit_matrix.hpp>

namespace stochata {

/// The state's low half is the authors' s0, and its high half s1.
constexpr Uint128 xoroshiro128_step(Uint128 state) {
  const auto low = static_cast<std::uint64_t>(state);
  const std::uint64_t mixed = low ^ static_cast<std::uint64_t>(state >> 64);
  return Uint128{std::rotl(mixed, 36)} << 64 | (std::rotl(low, 55) ^ mixed ^ mixed << 14);
}

constexpr std::uint64_t plus_output(std::uint64_t s0, std::uint64_t s1) { return s0 + s1; }

constexpr std::uint64_t aox_output(std::uint64_t s0, std::uint64_t s1) {
  return s0 ^ s1 ^ (std::rotl(s0 & s1, 1) | std::rotl(s0 & s1, 2));
}

/// Output `index`, from 1, of SplitMix64, with which the authors advise expanding a seed.
constexpr std::uint64_t splitmix64(std::uint64_t seed, std::uint64_t index) {
  std::uint64_t x = seed + index * 0x9E3779B97F4A7C15;
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
  x = (x ^ x >> 27) * 0x94D049BB133111EB;
  return x ^ x >> 31;
}

template <std::uint64_t (*Output)(std::uint64_t, std::uint64_t)>
class Xoroshiro128 : public OutputRange<std::uint64_t> {
 public:
  static constexpr std::size_t seed_words = 4;
  using Stride = BitMatrix<Uint128>;

  explicit Xoroshiro128(std::uint64_t seed = 1) : Xoroshiro128(splitmix64(seed, 1), splitmix64(seed, 2)) {}
  /// The state itself. Zero would stay zero, and becomes (1, 0).
  Xoroshiro128(std::uint64_t s0, std::uint64_t s1) : s0_((s0 | s1) == 0 ? 1 : s0), s1_(s1) {}
  static Xoroshiro128 from_bits(std::span<const std::uint32_t, seed_words> bits) {
    return {std::uint64_t{bits[1]} << 32 | bits[0], std::uint64_t{bits[3]} << 32 | bits[2]};
  }

  result_type operator()() {
    const result_type output = Output(s0_, s1_);
    set(xoroshiro128_step(state()));
    return output;
  }
  void fill(std::span<result_type> outputs) {
    Xoroshiro128 local = *this;  // which the outputs cannot alias
    for (result_type& output : outputs) output = local();
    *this = local;
  }
  void jump(Uint128 distance) { set(after(state(), distance)); }
  static constexpr Uint128 period() { return ~Uint128{0}; }
  static Stride stride(Uint128 distance) {
    return Stride::of([&](Uint128 from) { return after(from, distance); });
  }
  void advance(const Stride& stride) { set(stride(state())); }

 private:
  static Uint128 after(Uint128 from, Uint128 steps) { return linear_jump<Uint128, xoroshiro128_step>(from, steps); }
  Uint128 state() const { return Uint128{s1_} << 64 | s0_; }
  void set(Uint128 next) {
    s0_ = static_cast<std::uint64_t>(next);
    s1_ = static_cast<std::uint64_t>(next >> 64);
  }

  std::uint64_t s0_, s1_;
};

using Xoroshiro128Plus = Xoroshiro128<plus_output>;
using Xoroshiro128Aox = Xoroshiro128<aox_output>;

}  // namespace stochata
