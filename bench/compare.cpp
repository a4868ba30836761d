// Calibrates `compare` over many seeds, and times its statistics. Run it from the repository's root:
//   bench_compare [time|alarms|sets|auto|power|control|all] [SEEDS]
// It fails if a rate misses its target by more than sampling error.
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <ctime>

#include <stochata/analysis/compare/pilot.hpp>
#include <stochata/analysis/compare/reference.hpp>

namespace stochata {
namespace {

constexpr double false_alarm = 0.05;

struct Case {
  std::string file, source = "philox4x32", reference = "philox4x32";
  std::uint32_t replicates = 200;  ///< 0 has a pilot choose them
  std::vector<std::string> overrides;
  double known_ratio = undefined;  ///< of the variance of final:S
};

Scenario scenario_of(const Case& chosen) {
  Scenario scenario = load_scenario("bench/compare/" + chosen.file + ".toml", chosen.overrides);
  scenario.replicates = chosen.replicates;
  return scenario;
}

struct Rates {
  double differs = 0, equivalent = 0, covered = 0;
};

Rates rates_of(const Case& chosen, unsigned seeds) {
  Scenario scenario = scenario_of(chosen);
  Rates rates;
  const double one = 1.0 / seeds;
  // Replicates in sets are not independent, so only their outcomes can raise a false alarm.
  const Criteria criteria{.independence = common_set_size(chosen.source, chosen.reference) == 1};
  const ComparisonOptions options{.reference = chosen.reference, .criteria = criteria, .threads = 1};
  double replicates = 0;
  for (unsigned seed = 1; seed <= seeds; ++seed) {
    scenario.experiment.seed = scenario.experiment.setup_seed = seed;
    if (chosen.replicates == 0) {
      const PilotAdvice advice = run_pilot(scenario, {chosen.source}, 1, default_most_replicates, options);
      scenario.replicates = std::min(advice.needed, default_most_replicates);
    }
    replicates += scenario.replicates * one;
    const Finding finding = compare_sources(scenario, {chosen.source}, options).candidates[0].finding;
    rates.differs += finding.verdict == Verdict::differs ? one : 0;
    rates.equivalent += finding.verdict == Verdict::equivalent ? one : 0;
    rates.covered += finding.outcomes[0].variance_ratio.interval.contains(chosen.known_ratio) ? one : 0;
  }
  fmt::print("{:<12} {:<18} against {:<11} {:>5} agents {:>5.0f} replicates: differs {:6.2f}%, equivalent {:6.2f}%",
             chosen.file, chosen.source, chosen.reference, scenario.experiment.population->agents, replicates,
             100 * rates.differs, 100 * rates.equivalent);
  fmt::print("{}\n", std::isnan(chosen.known_ratio)
                         ? ""
                         : fmt::format(", covers {} in {:.2f}%", chosen.known_ratio, 100 * rates.covered));
  std::fflush(stdout);
  return rates;
}

/// The share of seeds in which an event of probability 5% may occur: three standard errors more.
double allowed(unsigned seeds) { return false_alarm + 3 * std::sqrt(false_alarm * (1 - false_alarm) / seeds); }

bool alarms(unsigned seeds) {
  const std::vector<Case> cases = {{"endemic_sis"},
                                   {"bimodal_sir"},
                                   {.file = "endemic_sis", .replicates = 10},
                                   {.file = "bimodal_sir", .replicates = 10}};
  return std::ranges::count_if(cases,
                               [&](const Case& each) { return rates_of(each, seeds).differs > allowed(seeds); }) == 0;
}

/// Each arm has the law of the other, but the candidate's replicates share their tables.
bool sets(unsigned seeds) {
  const std::vector<Case> cases = {{"frozen_rounding", "ap:reuse=2", "ap"},
                                   {"frozen_rounding", "ap:reuse=5", "ap"},
                                   {"frozen_rounding", "ap:reuse=10", "ap"},
                                   {"frozen_rounding", "ap:reuse=20", "ap"},
                                   {"endemic_sis", "ap:reuse=10", "ap"}};
  return std::ranges::count_if(cases,
                               [&](const Case& each) { return rates_of(each, seeds).differs > allowed(seeds); }) == 0;
}

/// Each comparison has the replicates that its own pilot asks for.
bool sizing(unsigned seeds) {
  constexpr double least_equivalent = 0.85;
  const auto decides = [&](const char* file, const char* reference = "philox4x32") {
    const Rates rates = rates_of({.file = file, .reference = reference, .replicates = 0}, seeds);
    return rates.differs <= allowed(seeds) && rates.equivalent >= least_equivalent;
  };
  const std::vector<bool> met = {decides("endemic_sis"), decides("bimodal_sir"), decides("endemic_sis", "exact")};
  return std::ranges::count(met, false) == 0;
}

bool power(unsigned seeds) {
  const auto caught = [&](const Case& each, double least) {
    const Rates rates = rates_of(each, seeds);
    return rates.differs >= least && rates.covered >= 1 - allowed(seeds);
  };
  // With one table all agents leave together, so the variance is that of independent agents times their number.
  const std::vector<bool> met = {
      caught({.file = "closed_form", .source = "ap", .known_ratio = 12.93}, 0.95),
      caught({.file = "closed_form", .source = "ap:tables=shared", .known_ratio = 10000}, 0.95),
      caught({.file = "closed_form", .source = "ap", .replicates = 50, .known_ratio = 12.93}, 0),
      caught({.file = "closed_form", .source = "ap", .overrides = {"population.size=1000"}, .known_ratio = 2.192}, 0),
      caught({"closed_form", "ap", "exact", 200, {"population.size=1000"}, 2.192}, 0)};
  return std::ranges::count(met, false) == 0;
}

/// Fresh tables at every step give independent words, so the case that catches `ap` must pass this form of it.
bool control(unsigned seeds) { return rates_of({"closed_form", "ap:reconfigure=1"}, seeds).differs <= allowed(seeds); }

bool timing() {
  constexpr double most_seconds = 10;
  const Scenario scenario = scenario_of(
      {.file = "bimodal_sir",
       .replicates = 10'000,
       .overrides = {"run.steps=200", "model.preset=sirs", "population.size=1000", "model.waning.probability=0.05"}});
  bool met = true;
  const Measurements reference = measure_candidate(scenario, "philox4x32", 1, {});
  for (const char* source : {"philox4x32", "ap"}) {
    const Measurements candidate = measure_candidate(scenario, source, 0, {});
    const std::clock_t start = std::clock();
    const std::size_t outcomes = describe(reference, 1).outcomes.size() + describe(candidate, 1).curves.size();
    const Finding finding = judge(reference, candidate, {.threads = 1});
    const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    fmt::print("statistics of 10000 replicates, {} outcomes, {} times, one thread: {:.2f} s ({}: {})\n", outcomes,
               finding.times.size(), seconds, source, name_of(finding.verdict));
    met &= seconds < most_seconds;
  }
  return met;
}

}  // namespace
}  // namespace stochata

int main(int argc, char** argv) try {
  using namespace stochata;
  const std::string part = argc > 1 ? argv[1] : "time";
  const unsigned seeds = argc > 2 ? std::stoul(argv[2]) : 400;
  std::vector<bool> met;
  if (part == "time" || part == "all") met.push_back(timing());
  if (part == "alarms" || part == "all") met.push_back(alarms(seeds));
  if (part == "sets" || part == "all") met.push_back(sets(seeds));
  if (part == "auto" || part == "all") met.push_back(sizing(seeds));
  if (part == "power" || part == "all") met.push_back(power(seeds));
  if (part == "control" || part == "all") met.push_back(control(seeds));
  if (met.empty())
    throw std::invalid_argument("usage: bench_compare [time|alarms|sets|auto|power|control|all] [SEEDS]");
  return std::ranges::count(met, false) == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
