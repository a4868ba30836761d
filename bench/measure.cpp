// Times one workload once, in a process of its own, and prints the figures as JSON. engine.py makes the table.
//
//   bench_measure floor
//   bench_measure plain w1|w2|w3|w4
//   bench_measure SCENARIO SOURCE THREADS [KEY=VALUE ...]
#include <fmt/format.h>
#include <sys/resource.h>

#include <atomic>
#include <chrono>
#include <string>

#include <stochata/base/input_error.hpp>
#include <stochata/base/simd.hpp>
#include <stochata/engine/ensemble/ensemble.hpp>
#include <stochata/io/json.hpp>
#include <stochata/io/scenario/scenario.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/rng/philox.hpp>

#include "baseline/plain_loop.hpp"

namespace stochata::bench {
namespace {

using Clock = std::chrono::steady_clock;
double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

struct Totals {
  Clock::time_point first_row;
  std::atomic<std::uint64_t> susceptible = 0;
};

class Stopwatch final : public Observer {
 public:
  Stopwatch(Totals& totals, bool first, std::uint32_t steps) : totals_(totals), first_(first), steps_(steps) {}

  void record(const Row& row) override {
    if (first_ && row.step == 0) totals_.first_row = Clock::now();
    if (row.step == steps_) totals_.susceptible += row.counts[0];
  }

 private:
  Totals& totals_;
  bool first_;
  std::uint32_t steps_;
};

Json measure_engine(const std::vector<std::string>& arguments) {
  const auto start = Clock::now();
  const Scenario scenario = load_scenario(arguments[0], {arguments.begin() + 3, arguments.end()});
  const Experiment& experiment = scenario.experiment;
  Json figures;
  figures["setup_seconds"] = seconds_since(start);
  Totals totals;
  const EnsembleOptions options{.replicates = scenario.replicates,
                                .threads = static_cast<unsigned>(std::stoi(arguments[2]))};
  run_ensemble(experiment, *make_source(arguments[1]), options, [&](std::uint32_t replicate) {
    return std::make_unique<Stopwatch>(totals, replicate == 0, experiment.steps);
  });
  const double agents = static_cast<double>(experiment.population->agents) * scenario.replicates;
  figures["stepping_seconds"] = seconds_since(totals.first_row);
  figures["susceptible_share"] = static_cast<double>(totals.susceptible) / agents;
  figures["agent_steps"] = agents * experiment.steps;
  return figures;
}

Json measure_plain_loop(const std::string& name) {
  if (name.size() != 2 || name < "w1" || name > "w4") throw InputError("the plain loop runs w1, w2, w3 and w4");
  const PlainResult result = run_plain_loop(static_cast<PlainWorkload>(name[1] - '1'));
  return Json::Object{{"setup_seconds", result.setup_seconds},
                      {"stepping_seconds", result.stepping_seconds},
                      {"susceptible_share", result.susceptible_share}};
}

/// The time to draw one byte for each agent, which is the least that a step in which all may move can cost.
Json measure_floor() {
  constexpr std::uint32_t blocks = 50'000;
  alignas(64) std::uint8_t bytes[block_agents];
  const auto start = Clock::now();
  for (std::uint32_t block = 0; block < blocks; ++block)
    philox_fill({1, 0}, {0, block, 0, 0}, block_agents / 16, bytes);
  return Json::Object{{"ns", 1e9 * seconds_since(start) / blocks / block_agents},
                      {"simd", simd_targets().front().name}};
}

Json measure(const std::vector<std::string>& arguments) {
  apply_simd_environment();
  if (arguments.size() == 1 && arguments[0] == "floor") return measure_floor();
  const bool plain = arguments.size() == 2 && arguments[0] == "plain";
  if (!plain && arguments.size() < 3)
    throw InputError("give floor, plain WORKLOAD, or SCENARIO SOURCE THREADS [KEY=VALUE ...]");
  Json figures = plain ? measure_plain_loop(arguments[1]) : measure_engine(arguments);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  figures["peak_bytes"] = usage.ru_maxrss * 1024;
  return figures;
}

}  // namespace
}  // namespace stochata::bench

int main(int argc, char** argv) {
  try {
    fmt::print("{}\n", stochata::bench::measure({argv + 1, argv + argc}).text());
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
  }
}
