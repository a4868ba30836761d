// Whether the replicates of one ensemble are independent of each other.
#pragma once

#include <cstdint>

#include <stochata/analysis/compare/measurements.hpp>

namespace stochata {

struct Independence {
  double p_value = 1;  ///< at least the chance that independent replicates would look so alike
  double design_effect =
      1;  ///< the replicates over their effective number, in the worst outcome; undefined for one set
};

struct IndependenceTest {
  double level = 0;            ///< dependence enters the design effect if its p-value is no more than this
  std::uint64_t set_size = 1;  ///< if replicates are known to come in sets, only those are looked at, at any level
  std::uint64_t seed = 0;      ///< for breaking ties
  const Measurements* reference = nullptr;  ///< independent replicates, which show how often chance repeats one
};

Independence test_independence(const Measurements& ensemble, const IndependenceTest& test);

}  // namespace stochata
