#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include <stochata/analysis/likelihood/filter.hpp>
#include <stochata/analysis/likelihood/noise.hpp>
#include <stochata/analysis/likelihood/simulated_data.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

double log_choices(double n, double k) { return std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1); }

double binomial_mass(double k, double n, double p) {
  return k > n ? 0 : std::exp(log_choices(n, k)) * std::pow(p, k) * std::pow(1 - p, n - k);
}

double poisson_mass(double k, double mean) { return std::pow(mean, k) * std::exp(-mean - std::lgamma(k + 1)); }

double negative_binomial_mass(double k, double mean, double dispersion) {
  return std::exp(log_choices(k + dispersion - 1, k)) * std::pow(mean / (mean + dispersion), k) *
         std::pow(dispersion / (mean + dispersion), dispersion);
}

/// SIS among eight agents who mix. The prevalence is seen at some times, and the infections at others, with a gap.
constexpr const char* small_sis = R"(
model = { preset = "sis", infection.rate = 1.1, recovery.rate = 0.4 }
population = { kind = "well-mixed", size = 8 }
initial.I.count = 2
run = { steps = 6, seed = 1 }
observed = [
  { state = "I", noise = "binomial", reported = 0.7, times = [0, 1, 3, 4], values = [1, 3, 4, 2] },
  { state = "I", noise = "negative-binomial", dispersion = 3, times = [2, 6], values = [7, 1] },
  { transition = "infection", reported = 0.5, times = [2, 3, 6], values = [3, nan, 1] },
])";

/// The forward recursion for that scenario, over the infected and the infections since the series' last time.
class SmallSisRecursion {
 public:
  static constexpr int agents = 8, most_infections = 40;
  static constexpr double beta = 1.1, gamma = 0.4;

  double likelihood(bool continuous, bool heeds_the_gap = true) {
    law_ = {};
    law_[2][0] = 1;
    const std::array<double, 7> thinned = {1, 3, -1, 4, 2, -1, -1}, dispersed = {-1, -1, 7, -1, -1, -1, 1},
                                cases = {-1, -1, 3, -1, -1, -1, 1};
    for (int time = 0; time <= 6; ++time) {
      if (time > 0) continuous ? pass_a_unit_of_time() : take_a_step();
      const bool counts_anew = cases[time] >= 0 || (time == 3 && heeds_the_gap);
      change([&](int infected, int infections, Law& next, double mass) {
        if (thinned[time] >= 0) mass *= binomial_mass(thinned[time], infected, 0.7);
        if (dispersed[time] >= 0) mass *= negative_binomial_mass(dispersed[time], infected, 3);
        if (cases[time] >= 0) mass *= poisson_mass(cases[time], 0.5 * infections);
        next[infected][counts_anew ? 0 : infections] += mass;
      });
    }
    double total = 0;
    for (const auto& row : law_) total = std::accumulate(row.begin(), row.end(), total);
    return total;
  }

 private:
  using Law = std::array<std::array<double, most_infections + 1>, agents + 1>;

  void change(const auto& pass_on) {
    Law next{};
    for (int infected = 0; infected <= agents; ++infected) {
      for (int infections = 0; infections <= most_infections; ++infections) {
        if (law_[infected][infections] > 0) pass_on(infected, infections, next, law_[infected][infections]);
      }
    }
    law_ = next;
  }

  void take_a_step() {
    change([](int infected, int infections, Law& next, double mass) {
      for (int caught = 0; caught <= agents - infected; ++caught) {
        for (int cured = 0; cured <= infected; ++cured) {
          next[infected + caught - cured][std::min(most_infections, infections + caught)] +=
              mass * binomial_mass(caught, agents - infected, 1 - std::exp(-beta * infected / (agents - 1))) *
              binomial_mass(cured, infected, 1 - std::exp(-gamma));
        }
      }
    });
  }

  /// Euler's method, in steps that leave an error far below the test's.
  void pass_a_unit_of_time() {
    constexpr int parts = 5000;
    for (int part = 0; part < parts; ++part) {
      change([](int infected, int infections, Law& next, double mass) {
        const double up = beta * infected * (agents - infected) / (agents - 1) / parts, down = gamma * infected / parts;
        if (up > 0) next[infected + 1][std::min(most_infections, infections + 1)] += mass * up;
        if (down > 0) next[infected - 1][infections] += mass * down;
        next[infected][infections] += mass * (1 - up - down);
      });
    }
  }

  Law law_{};
};

}  // namespace

