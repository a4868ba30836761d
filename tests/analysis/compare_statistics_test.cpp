// The statistics alone, on samples whose laws are known.
#include <doctest/doctest.h>
#include <cmath>
#include <numbers>

#include <stochata/analysis/compare/independence.hpp>
#include <stochata/analysis/compare/json.hpp>
#include <stochata/analysis/compare/judge.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

using Draw = std::function<double(SetupRandom&)>;

double normal(SetupRandom& random) {
  const double radius = std::sqrt(-2 * std::log1p(-random.uniform()));
  return radius * std::cos(2 * std::numbers::pi * random.uniform());
}
double lognormal(SetupRandom& random) { return std::exp(normal(random)); }
double bimodal(SetupRandom& random) { return random.below(2) * 100 + random.below(5); }
double rare(SetupRandom& random) { return random.below(50) == 0 ? 1 : 0; }
double strays(SetupRandom& random) { return normal(random) - 100 * rare(random); }
double constant(SetupRandom& /*random*/) { return 7; }

Draw scaled(const Draw& draw, double factor, double shift = 0) {
  return [=](SetupRandom& random) { return factor * draw(random) + shift; };
}

Measurements table_of(const std::vector<std::vector<double>>& values) {
  Measurements table{.replicates = values[0].size(), .values = values};
  for (std::size_t i = 0; i < values.size(); ++i) table.names.push_back("final:" + std::to_string(i));
  return table;
}

Measurements sample(const std::vector<Draw>& draws, std::size_t replicates, std::uint64_t seed, std::uint32_t arm) {
  SetupRandom random(seed, Purpose::arms, arm);
  std::vector<std::vector<double>> values(draws.size());
  for (std::size_t i = 0; i < draws.size() * replicates; ++i)
    values[i / replicates].push_back(draws[i / replicates](random));
  return table_of(values);
}

TestSetup quick(std::uint64_t seed) { return {.criteria = {.resamples = 199}, .seed = seed, .threads = 1}; }

Finding judged(const std::vector<Draw>& reference, const std::vector<Draw>& candidate, std::size_t replicates,
               const TestSetup& setup) {
  return judge(sample(reference, replicates, setup.seed, 0), sample(candidate, replicates, setup.seed, 1), setup);
}

constexpr int seeds = 400;
// 5% of 400 is 20, with a standard error of 4.4. Three of those are allowed.
constexpr int most_errors = 33;

template <class Event>
int seeds_with(Event event) {
  int count = 0;
  for (int seed = 1; seed <= seeds; ++seed) count += event(seed) ? 1 : 0;
  return count;
}

const std::vector<Draw> awkward = {normal, lognormal, bimodal, rare, strays, constant};

TEST_CASE("false alarms stay at 5% for awkward laws and any number of replicates") {
  for (const std::size_t replicates : {2, 4, 12, 300}) {
    CAPTURE(replicates);
    const int alarms = seeds_with(
        [&](int seed) { return judged(awkward, awkward, replicates, quick(seed)).verdict == Verdict::differs; });
    CHECK(alarms <= most_errors);
    if (replicates == 300) CHECK(alarms >= 7);  // nor is the test needlessly timid
  }
}

TEST_CASE("testing each outcome on its own would raise too many alarms") {
  CHECK(seeds_with([](int seed) {
          bool alarm = false;
          for (const char* name : {"final:0", "final:1", "final:2", "final:4"}) {
            TestSetup setup = quick(seed);
            setup.criteria.outcomes = {name};
            alarm |= judged(awkward, awkward, 30, setup).verdict == Verdict::differs;
          }
          return alarm;
        }) > most_errors);
}

TEST_CASE("candidates share the chance of a false alarm") {
  const auto any_alarm = [](int seed) {
    TestSetup setup = quick(seed);
    setup.candidates = 4;
    bool alarm = false;
    for (std::uint32_t arm = 1; arm <= setup.candidates; ++arm) {
      alarm |= judge(sample({normal}, 20, seed, 0), sample({normal}, 20, seed, arm), setup).verdict == Verdict::differs;
    }
    return alarm;
  };
  CHECK(seeds_with(any_alarm) <= most_errors);
}

TEST_CASE("intervals cover the true effects together, even when the arms lie far apart") {
  const std::vector<Draw> reference = {normal, normal, normal, bimodal};
  const std::vector<Draw> candidate = {scaled(normal, 1, 50), scaled(normal, 3, 50), scaled(normal, 0.5, 50),
                                       scaled(bimodal, 2, 5000)};
  const std::vector<double> differences = {50, 50, 50, 5052}, ratios = {1, 9, 0.25, 4};
  const auto misses = [&](double error) {
    return seeds_with([&](int seed) {
      const Finding finding = judged(reference, candidate, 100, quick(seed));
      bool missed = false;
      for (std::size_t i = 0; i < ratios.size(); ++i) {
        missed |= !finding.outcomes[i].mean_difference.interval.contains(differences[i]) ||
                  !finding.outcomes[i].variance_ratio.interval.contains(ratios[i] * error);
      }
      return missed;
    });
  };
  CHECK(misses(1) <= most_errors);
  CHECK(misses(1.5) > seeds / 2);
}

