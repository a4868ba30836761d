#include <fmt/format.h>

#include <algorithm>

#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/io/json.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/rng/battery/quick.hpp>
#include <stochata/rng/battery/testu01.hpp>
#include <stochata/rng/file_source.hpp>

#include "cli/commands/rng/subcommands.hpp"
#include "cli/progress_bar.hpp"

namespace stochata::cli {
namespace {

struct TestSettings {
  StreamFlags stream;
  std::string battery = "quick";
  std::optional<std::uint64_t> seeds;
  bool json = false;
};

struct Outcome {
  std::vector<std::uint64_t> seeds;
  std::vector<TestSummary> tests;
  std::size_t failures = 0;
  double expected_failures = 0;
  std::vector<std::string> systematic;
  bool in_parts = false;  ///< the source ignores the seed, so each round took the next part of one stream
};

/// A file is read from its start to its end, whatever the shape of a run, so it need not hold a whole replicate.
bool is_file(const StreamFlags& flags) { return SourceOptions(flags.name).name() == "stream"; }

bool ignores_the_seed(const StreamFlags& flags) {
  const auto opening = [&](std::uint64_t index) {
    std::vector<std::uint32_t> words(block_agents);
    flags.open({.seed = spread_seed(1, index)}).fill(words);
    return words;
  };
  return is_file(flags) || opening(0) == opening(1);
}

Outcome run_batteries(const TestSettings& settings) {
  const bool quick = settings.battery == "quick";
  const std::uint64_t seeds = settings.seeds.value_or(quick ? 10 : 1);
  const auto source = quick ? make_source(settings.stream.name) : nullptr;
  StreamFlags flags = settings.stream;
  if (is_file(flags)) flags.agents = block_agents, flags.steps = 1;
  // The same words again would turn one chance failure into a systematic one.
  Outcome outcome{.in_parts = ignores_the_seed(flags)};
  std::vector<std::vector<TestResult>> runs;
  ProgressBar bar(settings.battery);
  WordStream stream;
  try {
    while (runs.size() < seeds) {
      const std::uint64_t seed = spread_seed(flags.seed.value_or(1), runs.size());
      if (runs.empty() || !outcome.in_parts) stream = flags.open({.seed = seed});
      runs.push_back(quick ? run_quick_battery(stream, *source, seed, outcome.in_parts ? runs.size() : 0)
                           : run_testu01(settings.battery, stream));
      outcome.seeds.push_back(seed);
      bar.show(static_cast<double>(runs.size()) / seeds);
    }
  } catch (const OutOfWords&) {
    if (runs.empty() || settings.seeds) {
      throw InputError(fmt::format("{} ran out of words after {} of the battery {}{}; supply more{}", flags.name,
                                   count_of(runs.size(), "round"), settings.battery,
                                   quick ? ", each of which reads 23 MB or more" : "",
                                   runs.empty() ? "" : ", or lower --seeds"));
    }
  }
  outcome.tests = summarise_tests(runs);
  for (const TestSummary& test : outcome.tests) {
    outcome.failures += test.failures;
    outcome.expected_failures += 2 * suspect_level * test.p_values.size();
    if (test.verdict == TestVerdict::systematic) outcome.systematic.push_back(test.name);
  }
  return outcome;
}

const char* name_of(TestVerdict verdict) {
  return verdict == TestVerdict::pass ? "pass" : verdict == TestVerdict::chance ? "chance" : "systematic";
}

void print_outcome_json(const TestSettings& settings, const Outcome& outcome) {
  Json::Array tests, seeds;
  for (const std::uint64_t seed : outcome.seeds) seeds.emplace_back(std::to_string(seed));
  for (const TestSummary& test : outcome.tests) {
    Json& entry = tests.emplace_back(Json::Object{{"name", test.name},
                                                  {"verdict", name_of(test.verdict)},
                                                  {"failures", test.failures},
                                                  {"p_values", test.p_values}});
    if (test.mean_estimate) entry["estimate"] = *test.mean_estimate;
  }
  const Json report = Json::Object{{"rng", settings.stream.name},
                                   {"battery", settings.battery},
                                   {"view", settings.stream.view.value_or("both")},
                                   {"engine_order", settings.stream.in_engine_order()},
                                   {"verdict", outcome.systematic.empty() ? "pass" : "fail"},
                                   {"failures", outcome.failures},
                                   {"expected_failures", outcome.expected_failures},
                                   {"in_parts", outcome.in_parts},
                                   {"seeds", std::move(seeds)},
                                   {"tests", std::move(tests)}};
  fmt::print("{}\n", report.text());
}

std::string p_text(double p) {
  if (p <= 1 - suspect_level) return p < 1e-300 ? "< 1e-300" : fmt::format("{:.3g}", p);
  return 1 - p < 1e-15 ? "> 1 - 1e-15" : fmt::format("1 - {:.1g}", 1 - p);
}

void print_outcome(const TestSettings& settings, const Outcome& outcome) {
  const std::size_t seeds = outcome.seeds.size();
  fmt::print("{}{}{}: battery {}, {}\n\n", settings.stream.name,
             settings.stream.in_engine_order() ? " in the engine's order" : "",
             settings.stream.view ? ", view " + *settings.stream.view : "", settings.battery,
             outcome.in_parts ? count_of(seeds, "part") + " of one stream, since it ignores the seed"
                              : fmt::format("{} from {}", count_of(seeds, "seed"), outcome.seeds[0]));
  std::size_t width = 0;
  for (const TestSummary& test : outcome.tests) width = std::max(width, test.name.size());
  fmt::print("{:<{}}  {:>12}  {:>11}  verdict\n", "test", width, outcome.in_parts ? "parts failed" : "seeds failed",
             "worst p");
  for (const TestSummary& test : outcome.tests) {
    fmt::print("{:<{}}  {:>12}  {:>11}  {}{}\n", test.name, width, test.failures, p_text(test.worst),
               name_of(test.verdict), test.mean_estimate ? fmt::format(" (estimate {:.5f})", *test.mean_estimate) : "");
  }
  fmt::print("\np-values outside [{}, {}]: {}, where chance gives {:.2g} on average.\n", suspect_level,
             1 - suspect_level, outcome.failures, outcome.expected_failures);
  if (!outcome.systematic.empty()) {
    fmt::print("FAIL: systematic in {}.\n", listed(outcome.systematic));
  } else {
    fmt::print("PASS: no systematic failure.{}\n",
               outcome.failures > 0 ? " More --seeds would show whether a failure recurs." : "");
  }
}

int test(const TestSettings& settings) {
  (settings.json ? print_outcome_json : print_outcome)(settings, run_batteries(settings));
  return 0;
}

}  // namespace

void declare_rng_test(Command& rng) {
  Command& command = rng.subcommand("test", "Run a battery of statistical tests over several seeds");
  TestSettings& settings = command.runs(test);
  command.options = settings.stream.options();
  command.options.insert(command.options.end(),
                         {{.names = "--battery",
                           .target = &settings.battery,
                           .help = testu01_found() ? "The built-in battery, or one of TestU01's"
                                                   : "The built-in battery; the others need a build with TestU01",
                           .choices = {"quick", "smallcrush", "crush", "bigcrush"}},
                          {.names = "--seeds",
                           .target = &settings.seeds,
                           .help = "How many seeds, starting with --seed (default 10, but 1 for TestU01)",
                           .least = 1,
                           .most = 100'000},
                          {"--json", &settings.json, "Print one JSON object"}});
}

}  // namespace stochata::cli