TEST_CASE("The noise has the probabilities of its textbook formulas") {
  for (const double seen : {0.0, 1.0, 7.0, 15.0, 16.0, 60.0}) {
    for (const double truth : {0.0, 7.0, 90.0}) {
      const auto check = [&](Noise noise, double share, double dispersion, double expected) {
        const double found = log_probability(seen, noise, {truth, share, dispersion});
        CHECK((expected == 0 ? found == -HUGE_VAL : std::abs(found - std::log(expected)) < 1e-9));
      };
      for (const double share : {0.0, 0.03, 0.6, 1.0}) {
        check(Noise::poisson, share, 0, poisson_mass(seen, share * truth));
        check(Noise::binomial, share, 0, binomial_mass(seen, truth, share));
        for (const double dispersion : {0.05, 3.0, 400.0}) {
          check(Noise::negative_binomial, share, dispersion, negative_binomial_mass(seen, share * truth, dispersion));
        }
        check(Noise::negative_binomial, share, 1e15, poisson_mass(seen, share * truth));
      }
    }
  }
  CHECK(log_probability(3e6, Noise::poisson, {3e6}) == doctest::Approx(-0.5 * std::log(2 * M_PI * 3e6)));
}

TEST_CASE("Each particle has the children that its weight is worth, rounded up or down, and keeps its place") {
  SetupRandom random(1, Purpose::resampling);
  for (int round = 0; round < 300; ++round) {
    std::vector<double> weights(1 + random.below(40));
    for (double& weight : weights) weight = random.below(3) == 0 ? 0 : random.exponential();
    weights[random.below(weights.size())] = 1;
    const double mean = std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(weights.size());
    const double uniform = round % 10 == 0 ? std::nextafter(1.0, 0) * (round % 20 / 10.0) : random.uniform();
    const std::vector<std::uint32_t> parents = choose_parents(weights, uniform);
    for (std::uint32_t particle = 0; particle < weights.size(); ++particle) {
      CHECK(std::abs(static_cast<double>(std::ranges::count(parents, particle)) - weights[particle] / mean) < 1 + 1e-9);
      CHECK(weights[parents[particle]] > 0);
      CHECK(parents[parents[particle]] == parents[particle]);
    }
  }
}

TEST_CASE("The filter's likelihood is unbiased against the forward recursion, even with few particles") {
  for (const auto& [time, rng] :
       {std::pair("discrete", "philox4x32"), {"discrete", "pcg32"}, {"continuous", "philox4x32"}}) {
    const bool continuous = std::string_view(time) == "continuous";
    const Scenario scenario = parse_scenario(small_sis, "sis", {fmt::format("run.time={}", time)});
    const auto source = make_source(rng);
    const double exact = SmallSisRecursion().likelihood(continuous);
    constexpr int filters = 6000;
    double sum = 0, squares = 0;
    for (std::uint64_t seed = 0; seed < filters; ++seed) {
      const double ratio =
          std::exp(filter(scenario, *source, {.particles = 10, .seed = seed, .threads = 1}).log_likelihood) / exact;
      sum += ratio, squares += ratio * ratio;
    }
    const double mean = sum / filters, error = std::sqrt((squares / filters - mean * mean) / filters);
    INFO(std::string(time), " with ", std::string(rng), ": ", mean, " ± ", error, " of the exact ", exact);
    CHECK(std::abs(mean - 1) < 4 * error);
    CHECK(std::abs(mean - SmallSisRecursion().likelihood(continuous, false) / exact) > 4 * error);
    CHECK(std::abs(mean - SmallSisRecursion().likelihood(!continuous) / exact) > 4 * error);
  }
}

TEST_CASE("simulated data report each step's moves at its own share") {
  const Scenario scenario = parse_scenario(R"(
parameters.seen = { schedule = [[0, 0.8], [2, 0.2]] }
model = { states = ["I", "R"], transitions = [{ from = "I", to = "R", probability = 0.3, name = "onset" }] }
population = { kind = "well-mixed", size = 1000 }
observed = { transition = "onset", noise = "binomial", reported = "seen", times = [3], values = [0] }
run = { steps = 4, seed = 1, replicates = 100, time = "discrete" })",
                                           "test");
  const SimulatedData data = simulate_data(scenario, *make_source("philox4x32"), {.threads = 1});
  std::vector<double> parts;
  for (std::size_t replicate = 0; replicate < 100; ++replicate) {
    const std::int64_t* flows = &data.flows[replicate * 5];
    const auto early = static_cast<double>(flows[1] + flows[2]), late = static_cast<double>(flows[3]);
    CHECK(data.truth[replicate] * data.share[replicate] == doctest::Approx(0.8 * early + 0.2 * late));
    const auto at = static_cast<double>(replicate);
    parts.insert(parts.end(), {at, late, 0.2, at, early, 0.8});
  }
  CHECK(data.parts == parts);
}

}  // namespace stochata
