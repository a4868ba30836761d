#include <doctest/doctest.h>

#include <cmath>

#include <stochata/models/law.hpp>

namespace stochata {

TEST_CASE("A hazard's probability agrees with the library's expm1 at any size, and its ends are exact") {
  for (int i = -70'000; i <= 400; ++i) {
    const double hazard = std::exp(i / 100.0);
    REQUIRE(std::abs(probability_of(hazard) / -std::expm1(-hazard) - 1) < 1e-15);
  }
  CHECK(probability_of(0) == 0);
  CHECK(probability_of(certain_hazard) == 1);
}

}  // namespace stochata
