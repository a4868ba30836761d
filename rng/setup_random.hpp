#pragma once

#include <array>
#include <cstdint>

#include <stochata/base/portable_math.hpp>
#include <stochata/rng/purpose.hpp>

namespace stochata {

/// A Philox stream for everything that is not a step's decision: networks, drawn values, resampling.
class SetupRandom {
 public:
  /// Streams that differ in any argument are disjoint. Each holds 2^34 words; `detail` has 24 bits.
  SetupRandom(std::uint64_t seed, Purpose purpose, std::uint32_t replicate = 0, std::uint32_t step = 0,
              std::uint32_t detail = 0)
      : key_(philox_key(seed)), counter_(address(purpose, replicate, step, 0, detail)) {}

  std::uint32_t word() {
    if (used_ == words_.size()) {
      philox_fill(key_, counter_, words_.size() / 4, words_.data());
      counter_[0] += words_.size() / 4;
      used_ = 0;
    }
    return words_[used_++];
  }

  /// Exactly uniform on [0, bound), by Lemire's method. The bound is positive.
  std::uint32_t below(std::uint32_t bound) {
    std::uint64_t product = std::uint64_t{word()} * bound;
    if (static_cast<std::uint32_t>(product) < bound) {
      const std::uint32_t excess = -bound % bound;
      while (static_cast<std::uint32_t>(product) < excess) product = std::uint64_t{word()} * bound;
    }
    return product >> 32;
  }

  /// Uniform on [0, 1), with 53 bits.
  double uniform() {
    const std::uint64_t high = word();
    return static_cast<double>((high << 32 | word()) >> 11) * 0x1p-53;
  }

  /// Exponential with mean 1, and the same on every system.
  double exponential() { return -portable_log(1 - uniform()); }

 private:
  PhiloxKey key_;
  PhiloxCounter counter_;
  std::array<std::uint32_t, 128> words_{};
  std::size_t used_ = words_.size();
};

}  // namespace stochata