TEST_CASE("a change of shape alone is found by the distance") {
  const Draw coin = [](SetupRandom& random) { return random.below(2) * 2.0 - 1; };
  const OutcomeEffects outcome = judged({normal}, {coin}, 400, quick(1)).outcomes[0];
  CHECK(outcome.mean_difference.verdict() != Verdict::differs);
  CHECK(outcome.variance_ratio.verdict() != Verdict::differs);
  CHECK(outcome.verdict == Verdict::differs);
  CHECK(outcome.distance.interval.contains(0.3413));  // Φ(0) − Φ(−1)
}

TEST_CASE("estimates agree with a case worked by hand") {
  const OutcomeEffects outcome = judge(table_of({{1, 2, 3, 4}}), table_of({{2, 4, 6, 8}}), quick(1)).outcomes[0];
  CHECK(outcome.mean_difference.estimate == doctest::Approx(2.5));
  CHECK(outcome.variance_ratio.estimate == doctest::Approx(4));
  CHECK(outcome.distance.estimate == doctest::Approx(0.5));
  CHECK(outcome.coverage == doctest::Approx(0.25));  // the range is 1.075 to 3.925
  CHECK(outcome.verdict == Verdict::inconclusive);
}

TEST_CASE("constant outcomes") {
  CHECK(judged({constant}, {constant}, 5, quick(1)).verdict == Verdict::inconclusive);
  CHECK(judged({constant}, {constant}, 500, quick(1)).verdict == Verdict::equivalent);
  CHECK(judged({constant}, {scaled(constant, 2)}, 20, quick(1)).verdict == Verdict::differs);
  const Effect ratio = judged({constant}, {scaled(normal, 1, 7)}, 200, quick(1)).outcomes[0].variance_ratio;
  CHECK(std::isinf(ratio.estimate));
  CHECK(ratio.interval.low > 1);
}

TEST_CASE("the replicates that an inconclusive verdict asks for settle it, and margins move the verdict") {
  const std::vector<Draw> laws = {normal, bimodal, rare};
  int settled = 0;
  for (int seed = 1; seed <= 20; ++seed) {
    const Finding first = judged(laws, laws, 100, quick(seed));
    REQUIRE(first.verdict != Verdict::equivalent);
    if (!first.replicates_needed) continue;
    CHECK(*first.replicates_needed < 3000);
    settled += judged(laws, laws, *first.replicates_needed, quick(seed)).verdict == Verdict::equivalent ? 1 : 0;
  }
  CHECK(settled >= 14);
  CHECK(judged(awkward, awkward, 3, quick(1)).replicates_needed < 3000);
  TestSetup lenient = quick(1);
  lenient.criteria.margins = {.mean = 2, .variance = 10, .distance = 0.6};
  CHECK(judged(laws, laws, 100, lenient).verdict == Verdict::equivalent);
}

TEST_CASE("the thin tail of an outcome that is mostly 0 does not stand in the way of equivalence") {
  const Draw stragglers = [](SetupRandom& random) { return random.below(10) == 0 ? lognormal(random) : 0; };
  CHECK(judged({stragglers}, {stragglers}, 2000, quick(1)).verdict == Verdict::equivalent);
  CHECK(judged({stragglers}, {scaled(stragglers, 3)}, 2000, quick(1)).verdict == Verdict::differs);
}

TEST_CASE("paired arms use the spread of their differences") {
  // The arms share a part of variance 100, and each has its own of variance 1: pairing gains 202 / 2.
  const auto paired = [](int seed, double shift) {
    std::vector<std::vector<double>> values = sample({scaled(normal, 10), normal, normal}, 100, seed, 0).values;
    for (std::size_t i = 0; i < 100; ++i) {
      values[1][i] += values[0][i];
      values[2][i] += values[0][i] + shift;
    }
    TestSetup setup = quick(seed);
    setup.paired = true;
    return judge(table_of({values[1]}), table_of({values[2]}), setup).outcomes[0];
  };
  CHECK(seeds_with([&](int seed) { return paired(seed, 0).verdict == Verdict::differs; }) <= most_errors);
  double log_gain = 0;
  CHECK(seeds_with([&](int seed) {
          const OutcomeEffects outcome = paired(seed, 1);
          log_gain += std::log(outcome.pairing_gain) / seeds;
          return outcome.verdict != Verdict::differs || !outcome.mean_difference.interval.contains(1) ||
                 !outcome.variance_ratio.interval.contains(1) || outcome.variance_ratio.interval.high > 1.3;
        }) <= most_errors);
  CHECK(std::abs(log_gain - std::log(101)) < 0.04);  // four standard errors: each logarithm's is √(4 / 100)
}

