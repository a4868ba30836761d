// What recording costs where it weighs most: many replicates of a small network. The rows are simulated first and
// then replayed, so the output path is timed alone, beside the stepping. One thread, by its CPU time.
// Run it from the project's root.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <string>

#include <stochata/analysis/results/summary.hpp>
#include <stochata/engine/trajectories.hpp>
#include <stochata/hardware/sources.hpp>

namespace stochata {
namespace {

/// The least of a few tries.
double milliseconds(const std::function<void()>& work) {
  double least = HUGE_VAL;
  for (int attempt = 0; attempt < 5; ++attempt) {
    const std::clock_t start = std::clock();
    work();
    least = std::min(least, 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return least;
}

Results replay(const Scenario& scenario, const Trajectories& rows, const std::string& path) {
  ResultsWriter writer(path, layout_of(scenario));
  std::vector<std::uint64_t> counts(rows.states);
  for (std::uint32_t replicate = 0; replicate < rows.replicates; ++replicate) {
    const auto observer = writer.observers()(replicate);
    for (std::uint32_t row = 0; row < rows.rows; ++row) {
      for (std::size_t state = 0; state < rows.states; ++state) counts[state] = rows.count(replicate, row, state);
      const auto flows =
          std::span(rows.flows).subspan((replicate * rows.rows + row) * rows.flow_columns, rows.flow_columns);
      observer->record({.index = row, .step = row, .counts = counts, .flows = flows});
    }
    observer->finish({});
  }
  return writer.commit();
}

int run() {
  const std::string path = "bench_results_file.h5";
  const Scenario scenario = load_scenario("bench/workloads/w5.toml");
  const auto source = make_source(scenario.rng);
  Trajectories rows;
  RunSummary summary;
  const double stepping = milliseconds(
      [&] { rows = simulate(scenario.experiment, *source, {.replicates = scenario.replicates, .threads = 1}); });
  const double writing = milliseconds([&] { replay(scenario, rows, path); });
  const double summarising = milliseconds([&] { summary = summarise(read_results(path), rows.rows); });
  std::remove(path.c_str());
  fmt::print("stepping {:.0f} ms, writing {:.0f} ms, summarising {:.0f} ms\n", stepping, writing, summarising);

  double sum = 0;
  for (std::size_t replicate = 0; replicate < rows.replicates; ++replicate)
    sum += rows.count(replicate, rows.rows - 1, 1);
  if (summary.outcomes.final[1].statistics().mean == sum / static_cast<double>(rows.replicates)) return 0;
  fmt::print(stderr, "the summary disagrees with the simulated rows\n");
  return 1;
}

}  // namespace
}  // namespace stochata

int main() try { return stochata::run(); } catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
