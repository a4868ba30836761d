// Tells chance failures from systematic ones by repeating a battery over seeds, after Hanlon, "The hardware
// pseudorandom number generator of the Graphcore IPU".
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace stochata {

struct TestResult {
  std::string name;
  double p = 0;                    ///< uniform for a perfect generator; both ends speak against one
  std::optional<double> estimate;  ///< of a known quantity, if the test makes one
};

/// TestU01's rule, which a perfect generator breaks once in 500 times.
constexpr double suspect_level = 0.001;
constexpr bool suspect(double p) { return p < suspect_level || p > 1 - suspect_level; }

enum class TestVerdict { pass, chance, systematic };

/// One test over all the seeds.
struct TestSummary {
  std::string name;
  std::vector<double> p_values;
  std::size_t failures = 0;  ///< suspect p-values
  double worst = 0.5;        ///< the p-value nearest to 0 or 1
  std::optional<double> mean_estimate;
  TestVerdict verdict = TestVerdict::pass;
};

/// Each run is from another seed, and tests are matched by name. A failure is systematic if chance would give so many
/// suspect p-values less than once in 10^5 times, or if one lies within 10^-10 of an end.
std::vector<TestSummary> summarise_tests(std::span<const std::vector<TestResult>> runs);

/// Seeds spread evenly over all 64 bits, starting with `first`.
constexpr std::uint64_t spread_seed(std::uint64_t first, std::uint64_t index) {
  return first + index * 0x9E3779B97F4A7C15;
}

}  // namespace stochata
