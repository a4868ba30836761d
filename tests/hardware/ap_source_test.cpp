#include <algorithm>
#include <array>
#include <set>

#include <stochata/base/input_error.hpp>
#include <stochata/hardware/ap/sources/draws.hpp>
#include <stochata/hardware/ap/sources/options.hpp>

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
                                                       State state = 0, std::uint32_t replicate = 0) {
  const auto draws =
      make_source(source)->start({.seed = 5, .agents = agents, .steps = count, .leavable = {true, true}}, replicate);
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

TEST_CASE("Tables are permutations, and each symbol's rank is uniform") {
  constexpr std::uint32_t agents = 4001;
  LargeVector<std::uint8_t> ranks;  // symbol × agent
  write_ap_tables(ApOptions().broadcast(), {.seed = 1, .agents = agents, .leavable = {true}}, 0, ranks);
  std::vector<double> cells(256 * 256);
  std::vector<bool> owned(256 * agents);
  for (std::size_t i = 0; i < owned.size(); ++i) {
    ++cells[i / agents * 256 + ranks[i]];
    owned[i % agents * 256 + ranks[i]] = true;
  }
  CHECK(std::ranges::count(owned, false) == 0);
  double chi_square = 0;
  for (const double seen : cells) chi_square += std::pow(seen - agents / 256.0, 2) / (agents / 256.0);
  CHECK(std::abs(chi_square - 255 * 256) < 4 * 256 * std::sqrt(2.0));
}

TEST_CASE("ap's memory is a few bytes an agent, whatever its hidden states and the steps") {
  const RunShape shape{.agents = 1 << 20, .steps = 10'000, .leavable = {true, true, true}};
  CHECK(make_source("ap")->bytes(shape) == 5 << 20);
  CHECK(make_source("ap:hidden=64,symbols=2,reuse=10")->bytes(shape) == 7 << 20);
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

TEST_CASE("With k hidden states, a symbol that comes again finds one agent in k as it left them") {
  constexpr Agent agents = 4000;
  constexpr std::uint32_t steps = 60;
  // Without hidden states a word comes again exactly when its symbol does, and the symbols do not depend on them.
  const std::vector<std::size_t> earlier = repeats(words_by_agent("ap", 1, steps)[0]);
  for (const unsigned hidden : {2, 3, 8}) {
    const auto words = words_by_agent("ap:hidden=" + std::to_string(hidden), agents, steps);
    double again = 0, same = 0;
    for (std::uint32_t step = 1; step < steps; ++step) {
      // Two symbols that come again together find more: those who were as before stay so.
      if (earlier[step] == step || earlier[step - 1] + 1 == earlier[step]) continue;
      again += agents;
      for (const auto& own : words) same += own[step] == own[earlier[step]] ? 1 : 0;
    }
    REQUIRE(again > 0);
    check_frequency(same, again, 1.0 / hidden, 1.0 / (hidden + 1));
  }
}

TEST_CASE("Hidden chains give the same words by vector or one by one, and whichever steps were left out") {
  for (const char* options : {"hidden=5", "hidden=4,symbols=2,reconfigure=7,share=150", "hidden=2,reuse=3"}) {
    const std::string source = std::string("ap:") + options;
    const auto expected = words_by_agent(source, 333, 20);
    on_every_simd_target([&] { CHECK(words_by_agent(source, 333, 20) == expected); });
    CHECK(words_by_agent(source, 40, 20) == decltype(expected)(expected.begin(), expected.begin() + 40));

    const auto draws = make_source(source)->start({.seed = 5, .agents = 333, .steps = 20, .leavable = {true, true}}, 0);
    const std::vector<State> states(333);
    std::vector<std::uint32_t> words(333);
    for (const std::uint32_t step : {3, 4, 12, 19}) {
      draws->fill({.step = step, .states = states}, words);
      for (Agent agent = 0; agent < 333; ++agent) REQUIRE(words[agent] == expected[agent][step]);
    }
  }
}

TEST_CASE("The replicates of a set have one table and their own symbols") {
  const auto table_of = [](std::uint32_t replicate) {
    const auto words = words_by_agent("ap:reuse=3", 1, 4000, 0, replicate)[0];
    return std::set(words.begin(), words.end());
  };
  CHECK(table_of(3).size() == 256);
  CHECK(table_of(3) == table_of(5));
  CHECK(table_of(2) != table_of(3));

  // A symbol means the same in both: where one agent's words agree, so do another's.
  const auto one = words_by_agent("ap:reuse=3", 2, 300, 0, 3), other = words_by_agent("ap:reuse=3", 2, 300, 0, 4);
  CHECK(one != other);
  int met = 0;
  for (std::size_t step = 0; step < 300; ++step) {
    const auto same = std::ranges::find(other[0], one[0][step]);
    if (same == other[0].end()) continue;
    ++met;
    CHECK(other[1][same - other[0].begin()] == one[1][step]);
  }
  CHECK(met > 100);
}

TEST_CASE("Reused tables leave a replicate the law that it had") {
  constexpr std::uint32_t replicates = 3000;
  const Survivors law(1000);
  // The survivors depend on the tables only through each agent's own luck, so those of a set are all but independent.
  const auto [mean, variance] = measured("ap:reuse=50", 1000, replicates);
  const double error = std::sqrt((law.fourth_moment - law.variance * law.variance) / replicates);
  CHECK(std::abs(mean - law.mean) < 4 * std::sqrt(law.variance / replicates));
  CHECK(std::abs(variance - law.variance) < 4 * error);
  CHECK(std::abs(variance - independent_variance(1000)) > 4 * error);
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
                                        {"ap:hidden=65", "from 1 to 64"},
                                        {"ap:reuse=0", "from 1 to"},
                                        {"ap:share=some", "or all"},
                                        {"ap:tables", "option=value"},
                                        {"ap:share=1,share=2", "twice"}}) {
    const char* const given = source;
    const doctest::Contains expected(message);
    CHECK_THROWS_WITH_AS(make_source(given), expected, InputError);
  }
}

}  // namespace stochata
