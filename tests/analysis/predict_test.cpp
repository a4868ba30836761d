// Predictions from twins, against a made-up law, the closed form for decay, and the law of hidden states.
#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <numbers>

#include <stochata/analysis/bias_study/plan.hpp>
#include <stochata/analysis/predict/run.hpp>
#include <stochata/analysis/predict/size_law.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

double standard_normal(SetupRandom& random) {
  const double radius = std::sqrt(2 * random.exponential());
  return radius * std::cos(2 * std::numbers::pi * random.uniform());
}

/// A pilot of 1000 agents in which N* is 500, and the mean is off by 0.1 standard deviations.
SizeLaw made_up_law(std::uint64_t seed, std::size_t pairs, double share = unbounded) {
  SetupRandom random(seed, Purpose::arms);
  std::vector<double> twins, independent;
  for (std::size_t pair = 0; pair < pairs; ++pair) {
    const double shared = std::sqrt(std::min(1000.0, share) / 500) * standard_normal(random);
    for (int twin = 0; twin < 2; ++twin) {
      twins.push_back(70 + 3 * (0.1 + shared + standard_normal(random)));
      independent.push_back(70 + 3 * standard_normal(random));
    }
  }
  return {{twins, independent}, {.agents = 1000, .share = share}};
}

PredictedOutcome predicted_decay(const std::string& source, std::uint64_t pilot_agents, std::uint64_t pairs) {
  const PredictionOptions options{.rng = source,
                                  .agents = 100'000,
                                  .pilot_agents = pilot_agents,
                                  .pairs = pairs,
                                  .criteria = {.outcomes = {"final:S"}}};
  return predict(load_scenario("scenarios/study/closed-form.toml"), options).outcomes.at(0);
}

TEST_CASE("a prediction's intervals cover the truth 95 times in 100") {
  constexpr int trials = 400;
  std::array<int, 5> misses{};
  for (int seed = 1; seed <= trials; ++seed) {
    const SizeLaw law = made_up_law(seed, 500);
    const std::array covered = {law.critical_agents().interval.contains(500),
                                law.variance_ratio(1e5).interval.contains(201),
                                law.mean_shift(1e5).interval.contains(1), law.safe_agents({}).interval.contains(250),
                                law.critical_agents().interval.contains(700)};
    for (std::size_t i = 0; i < covered.size(); ++i) misses[i] += covered[i] ? 0 : 1;
  }
  // 20 misses are expected, with a standard error of 4.4. Three of those are allowed.
  for (std::size_t i = 0; i < 4; ++i) CHECK(std::abs(misses[i] - 20) <= 13);
  CHECK(misses[4] > trials / 2);
}

TEST_CASE("the variance stops growing at the size of a stream, and the shift of the mean does not") {
  const SizeLaw law = made_up_law(1, 40'000, 100);
  CHECK(law.variance_ratio(1e6).value == doctest::Approx(1.2).epsilon(0.02));
  CHECK(law.variance_ratio(1e6).value == doctest::Approx(law.variance_ratio(100).value));
  CHECK(law.variance_ratio(150).value < law.variance_ratio(100).value);  // a stream of 100 and one of 50
  CHECK(law.safe_agents({}).value == doctest::Approx(1000 * 2.5 * 2.5).epsilon(0.35));
  CHECK(std::isinf(law.safe_agents({.mean = unbounded}).interval.low));
}

TEST_CASE("the prediction for decay is within 10% of the closed form") {
  // 10% is four standard errors with so many pairs.
  const PredictedOutcome found = predicted_decay("ap", 4000, 8000);
  const double ratio = bias_study::closed_form_ratio(1e5, 8, 32);
  CHECK(found.variance_ratio.value == doctest::Approx(ratio).epsilon(0.1).scale(0));
  CHECK(found.critical_agents.value == doctest::Approx(1e5 / (ratio - 1)).epsilon(0.1).scale(0));
  CHECK(found.pilot_variance_ratio.value ==
        doctest::Approx(bias_study::closed_form_ratio(4000, 8, 32)).epsilon(0.1).scale(0));
}

// Eight hidden states need a pilot that takes too long here. The study measures them.
TEST_CASE("k hidden states raise the critical size k² times") {
  const double plain = 1e5 / (bias_study::closed_form_ratio(1e5, 8, 32) - 1);
  for (const auto& [hidden, agents, pairs] : {std::tuple(2, 5000, 1000), {4, 15'000, 600}}) {
    INFO(hidden, " hidden states");
    const Estimate critical = predicted_decay("ap:hidden=" + std::to_string(hidden), agents, pairs).critical_agents;
    // The excess variance, 1/N*, is what has a normal error. Its interval reaches about two of those.
    const double error = (1 / critical.interval.low - 1 / critical.value) / 1.96;
    CHECK(std::abs(1 / critical.value - 1 / (plain * hidden * hidden)) < 4 * error);
    CHECK(std::abs(1 / critical.value - 1 / (plain * hidden)) > 4 * error);
  }
}

}  // namespace
}  // namespace stochata