TEST_CASE("an outcome that is merely shifted in every pair does not widen the others' intervals") {
  const Measurements reference = sample({bimodal, normal}, 200, 1, 0);
  Measurements candidate = sample({bimodal, normal}, 200, 1, 1);
  for (std::size_t i = 0; i < 200; ++i) candidate.values[0][i] = reference.values[0][i] + 20;
  TestSetup setup = quick(1);
  setup.paired = true;
  const Finding finding = judge(reference, candidate, setup);
  CHECK(finding.outcomes[0].verdict == Verdict::differs);
  const Interval noise = finding.outcomes[1].mean_difference.interval;
  CHECK((noise.high - noise.low) / 2 < 3.5 * std::sqrt(2.0 / 200));
}

/// Each replicate has its law, but with the given chance repeats the one before it in its set.
Measurements in_sets(const std::vector<Draw>& draws, std::size_t replicates, std::size_t set_size, double chance,
                     std::uint64_t seed) {
  Measurements table = sample(draws, replicates, seed, 1);
  SetupRandom random(seed, Purpose::arms, 2);
  for (std::size_t i = 0; i < replicates; ++i) {
    if (i % set_size == 0 || random.uniform() >= chance) continue;
    for (std::vector<double>& values : table.values) values[i] = values[i - 1];
  }
  return table;
}

TEST_CASE("false alarms stay at 5% when one arm's replicates depend on each other in sets") {
  const auto alarms = [](std::size_t replicates, std::size_t set_size, std::size_t size_told) {
    return seeds_with([&](int seed) {
      TestSetup setup = quick(seed);
      setup.set_size = size_told;
      const Measurements candidate = in_sets(awkward, replicates, set_size, 0.8, seed);
      return judge(sample(awkward, replicates, seed, 0), candidate, setup).verdict == Verdict::differs;
    });
  };
  for (const auto& [replicates, set_size] : {std::pair(40, 100), {40, 10}, {85, 10}, {200, 10}, {600, 2}}) {
    INFO(replicates, " in sets of ", set_size);
    CHECK(alarms(replicates, set_size, set_size) <= most_errors);
  }
  CHECK(alarms(200, 10, 1) > 4 * most_errors);
}

TEST_CASE("sets leave a difference plain, and too few of them cannot be equivalent") {
  TestSetup setup = quick(1);
  setup.set_size = 50;
  const OutcomeEffects found = judged({normal}, {scaled(normal, 2, 20)}, 1500, setup).outcomes[0];
  CHECK(found.variance_ratio.interval.contains(4));
  CHECK(found.variance_ratio.interval.within({3, 5.5}));

  CHECK(judged({normal}, {normal}, 1500, setup).verdict == Verdict::equivalent);
  setup.set_size = 500;
  const Finding few = judged({normal}, {normal}, 1500, setup);
  CHECK(few.verdict == Verdict::inconclusive);
  CHECK(few.replicates_needed == 19 * 500);  // 0.85^19 < 0.05 < 0.85^18
}

TEST_CASE("the test against an exact law holds when replicates come in sets") {
  const Law coin = Law::of_weights({0, 1}, {0.5, 0.5});
  const ExactReference exact{.arm = {.outcomes = {{.name = "final:0"}}}, .outcomes = {coin}};
  const Draw toss = [](SetupRandom& random) { return random.below(2); };
  const auto alarms = [&](std::size_t size_told) {
    return seeds_with([&](int seed) {
      TestSetup setup = quick(seed);
      setup.set_size = size_told;
      return judge(exact, in_sets({toss}, 610, 20, 1, seed), setup).verdict == Verdict::differs;
    });
  };
  CHECK(alarms(20) <= most_errors);
  CHECK(alarms(1) > 4 * most_errors);
}

TEST_CASE("the test of independence keeps its level for awkward laws and any number of replicates") {
  for (const std::size_t replicates : {2, 5, 30, 200}) {
    for (const std::uint64_t set_size : {1, 10}) {
      INFO(replicates, " in sets of ", set_size);
      CHECK(seeds_with([&](int seed) {
              const Measurements reference = sample(awkward, replicates, seed, 0);
              const IndependenceTest test{0.05, set_size, static_cast<std::uint64_t>(seed), &reference};
              return test_independence(sample(awkward, replicates, seed, 1), test).p_value <= 0.05;
            }) <= most_errors);
    }
  }
}

