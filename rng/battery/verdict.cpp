#include <stochata/rng/battery/verdict.hpp>

#include <algorithm>

#include <stochata/rng/battery/p_values.hpp>

namespace stochata {
namespace {

double distance_from_ends(double p) { return std::min(p, 1 - p); }

TestVerdict verdict_of(const TestSummary& test) {
  if (test.failures == 0) return TestVerdict::pass;
  const bool too_many = binomial_at_least(test.failures, test.p_values.size(), 2 * suspect_level) < 1e-5;
  return too_many || distance_from_ends(test.worst) < 1e-10 ? TestVerdict::systematic : TestVerdict::chance;
}

}  // namespace

std::vector<TestSummary> summarise_tests(std::span<const std::vector<TestResult>> runs) {
  std::vector<TestSummary> tests;
  for (const auto& run : runs) {
    for (const TestResult& result : run) {
      auto test = std::ranges::find(tests, result.name, &TestSummary::name);
      if (test == tests.end()) test = tests.insert(test, {.name = result.name});
      test->p_values.push_back(result.p);
      if (result.estimate) test->mean_estimate = test->mean_estimate.value_or(0) + *result.estimate / runs.size();
    }
  }
  for (TestSummary& test : tests) {
    test.failures = std::ranges::count_if(test.p_values, suspect);
    test.worst = std::ranges::min(test.p_values, {}, distance_from_ends);
    test.verdict = verdict_of(test);
  }
  return tests;
}

}  // namespace stochata
