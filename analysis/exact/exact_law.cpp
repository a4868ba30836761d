#include <stochata/analysis/exact/exact_law.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include <stochata/analysis/exact/expected_step.hpp>
#include <stochata/analysis/exact/handlers.hpp>
#include <stochata/analysis/exact/solvers.hpp>
#include <stochata/analysis/exact/timeline.hpp>
#include <stochata/analysis/exact/transfers.hpp>
#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

/// Whatever the model, steps take time and rows take memory.
void check_length(const Experiment& experiment) {
  constexpr std::uint64_t most_steps = 10'000'000, most_rows = 100'001;
  if (experiment.steps > most_steps) {
    throw InputError(fmt::format("the run has {} steps, but exact takes at most {}", experiment.steps, most_steps));
  }
  if (experiment.rows() > most_rows) {
    throw InputError(fmt::format("{} rows would be recorded, but exact keeps at most {}; set output.every = {}",
                                 experiment.rows(), most_rows, (experiment.steps - 1) / (most_rows - 1) + 1));
  }
}

void check_mean_field_size(const Experiment& experiment) {
  const AgentClasses classes(experiment, agents_interact(experiment.automaton));
  constexpr double most_cells = 1e8, work_of_a_law = 20, laws_in_a_continuous_step = 30;
  const double cells = static_cast<double>(classes.count()) * StageNumbers(experiment).size();
  const double excess =
      std::max(cells / most_cells, work_of_a_law * cells * experiment.steps *
                                       (experiment.continuous ? laws_in_a_continuous_step : 1) / most_work);
  if (excess <= 1) return;
  throw InputError(fmt::format(
      "the mean field follows each of {} {} by itself, which over {} steps is too much: about {:.0f} would fit",
      classes.count(), classes.one_for_each_agent() ? "agents" : "kinds of agents", experiment.steps,
      std::floor(classes.count() / excess)));
}

}  // namespace

ExactLaw exact_law(const Experiment& experiment, const std::function<void(double)>& progress) {
  check_length(experiment);
  require_handled(experiment, exact_dynamics_handler());  // first, since the law's refusal points to the mean field
  require_handled(experiment, exact_law_handler());
  const Dynamics dynamics(experiment);
  const bool moves =
      std::ranges::any_of(experiment.interventions, [](const Intervention& each) { return each.move.has_value(); });
  const bool independent = !agents_interact(experiment.automaton) && !moves;
  return independent ? independent_law(dynamics, progress) : chain_law(dynamics, progress);
}

StateCurves mean_field(const Experiment& experiment, const std::function<void(double)>& progress) {
  check_length(experiment);
  require_handled(experiment, exact_dynamics_handler());
  check_mean_field_size(experiment);
  const Dynamics dynamics(experiment);
  const std::vector<Transfer> moves = transfers_of_interventions(dynamics);
  auto [counts, placements] = start_of(dynamics);
  for (const Transfer& placement : placements) transfer_expected(placement, counts);
  counts.resize(dynamics.cells());

  StateCurves curves(experiment.automaton.states.size());
  StepLaws laws(dynamics);
  Timeline timeline(experiment);
  std::vector<double> totals = dynamics.state_counts(counts);
  std::uint32_t step = 0;
  for (std::uint64_t row = 0; row < experiment.rows(); ++row) {
    for (; step < experiment.step_of_row(row); ++step) {
      if (progress) progress(static_cast<double>(step) / experiment.steps);
      timeline.begin(step, totals);
      do {
        for (const auto& [i, portion] : timeline.moves()) transfer_expected(moves[i].taking(portion), counts);
        take_expected_step(dynamics, laws, timeline.parameters(), step, counts, timeline.length());
      } while (timeline.next_part());
      totals = dynamics.state_counts(counts);
    }
    for (std::size_t state = 0; state < totals.size(); ++state) curves[state].push_back(totals[state]);
  }
  return curves;
}

}  // namespace stochata
