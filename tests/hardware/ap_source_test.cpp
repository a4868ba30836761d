#include <algorithm>
#include <array>
#include <set>

#include <stochata/base/input_error.hpp>
#include <stochata/hardware/ap/sources/ranks.hpp>

#include "support/simd_targets.hpp"
#include "support/small_experiments.hpp"

namespace stochata {
namespace {

constexpr int symbols_owned = 8, run_steps = 32;

/// The law of the number of survivors, given as a mixture of binomials: the chance of D distinct symbols, and the
/// chance h that an agent owns none of them.
struct Survivors {
  double mean = 0, variance = 0, fourth_moment = 0;

  explicit Survivors(double agents) {
    std::array<double, 257> distinct = {1};
    for (int step = 0; step < run_steps; ++step) {
      for (int d = 256; d >= 0; --d)
        distinct[d] = distinct[d] * d / 256 + (d > 0 ? distinct[d - 1] * (257 - d) / 256 : 0);
    }
    mean = agents * std::pow(1 - symbols_owned / 256.0, run_steps);
    for (int d = 0; d <= run_steps; ++d) {
      double h = 1;
      for (int i = 0; i < symbols_owned; ++i) h *= (256.0 - d - i) / (256 - i);
      const double v = agents * h * (1 - h), shift = agents * h - mean;
      variance += distinct[d] * (v + shift * shift);
      fourth_moment += distinct[d] * (3 * v * v + v * (1 - 6 * h * (1 - h)) + 4 * shift * v * (1 - 2 * h) +
                                      6 * shift * shift * v + std::pow(shift, 4));
    }
  }
};

double independent_variance(double agents) {
  const double survival = std::pow(1 - symbols_owned / 256.0, run_steps);
  return agents * survival * (1 - survival);
}

/// The survivors' mean, and their mean square about the true mean.
std::array<double, 2> measured(const std::string& source, Agent agents, std::uint32_t replicates) {
  Experiment experiment = experiment_of(2, {by_probability(0, 1, symbols_owned / 256.0)}, agents);
  experiment.steps = run_steps;
  const auto all = run(experiment, replicates, source);
  const double mean = Survivors(agents).mean;
  double squares = 0;
  for (std::size_t r = 0; r < replicates; ++r) squares += std::pow(all.count(r, run_steps, 0) - mean, 2);
  return {final_total(all, 0) / replicates, squares / replicates};
}

/// Agent × step.
std::vector<std::vector<std::uint32_t>> words_by_agent(const std::string& source, Agent agents, std::uint32_t count,
                                                       State state = 0) {
  const auto draws =
      make_source(source)->start({.seed = 5, .agents = agents, .steps = count, .leavable = {true, true}}, 0);
  const std::vector<State> states(agents, state);
  std::vector<std::vector<std::uint32_t>> all(agents);
  std::vector<std::uint32_t> words(agents);
  for (std::uint32_t step = 0; step < count; ++step) {
    draws->fill({.step = step, .states = states}, words);
    for (Agent agent = 0; agent < agents; ++agent) all[agent].push_back(words[agent]);
  }
  return all;
}

/// For each step, the first step that had the same word.
std::vector<std::size_t> repeats(const std::vector<std::uint32_t>& words) {
  std::vector<std::size_t> first(words.size());
  std::ranges::transform(words, first.begin(),
                         [&](auto word) { return std::ranges::find(words, word) - words.begin(); });
  return first;
}

}  // namespace

TEST_CASE("The closed form gives the documented variance ratios") {
  CHECK(Survivors(1e3).variance / independent_variance(1e3) == doctest::Approx(2.192).epsilon(5e-4));
  CHECK(Survivors(1e4).variance / independent_variance(1e4) == doctest::Approx(12.93).epsilon(5e-4));
  CHECK(Survivors(1e5).variance / independent_variance(1e5) == doctest::Approx(120.3).epsilon(5e-4));
}

TEST_CASE("ap has the mean and variance of the closed form") {
  for (const auto& [agents, replicates] : {std::pair(1000, 3000), {10'000, 600}, {100'000, 150}}) {
    INFO(agents, " agents");
    const Survivors law(agents);
    const auto [mean, variance] = measured("ap", agents, replicates);
    const double error = std::sqrt((law.fourth_moment - law.variance * law.variance) / replicates);
    CHECK(std::abs(mean - law.mean) < 4 * std::sqrt(law.variance / replicates));
    CHECK(std::abs(variance - law.variance) < 4 * error);
    CHECK(std::abs(variance - independent_variance(agents)) > 4 * error);
  }
}

TEST_CASE("Fresh tables at each step, or a stream for each agent, make the agents independent") {
  for (const char* source : {"ap:reconfigure=1", "ap:share=1"}) {
    const double ratio = measured(source, 1000, 600)[1] / independent_variance(1000);
    CHECK(std::abs(ratio - 1) < 4 * std::sqrt(2.0 / 600));  // which excludes the 2.192 of plain ap
  }
}

TEST_CASE("Tables are uniform permutations, whose first rows do not depend on their length") {
  constexpr std::size_t owners = 4001;
  std::vector<std::uint8_t> expected;
  on_every_simd_target([&] {
    std::vector<std::uint8_t> whole(256 * owners), start(21 * owners);
    draw_ranks({1, 2}, {}, owners, 256, whole.data());
    draw_ranks({1, 2}, {}, owners, 21, start.data());
    if (expected.empty()) expected = whole;
    CHECK(whole == expected);
    CHECK(std::equal(start.begin(), start.end(), whole.begin()));
  });
  std::vector<double> cells(256 * 256);
  std::set<std::size_t> owned;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    ++cells[i / owners * 256 + expected[i]];
    if (i % owners < 70 || i % owners == owners - 1) owned.insert(i % owners * 256 + expected[i]);
  }
  CHECK(owned.size() == 71 * 256);
  double chi_square = 0;
  for (const double seen : cells) chi_square += std::pow(seen - owners / 256.0, 2) / (owners / 256.0);
  CHECK(std::abs(chi_square - 255 * 256) < 4 * 256 * std::sqrt(2.0));
}

