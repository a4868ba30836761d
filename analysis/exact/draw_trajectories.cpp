// Trajectories of the chain on counts: each cell's agents are shared among their exits by a multinomial draw, or
// in continuous time move one at a time.
#include <mutex>
#include <utility>

#include <stochata/analysis/exact/count_laws.hpp>
#include <stochata/analysis/exact/exact_law.hpp>
#include <stochata/analysis/exact/timeline.hpp>
#include <stochata/analysis/exact/transfers.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/base/portable_math.hpp>

namespace stochata {
namespace {

/// Keeps these streams apart from those of the comparison's resampling, which shares their purpose.
constexpr std::uint32_t stream_detail = 0xE8AC70;

std::uint64_t draw_binomial(std::uint64_t trials, double success, double failure, SetupRandom& random) {
  const double uniform = random.uniform();
  if (trials == 1) return uniform * (success + failure) < success;
  return binomial_law(trials, success, failure, 0x1p-53).quantile(uniform);
}

void draw_step(const Dynamics& dynamics, StepLaws& laws, CellCounts& counts, std::span<std::uint64_t> flows,
               SetupRandom& random) {
  const std::size_t stages = dynamics.stages.size();
  CellCounts next(counts.size());
  for (std::size_t c = 0, cell = 0; c < dynamics.classes.count(); ++c) {
    for (std::uint32_t stage = 0; stage < stages; ++stage, ++cell) {
      auto remaining = static_cast<std::uint64_t>(counts[cell]);
      if (remaining == 0) continue;
      const AgentLaw& law = laws.of(c, stage);
      for (auto exit = law.exits.begin(); exit != law.exits.end() && remaining > 0; ++exit) {
        double elsewhere = law.stay;
        for (auto later = exit + 1; later != law.exits.end(); ++later) elsewhere += later->probability;
        const std::uint64_t leaving = draw_binomial(remaining, exit->probability, elsewhere, random);
        remaining -= leaving;
        next[c * stages + exit->stage] += leaving;
        if (exit->completes) flows[exit->transition] += leaving;
      }
      next[cell] += remaining;
    }
  }
  counts = std::move(next);
}

/// Gillespie's first-reaction method: each move that can happen draws a time, and the earliest does.
void draw_events(const Dynamics& dynamics, StepLaws& laws, const Timeline& timeline, std::uint32_t step,
                 CellCounts& counts, std::span<std::uint64_t> flows, SetupRandom& random) {
  const std::size_t stages = dynamics.stages.size();
  for (double left = timeline.length();;) {
    laws.prepare(counts, timeline.parameters(), step);
    double earliest = left;
    std::pair<std::size_t, WayOut> first;
    for (std::size_t cell = 0; cell < counts.size(); ++cell) {
      if (counts[cell] == 0) continue;
      for (const WayOut& exit : laws.of(cell / stages, cell % stages).exits) {
        if (exit.probability == 0) continue;
        const double wait = -portable_log(1 - random.uniform()) / (counts[cell] * exit.probability);
        if (wait < earliest) earliest = wait, first = {cell, exit};
      }
    }
    if (earliest == left) return;
    left -= earliest;
    const auto& [cell, exit] = first;
    --counts[cell];
    ++counts[cell - cell % stages + exit.stage];
    if (exit.completes) ++flows[exit.transition];
  }
}

struct Drawing {
  const Dynamics& dynamics;
  Start start;
  std::vector<Transfer> moves;
  std::vector<std::size_t> move_column;  ///< of flows, for each intervention

  void draw(SetupRandom random, std::uint32_t* recorded, std::span<std::uint64_t> flows) const {
    const Experiment& experiment = dynamics.experiment;
    const std::size_t columns = flows.size() / experiment.rows();
    CellCounts counts = start.counts;
    for (const Transfer& placement : start.transfers) transfer_at_random(placement, counts, random);
    counts.resize(dynamics.cells());

    StepLaws laws(dynamics);
    Timeline timeline(experiment);
    std::vector<double> totals = dynamics.state_counts(counts);
    std::uint32_t step = 0;
    for (std::uint64_t row = 0; row < experiment.rows(); ++row) {
      const auto row_flows = flows.subspan(row * columns, columns);
      for (; step < experiment.step_of_row(row); ++step) {
        timeline.begin(step, totals);
        do {
          for (const auto& [i, portion] : timeline.moves()) {
            row_flows[move_column[i]] += transfer_at_random(moves[i].taking(portion), counts, random);
          }
          if (experiment.continuous) {
            draw_events(dynamics, laws, timeline, step, counts, row_flows, random);
          } else {
            laws.prepare(counts, timeline.parameters(), step);
            draw_step(dynamics, laws, counts, row_flows, random);
          }
        } while (timeline.next_part());
        totals = dynamics.state_counts(counts);
      }
      for (const double total : totals) *recorded++ = static_cast<std::uint32_t>(total);
    }
  }
};

}  // namespace

Trajectories draw_exact_trajectories(const Experiment& experiment, const EnsembleOptions& options) {
  const Dynamics dynamics(experiment);
  Drawing drawing{dynamics, start_of(dynamics), transfers_of_interventions(dynamics)};
  std::size_t columns = experiment.automaton.transitions.size();
  for (const Intervention& each : experiment.interventions) drawing.move_column.push_back(each.move ? columns++ : 0);

  Trajectories all{options.replicates, experiment.rows(), experiment.automaton.states.size(), columns};
  require_memory(static_cast<double>(all.replicates) * all.rows * (4 * all.states + 8 * columns),
                 "keeping the trajectories drawn from the exact chain");
  all.counts.resize(all.replicates * all.rows * all.states);
  all.flows.resize(all.replicates * all.rows * columns);
  std::mutex progress_lock;
  std::size_t done = 0;
  with_threads(options.threads, [&] {
    parallel_for(all.replicates, [&](std::size_t r) {
      drawing.draw({experiment.seed, Purpose::resampling, static_cast<std::uint32_t>(options.first_replicate + r),
                    options.arm, stream_detail},
                   &all.counts[r * all.rows * all.states],
                   std::span(all.flows).subspan(r * all.rows * columns, all.rows * columns));
      const std::scoped_lock lock(progress_lock);
      if (options.progress) options.progress(static_cast<double>(++done) / all.replicates);
    });
  });
  return all;
}

}  // namespace stochata
