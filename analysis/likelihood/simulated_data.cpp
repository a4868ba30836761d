#include <stochata/analysis/likelihood/simulated_data.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include <stochata/analysis/likelihood/surveillance.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/base/parallel.hpp>

namespace stochata {
namespace {

/// Writes one replicate's rows into their places.
class RowCopier final : public Observer {
 public:
  RowCopier(SimulatedData& into, std::uint64_t replicate) : into_(into), first_row_(replicate * into.times.size()) {}

  void record(const Row& row) override {
    std::ranges::copy(row.counts, into_.counts.data() + (first_row_ + row.index) * row.counts.size());
    std::ranges::copy(row.flows, into_.flows.data() + (first_row_ + row.index) * row.flows.size());
  }

 private:
  SimulatedData& into_;
  std::uint64_t first_row_;
};

SimulatedData with_room(const Experiment& experiment, std::uint64_t replicates, std::size_t observations) {
  const std::size_t rows = experiment.rows(), states = experiment.automaton.states.size();
  const std::vector<std::string> transitions = names_of(flows_of(experiment));
  const std::size_t flows = transitions.size();
  require_memory(
      8.0 * static_cast<double>(replicates) * static_cast<double>(rows * (states + flows) + 3 * observations),
      fmt::format("a table of {} replicates of {} rows", replicates, rows));
  SimulatedData data{.replicates = replicates,
                     .states = experiment.automaton.states,
                     .transitions = transitions,
                     .counts = std::vector<std::int64_t>(replicates * rows * states),
                     .flows = std::vector<std::int64_t>(replicates * rows * flows)};
  data.truth = data.share = data.dispersion = std::vector<double>(replicates * observations, NAN);
  const StepClock clock(experiment.dt);
  for (std::uint64_t row = 0; row < rows; ++row) data.times.push_back(clock(experiment.step_of_row(row)));
  return data;
}

}  // namespace

SimulatedData simulate_data(const Scenario& scenario, const DrawSource& source, const SimulationOptions& options) {
  Experiment experiment = scenario.experiment;
  experiment.steered = true;
  experiment.recording = {.every = experiment.recording.every};
  std::vector<std::size_t> first_of_series = {0};
  for (const Observations& series : scenario.observations) {
    first_of_series.push_back(first_of_series.back() + series.times.size());
  }
  const std::uint64_t replicates = scenario.replicates;
  SimulatedData data = with_room(experiment, replicates, first_of_series.back());
  data.observed = scenario.observations;

  std::vector<std::array<double, 3>> parts;
  with_threads(replicates == 1 && !worth_threads(experiment) ? 1 : options.threads, [&] {
    const std::uint32_t at_once = std::min<std::uint64_t>(replicates, Lockstep::best_size(experiment, source));
    Lockstep lockstep(experiment, source, {.size = at_once, .replicates = replicates, .seed = options.seed});
    Surveillance surveillance(scenario.observations, scenario.experiment, at_once);
    for (std::uint64_t first = 0; first < replicates; first += at_once) {
      const auto record = [&](std::size_t member, Replicate& replicate) {
        surveillance.follow(member, replicate);
        RowCopier copier(data, first + member);
        replicate.report(copier);
      };
      const auto tell = [&](std::uint32_t step) {
        const double done = static_cast<double>(first) + static_cast<double>(lockstep.size()) * step / experiment.steps;
        if (options.progress) options.progress(done / static_cast<double>(replicates));
      };
      lockstep.start(first, std::min<std::uint64_t>(at_once, replicates - first), record);
      for (const Surveillance::Pause& pause : surveillance.pauses()) {
        lockstep.advance(pause.step, record, tell);
        for (std::size_t member = 0; member < lockstep.size(); ++member) {
          for (const auto [series, index] : pause.points) {
            const std::size_t at = (first + member) * first_of_series.back() + first_of_series[series] + index;
            const Reporting seen = surveillance.reporting(lockstep, member, series);
            data.truth[at] = seen.truth, data.share[at] = seen.share, data.dispersion[at] = seen.dispersion;
            if (data.observed[series].noise != Noise::binomial) continue;
            for (const auto [moves, share] : seen.parts) parts.push_back({static_cast<double>(at), moves, share});
          }
        }
        surveillance.leave(pause, lockstep);
      }
      lockstep.advance(experiment.steps, record, tell);
    }
  });
  // The noise is drawn in this order, which must not depend on how many replicates ran at once.
  std::ranges::sort(parts);
  for (const auto& part : parts) data.parts.insert(data.parts.end(), part.begin(), part.end());
  return data;
}

}  // namespace stochata