TEST_CASE("ap's options shape its words") {
  const auto distinct = [](const auto& words) { return std::set(words.begin(), words.end()).size(); };
  const auto plain = words_by_agent("ap", 4, 4000);
  CHECK(distinct(plain[0]) == 256);
  CHECK(repeats(plain[0]) == repeats(plain[3]));
  CHECK(plain[0] != plain[3]);
  CHECK(plain[0] != words_by_agent("ap", 4, 4000, 1)[0]);
  CHECK(distinct(words_by_agent("ap:reconfigure=2000", 1, 4000)[0]) > 500);
  CHECK(distinct(words_by_agent("ap:symbols=2", 1, 4000)[0]) > 3800);

  const auto pairs = words_by_agent("ap:share=2", 4, 100);
  CHECK(repeats(pairs[0]) == repeats(pairs[1]));
  CHECK(repeats(pairs[1]) != repeats(pairs[2]));

  const auto shared = words_by_agent("ap:tables=shared,rounding=nearest", 4, 100);
  CHECK(shared[0] == shared[3]);
  CHECK((shared[0][0] & 0xFFFFFF) == 0x800000);
}

TEST_CASE("Stochastic rounding keeps a probability that rounding to nearest loses, with a warning") {
  const Experiment experiment = experiment_of(2, {by_probability(0, 1, 0.001)}, 1'000'000);
  check_frequency(final_total(run(experiment, 1, "ap"), 1), 1e6, 0.001, 1.0 / 256);
  CHECK(final_total(run(experiment, 1, "ap:rounding=nearest"), 1) == 0);
  const auto warnings = [](const Experiment& e, const char* source) {
    return validate_run(e, *make_source(source), 1).size();
  };
  CHECK(warnings(experiment, "ap:rounding=nearest") == 1);
  CHECK(warnings(experiment, "ap:rounding=nearest,symbols=2") == 0);
  CHECK(warnings(experiment, "ap") == 0);
  CHECK(warnings(experiment_of(2, {by_rate(0, 1, 0.3, {1})}, 1000), "ap:rounding=nearest") == 1);
  CHECK(warnings(experiment_of(2, {by_rate(0, 1, 0.3, {1})}, 100), "ap:rounding=nearest") == 0);
}

TEST_CASE("A wrong source or option is named, with the nearest") {
  for (const auto& [source, message] : {std::pair("philox4x33", "did you mean philox4x32"),
                                        {"ap:reconfig=1", "did you mean reconfigure"},
                                        {"ap:symbols=3", "from 1 to 2"},
                                        {"ap:share=some", "or all"},
                                        {"ap:tables", "option=value"},
                                        {"ap:share=1,share=2", "twice"}}) {
    const char* const given = source;
    const doctest::Contains expected(message);
    CHECK_THROWS_WITH_AS(make_source(given), expected, InputError);
  }
}

}  // namespace stochata
