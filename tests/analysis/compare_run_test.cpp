// Comparisons and sweeps of simulated ensembles.
#include <doctest/doctest.h>
#include <unistd.h>
#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/file.hpp>
#include <stochata/analysis/compare/fixed_outcomes.hpp>
#include <stochata/analysis/compare/json.hpp>
#include <stochata/analysis/compare/reference.hpp>
#include <stochata/analysis/sweep/file.hpp>
#include <stochata/analysis/sweep/json.hpp>
#include <stochata/analysis/sweep/run.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/io/sources/registry.hpp>

namespace stochata {
namespace {

using Texts = std::vector<std::string>;

Scenario case_of(const std::string& name, const Texts& overrides = {}) {
  return load_scenario("bench/compare/" + name + ".toml", overrides);
}

ComparisonOptions quick_options(const std::string& reference = "philox4x32") {
  return {.reference = reference, .criteria = {.resamples = 199}, .threads = 1};
}

template <class Event>
int comparisons_with(int seeds, Scenario scenario, const std::string& source, const std::string& reference,
                     Event event) {
  int count = 0;
  for (int seed = 1; seed <= seeds; ++seed) {
    scenario.experiment.seed = scenario.experiment.setup_seed = seed;
    count += event(compare_sources(scenario, {source}, quick_options(reference)).candidates[0].finding) ? 1 : 0;
  }
  return count;
}

bool differs(const Finding& finding) { return finding.verdict == Verdict::differs; }

// Each bound on a count of seeds is 5% of them and three standard errors.
TEST_CASE("Philox against Philox differs for at most 5% of 400 seeds") {
  const Texts small = {"run.replicates=30", "run.steps=20", "population.size=50"};
  CHECK(comparisons_with(400, case_of("endemic_sis", small), "philox4x32", "philox4x32", differs) <= 33);
  CHECK(comparisons_with(400, case_of("bimodal_sir", small), "philox4x32", "philox4x32", differs) <= 33);
  CHECK(comparisons_with(40, case_of("endemic_sis", small), "philox4x32", "exact", differs) <= 6);
  CHECK(comparisons_with(40, case_of("endemic_sis", small), "philox4x32", "exact-draws", differs) <= 6);
  CHECK(comparisons_with(40, case_of("endemic_sis", small), "ap:reconfigure=1", "philox4x32", differs) <= 6);
}

TEST_CASE("replicates that share their tables are called dependent, and raise no more false alarms in the outcomes") {
  // Stochastic rounding makes this probability 0 or 1/256 for good, so the tables all but settle a replicate.
  const Scenario scenario = case_of("frozen_rounding", {"run.replicates=100"});
  const auto outcome_differs = [](const Finding& finding) {
    return std::ranges::count(finding.outcomes, Verdict::differs, &OutcomeEffects::verdict) > 0;
  };
  CHECK(comparisons_with(100, scenario, "ap:reuse=10", "ap", outcome_differs) <= 11);
  CHECK(comparisons_with(40, scenario, "ap:reuse=4", "ap:reuse=6", outcome_differs) <= 6);
  CHECK(comparisons_with(5, scenario, "ap:reuse=10", "ap", differs) == 5);
  const Finding unaware =
      judge(measure_candidate(scenario, "ap", 1, {}), measure_candidate(scenario, "ap:reuse=50", 0, {}), {});
  CHECK(differs(unaware));
}

TEST_CASE("what the model calls fixed is the same in every replicate, and is left out") {
  const auto names = [](const Scenario& scenario) {
    Texts fixed;
    const Measurements measured = measure_candidate(scenario, "philox4x32", 0, {});
    for (const auto& [name, value] : fixed_outcomes(scenario.experiment)) {
      const auto found = std::ranges::find(measured.names, name);
      if (found == measured.names.end()) continue;
      CHECK(measured.values[found - measured.names.begin()] == std::vector(measured.replicates, value));
      fixed.push_back(name);
    }
    return fixed;
  };
  const std::string few = "run.replicates=20";
  CHECK(names(case_of("bimodal_sir", {few})) == Texts{"peak:S"});
  CHECK(names(case_of("endemic_sis", {few})).empty());
  CHECK(names(case_of("closed_form", {few})) == Texts{"peak:S", "peak_time:S"});
  CHECK(names(load_scenario("scenarios/study/si-mixed.toml", {few})) ==
        Texts{"extinction", "extinction_time", "peak:S"});
  const std::string waning = R"(interventions=[{ at = 3, move = { from = "R", to = "S", fraction = 1 } }])";
  CHECK(names(case_of("bimodal_sir", {few, waning})).empty());
}

TEST_CASE("the shared input is caught, and the interval covers its variance ratio") {
  const auto caught_with = [](double ratio) {
    return [=](const Finding& finding) {
      return differs(finding) && finding.outcomes[0].variance_ratio.interval.contains(ratio);
    };
  };
  CHECK(comparisons_with(4, case_of("closed_form"), "ap", "philox4x32", caught_with(12.93)) == 4);
  CHECK(comparisons_with(2, case_of("closed_form"), "ap", "exact", caught_with(12.93)) == 2);
  const Scenario few = case_of("closed_form", {"population.size=100"});
  CHECK(comparisons_with(10, few, "ap:tables=shared", "philox4x32", caught_with(100)) == 10);
}

TEST_CASE("effective agents: all of them if independent, one if they move as one") {
  const Comparison comparison = compare_sources(case_of("closed_form", {"population.size=100", "run.replicates=2000"}),
                                                {"ap:tables=shared"}, quick_options());
  const StateCurve &independent = comparison.reference.curves[0], &as_one = comparison.candidates[0].arm.curves[0];
  // A variance of 2000 replicates has a relative standard error of √(2 / 2000) = 3.2%.
  CHECK(independent.at_end.effective_agents == doctest::Approx(100).epsilon(0.13));
  CHECK(std::abs(independent.at_end.correlation) < 0.13 / 99);
  CHECK(as_one.over_run.effective_agents == doctest::Approx(1));
  CHECK(as_one.over_run.correlation == doctest::Approx(1));

  // Survivors are thinned, so the covariance of neighbouring times is the survival times the earlier variance.
  const double survival = 1 - 8.0 / 256;
  double earlier = 0, later = 0;
  for (int t = 1; t < 32; ++t) {
    earlier += std::pow(survival, t) * (1 - std::pow(survival, t));
    later += std::pow(survival, t + 1) * (1 - std::pow(survival, t + 1));
  }
  CHECK(std::abs(independent.autocorrelation[1] - survival * std::sqrt(earlier / later)) < 0.005);
}

TEST_CASE("outcomes of a trajectory written by hand") {
  const Experiment experiment = case_of("bimodal_sir", {"run.steps=5", "run.dt=0.5"}).experiment;
  const Trajectories one{
      1, 6, 3, 2, {99, 1, 0, 96, 4, 0, 94, 4, 2, 94, 1, 5, 94, 0, 6, 94, 0, 6}, {0, 0, 3, 0, 2, 2, 0, 3, 0, 1, 0, 0}};
  const Measurements measured = measure(experiment, one);
  const auto value = [&](const char* name) {
    return measured.values.at(std::ranges::find(measured.names, name) - measured.names.begin())[0];
  };
  CHECK(value("final:R") == 6);
  CHECK(value("peak:I") == 4);
  CHECK(value("peak_time:I") == 0.5);
  CHECK(value("cumulative_infections") == 5);
  CHECK(value("extinction") == 1);
  CHECK(value("extinction_time") == 2);
  // The changes 3, 0, −3, −1, 0 have mean −0.2.
  CHECK(value("autocorrelation:I") == doctest::Approx((0.64 - 0.56 + 2.24 - 0.16) / 18.8));
}

TEST_CASE("a long run's curve is thinned evenly, and keeps both ends") {
  const auto rows = curve_rows(case_of("endemic_sis", {"run.steps=1003"}).experiment, 100);
  CHECK(rows.size() <= 202);
  CHECK(rows[2] == 2 * rows[1]);
  CHECK(rows.back() == 1003);
}

/// Passes on another source's words, whatever the seed.
struct Unseeded final : DrawSource {
  std::shared_ptr<const DrawSource> inner = make_source("philox4x32");
  Access access() const override { return inner->access(); }
  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    return inner->start({0, shape.agents, shape.steps, shape.leavable}, replicate);
  }
};

TEST_CASE("arms that share words are found out") {
  const Experiment experiment = case_of("endemic_sis").experiment;
  CHECK(share_words(experiment, 10, Unseeded(), 0, Unseeded(), 1));
  CHECK_FALSE(share_words(experiment, 10, Unseeded(), 0, Unseeded(), 1, 10));
  for (const char* name : {"philox4x32", "xorshift32:streams=naive", "ap:tables=shared,rounding=nearest"}) {
    const auto source = make_source(name);
    CHECK(share_words(experiment, 100, *source, 1, *source, 1));
    CHECK_FALSE(share_words(experiment, 100, *source, 0, *source, 1));
  }
}

template <class Result>
void check_round_trip(const Scenario& scenario, const Result& result, const std::string& format,
                      Result (*read)(const std::string&)) {
  const std::string path = P_tmpdir "/stochata-result-" + std::to_string(getpid()) + ".h5";
  hdf5::Writer file(path, format, format == sweep_format ? sweep_format_version : comparison_format_version);
  write_findings(file.root(), provenance_of(scenario, ""), result);
  file.commit();
  const bool same = json_of(read(path)).text() == json_of(result).text();
  CHECK(same);
  std::remove(path.c_str());
}

TEST_CASE("comparisons and sweeps read back as they were written") {
  const Scenario scenario = case_of("endemic_sis", {"run.replicates=20", "population.size=20"});
  for (const char* reference : {"philox4x32", "exact"}) {
    check_round_trip(scenario, compare_sources(scenario, {"ap", "pcg32"}, quick_options(reference)), comparison_format,
                     read_comparison);
  }
  const Grid grid({parse_axis("run.steps=10,15"), parse_axis("rng.share=1,all")});
  const auto load = [&](const Texts& overrides) { return parse_scenario(scenario.resolved, "case", overrides); };
  check_round_trip(scenario, run_sweep(scenario, load, grid, {.comparison = quick_options(), .device = "ap"}),
                   sweep_format, read_sweep);
}

TEST_CASE("axes") {
  const auto labels = [](const char* text) { return Grid({parse_axis(text)}).axes()[0].labels; };
  CHECK(labels("a=0.1..0.5:3") == Texts{"0.1", "0.3", "0.5"});
  CHECK(labels("a=0..1:3") == Texts{"0", "0.5", "1"});
  CHECK(labels("a=1e2..1e3:3:log") == Texts{"100", "316", "1000"});
  CHECK(labels("a=[1, 2]") == Texts{"1", "2"});
  CHECK(labels("a=[1,2],[3,4]") == Texts{"[1,2]", "[3,4]"});
  CHECK(labels("a=../x.csv,'ap:share=1,symbols=2'") == Texts{"../x.csv", "ap:share=1,symbols=2"});
  for (const char* bad : {"a", "=1", "a=", "a=1,,2", "a=1,1.0", "a=1..2", "a=0..1:3:log", "a=1..2:1"}) {
    CHECK_THROWS_AS(labels(bad), InputError);
  }
  const Grid grid({parse_axis("rng.share=1,2"), parse_axis("run.steps=3,4,5")});
  CHECK(grid.point(4).source("ap:share=9,symbols=2") == "ap:symbols=2,share=2");
  CHECK(grid.point(4).overrides == Texts{"run.steps=4"});
  CHECK(grid.by_scenario()[1] == std::vector<std::size_t>{1, 4});
}

TEST_CASE("the cheapest configuration is equivalent, and a cheaper doubt is named") {
  Sweep sweep{.device = "ap"};
  const auto add = [&](const char* rng, double cost, Verdict verdict) {
    sweep.points.push_back({{.rng = rng}, Finding{.verdict = verdict, .replicates_needed = 900}, cost});
  };
  add("dear", 9, Verdict::equivalent);
  add("wrong", 1, Verdict::differs);
  add("best", 5, Verdict::equivalent);
  add("doubtful", 2, Verdict::inconclusive);
  add("unfit", undefined, Verdict::equivalent);
  const Cheapest cheapest = cheapest_among(sweep, {0, 1, 2, 3, 4}, "");
  CHECK(cheapest.point == 2);
  CHECK(cheapest.sentence.find("doubtful") != std::string::npos);
  CHECK_FALSE(cheapest_among(sweep, {1, 3, 4}, "").point);
}

}  // namespace
}  // namespace stochata
