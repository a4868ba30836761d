#include <stochata/engine/ensemble/trajectories.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/base/memory.hpp>

namespace stochata {
namespace {

class Collector final : public Observer {
 public:
  Collector(Trajectories& all, std::size_t replicate) : all_(all), first_row_(replicate * all.rows) {}

  void record(const Row& row) override {
    std::ranges::copy(row.counts, all_.counts.data() + (first_row_ + row.index) * all_.states);
    std::ranges::copy(row.flows, all_.flows.data() + (first_row_ + row.index) * all_.flow_columns);
  }

 private:
  Trajectories& all_;
  std::size_t first_row_;
};

}  // namespace

Trajectories simulate(const Experiment& experiment, const DrawSource& source, const EnsembleOptions& options) {
  Trajectories all{.replicates = options.replicates,
                   .rows = experiment.rows(),
                   .states = experiment.automaton.states.size(),
                   .flow_columns = flows_of(experiment).size()};
  require_memory(
      static_cast<double>(all.replicates * all.rows) * static_cast<double>(4 * all.states + 8 * all.flow_columns),
      fmt::format("holding {} replicates of {} rows", all.replicates, all.rows));
  all.counts.resize(all.replicates * all.rows * all.states);
  all.flows.resize(all.replicates * all.rows * all.flow_columns);
  run_ensemble(experiment, source, options, [&](std::uint32_t replicate) {
    return std::make_unique<Collector>(all, replicate - options.first_replicate);
  });
  return all;
}

}  // namespace stochata
