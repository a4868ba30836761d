#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include <stochata/rng/battery/p_values.hpp>
#include <stochata/rng/battery/quick.hpp>
#include <stochata/rng/counter/counter_source.hpp>
#include <stochata/rng/recurrence.hpp>

namespace stochata {
namespace {

TestVerdict verdict_of(const std::vector<double>& p_values) {
  std::vector<std::vector<TestResult>> runs;
  runs.reserve(p_values.size());
  for (const double p : p_values) runs.push_back({{"test", p}});
  return summarise_tests(runs).at(0).verdict;
}

}  // namespace

TEST_CASE("the tails equal their closed forms") {
  CHECK(chi_square_above(3, 2) == doctest::Approx(std::exp(-1.5)));
  CHECK(chi_square_above(4, 1) == doctest::Approx(2 * normal_above(2)));
  CHECK(chi_square_above(0, 4095) == 1);
  CHECK(binomial_at_least(2, 3, 0.1) == doctest::Approx(0.028));
  CHECK(poisson_above(1, 2, 0.25) == doctest::Approx(1 - std::exp(-2) * (1 + 2 * 0.75)));
}

TEST_CASE("linear complexities of all 12-bit strings are as many as Rueppel's count says") {
  constexpr std::size_t n = 12;
  std::vector<int> counts(n + 1);
  for (std::uint32_t string = 0; string < 1 << n; ++string) {
    std::vector<std::uint32_t> words(n);
    for (std::size_t i = 0; i < n; ++i) words[i] = string >> i;
    ++counts.at(shortest_recurrence(words, 0).length);
  }
  CHECK(counts[0] == 1);
  for (std::size_t length = 1; length <= n; ++length) {
    CHECK(counts[length] == 1 << std::min(2 * n - 2 * length, 2 * length - 1));
  }
}

TEST_CASE("a lone mild failure is chance; a recurring or an extreme one is systematic") {
  CHECK(verdict_of({0.5, 0.002, 0.998}) == TestVerdict::pass);
  CHECK(verdict_of({0.5, 1e-4, 0.3}) == TestVerdict::chance);
  CHECK(verdict_of({1e-4, 0.9999, 1e-4}) == TestVerdict::systematic);
  CHECK(verdict_of({0.5, 1e-12}) == TestVerdict::systematic);
  CHECK(verdict_of({1.0}) == TestVerdict::systematic);
  std::vector<double> many(1000, 0.5);
  std::fill_n(many.begin(), 4, 1e-4);
  CHECK(verdict_of(many) == TestVerdict::chance);
}

TEST_CASE("a stuck generator fails every test of its stream, and holds none up") {
  for (const std::uint32_t word : {0U, UINT32_MAX}) {
    const WordStream stuck = {.fill = [word](std::span<std::uint32_t> words) { std::ranges::fill(words, word); }};
    for (const TestResult& result : run_quick_battery(stuck, CounterSource<Philox4x32Cipher>(), 1)) {
      INFO(result.name);
      CHECK(suspect(result.p) == (result.name.find("stream") == std::string::npos));
    }
  }
}

}  // namespace stochata
