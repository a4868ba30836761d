#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace stochata {

struct SimdTarget {
  std::string name;  ///< scalar, sse4, avx2, avx512, avx512-vaes, neon or neon-aes
  std::int64_t bit;  ///< Highway's identifier
};

/// The instruction sets that both this build and this machine have, best first.
std::vector<SimdTarget> simd_targets();

/// Caps the instruction set as the variable STOCHATA_SIMD asks. Call it before any kernel runs.
void apply_simd_environment();

/// Makes the kernels use one instruction set while it lives. No kernel may be running when it is made or destroyed.
class ScopedSimdTarget {
 public:
  explicit ScopedSimdTarget(const SimdTarget& target);
  ScopedSimdTarget(const ScopedSimdTarget&) = delete;
  ScopedSimdTarget& operator=(const ScopedSimdTarget&) = delete;
  ~ScopedSimdTarget();
};

}  // namespace stochata
