#include <stochata/base/simd.hpp>

#include <fmt/format.h>
#include <hwy/targets.h>

#include <cstdlib>
#include <string_view>

#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

std::string name_of(std::int64_t bit) {
  switch (bit) {
    case HWY_AVX3_DL:
      return "avx512-vaes";
    case HWY_AVX3:
      return "avx512";
    case HWY_AVX2:
      return "avx2";
    case HWY_SSE4:
      return "sse4";
    case HWY_NEON:
      return "neon-aes";
#ifdef HWY_NEON_WITHOUT_AES
    case HWY_NEON_WITHOUT_AES:
      return "neon";
#endif
    case HWY_EMU128:
    case HWY_SCALAR:
      return "scalar";
    default:
      return hwy::TargetName(bit);
  }
}

/// Highway numbers better targets with lower bits, and those of x86 below those of Arm. So a cap for one kind of
/// processor leaves the other alone.
std::int64_t targets_above(std::string_view cap) {
  if (cap == "avx512" || cap == "neon") return 0;
  if (cap == "avx2") return HWY_AVX2 - 1;
  if (cap == "sse4") return HWY_SSE4 - 1;
  if (cap == "scalar") return HWY_EMU128 - 1;
  throw InputError(fmt::format("STOCHATA_SIMD is \"{}\", but must be scalar, sse4, avx2, avx512 or neon", cap));
}

/// Highway's own query resets its choice to the best that the processor has, so the choice is made again after it.
std::int64_t choose_among_supported() {
  const std::int64_t supported = hwy::SupportedTargets();
  hwy::GetChosenTarget().Update(supported);
  return supported;
}

}  // namespace

std::vector<SimdTarget> simd_targets() {
  std::vector<SimdTarget> targets;
  for (std::int64_t rest = choose_among_supported() & HWY_TARGETS; rest != 0; rest &= rest - 1) {
    targets.push_back({name_of(rest & -rest), rest & -rest});
  }
  return targets;
}

void apply_simd_environment() {
  const char* cap = std::getenv("STOCHATA_SIMD");
  if (cap != nullptr && *cap != '\0') hwy::DisableTargets(targets_above(cap));
  choose_among_supported();
}

ScopedSimdTarget::ScopedSimdTarget(const SimdTarget& target) {
  hwy::SetSupportedTargetsForTest(target.bit);
  choose_among_supported();
}

ScopedSimdTarget::~ScopedSimdTarget() {
  hwy::SetSupportedTargetsForTest(0);
  choose_among_supported();
}

}  // namespace stochata