TEST_CASE("replicates that depend on each other are found, with their design effect") {
  constexpr std::size_t n = 4000;
  const std::vector<double> noise = sample({normal}, 2 * n, 1, 1).values[0];
  const Measurements reference = sample({normal}, n, 1, 0);
  const auto design_effect_of = [&](const std::function<double(std::size_t)>& value) {
    std::vector<double> values(n);
    for (std::size_t i = 0; i < n; ++i) values[i] = value(i);
    const Independence found = test_independence(table_of({values}), {.level = 0.005, .reference = &reference});
    CHECK(found.p_value <= 0.005);
    return found.design_effect;
  };
  // Each tolerance is about four standard errors of the estimate: 2 / √n for each lag, and √(2 / blocks) for blocks.
  const auto near = [](double value, double share) { return doctest::Approx(value).epsilon(share).scale(0); };
  CHECK(design_effect_of([&](std::size_t i) { return noise[i / 2]; }) == near(2, 0.07));
  CHECK(design_effect_of([&](std::size_t i) { return noise[i % 1000]; }) == near(4, 0.07));
  CHECK(design_effect_of([&](std::size_t i) { return i % 2 == 0 ? noise[i] : -noise[i - 1]; }) == near(2, 0.07));
  CHECK(design_effect_of([&](std::size_t i) { return noise[i] + noise[i + 1]; }) == near(2, 0.07));
  CHECK(design_effect_of([&](std::size_t i) { return noise[i] + 0.25 * noise[n + i / 32]; }) == near(2.82, 0.5));
  CHECK(design_effect_of([&](std::size_t /*i*/) { return 1; }) == near(n, 1e-9));
  // Each picks one of 256 seeds, so two agree with probability 1/256.
  SetupRandom random(1, Purpose::arms, 3);
  CHECK(design_effect_of([&](std::size_t /*i*/) { return noise[random.below(256)]; }) ==
        near(1 + (n - 1) / 256.0, 0.03));
}

TEST_CASE("a p-value is as rare as it says") {
  TestSetup setup = quick(1);
  const auto below = [&](double level) {
    return seeds_with([&](int seed) {
      setup.seed = seed;
      return judged({normal, bimodal}, {normal, bimodal}, 30, setup).p_value <= level;
    });
  };
  CHECK(below(0.01) <= 10);  // 4, and three standard errors
  CHECK(below(0.05) >= 7);
  setup.criteria.resamples = 1999;
  CHECK(judged({normal}, {scaled(normal, 1, 3)}, 30, setup).p_value == 0.0005);
}

TEST_CASE("a margin is waived only beside outcomes that vary, unless it was insisted on or tightened") {
  const Draw very_rare = [](SetupRandom& random) { return random.below(400) == 0 ? 1 : 0; };
  const auto rare_outcome = [&](const Draw& other, const Criteria& criteria) {
    TestSetup setup = quick(1);
    setup.criteria = criteria;
    return judged({very_rare, other}, {scaled(constant, 0), other}, 1000, setup).outcomes[0];
  };
  const OutcomeEffects beside = rare_outcome(normal, {});
  CHECK(beside.verdict == Verdict::equivalent);
  CHECK(beside.variance_waived);
  CHECK(rare_outcome(constant, {}).verdict != Verdict::equivalent);
  CHECK(rare_outcome(normal, {.insisted = {"final:0"}}).verdict == Verdict::inconclusive);
  CHECK(rare_outcome(normal, {.margins = {.mean = 0.01}}).verdict == Verdict::inconclusive);
}

TEST_CASE("a finding does not depend on the threads") {
  TestSetup setup = quick(3);
  const std::string alone = json_of(judged(awkward, awkward, 700, setup)).text();
  setup.threads = 3;
  CHECK(json_of(judged(awkward, awkward, 700, setup)).text() == alone);
}

TEST_CASE("the test against an exact law holds for skewed laws, and rejects a wrong one") {
  const auto exact = [](double p) {
    const Law law = Law::of_weights({0, 1}, {1 - p, p});
    return ExactReference{.arm = {.outcomes = {{.name = "final:0"}}}, .outcomes = {law}};
  };
  const auto alarms = [&](double p, std::size_t replicates) {
    return seeds_with([&](int seed) {
      return judge(exact(p), sample({rare}, replicates, seed, 0), quick(seed)).verdict == Verdict::differs;
    });
  };
  for (const std::size_t replicates : {2, 30, 1000}) CHECK(alarms(0.02, replicates) <= most_errors);
  CHECK(alarms(0.06, 1000) >= seeds - most_errors);
  CHECK(alarms(0.002, 1000) >= seeds / 2);
}

}  // namespace
}  // namespace stochata
