// Agents that do not interact. Those that start in one cell are each in a state with one probability, so a count is a
// sum of binomials. Where the start leaves the cells' counts to chance, it is a mixture of such sums.
#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include <stochata/analysis/exact/count_laws.hpp>
#include <stochata/analysis/exact/expected_step.hpp>
#include <stochata/analysis/exact/solvers.hpp>
#include <stochata/analysis/exact/timeline.hpp>
#include <stochata/analysis/exact/transfers.hpp>
#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

struct Cohorts {
  struct Outcome {
    double probability = 0;
    CellCounts sizes;  ///< by the cell in which the cohort starts
  };

  std::vector<Outcome> outcomes;
  std::vector<std::size_t> cells;  ///< those that some outcome fills
  std::size_t states = 0;
  std::vector<double> shares;  ///< row × cohort × state

  std::span<const double> shares_of(std::uint64_t row, std::size_t cohort) const {
    return std::span(shares).subspan((row * cells.size() + cohort) * states, states);
  }

  /// The odds of being in a state. The other states are summed, since one minus a share loses a tiny remainder.
  std::pair<double, double> odds(std::uint64_t row, std::size_t cohort, std::size_t state) const {
    double elsewhere = 0;
    for (std::size_t other = 0; other < states; ++other)
      elsewhere += other == state ? 0 : shares_of(row, cohort)[other];
    return {shares_of(row, cohort)[state], elsewhere};
  }
};

Cohorts starting_cohorts(const Dynamics& dynamics) {
  const std::size_t states = dynamics.experiment.automaton.states.size();
  const Start start = start_of(dynamics);
  const auto refuse = [&] {
    throw InputError(
        fmt::format("a random start among {} kinds or groups of agents can turn out in too many ways for "
                    "exact; set initial.fixed = true, or give a count for each group",
                    dynamics.classes.count()));
  };
  constexpr std::size_t most_routes = 1000, most_numbers = 10'000'000;
  for (const Transfer& transfer : start.transfers) {
    if (transfer.portion.count < dynamics.experiment.population->agents && transfer.routes.size() > most_routes)
      refuse();
  }
  Cohorts cohorts{.states = states};
  for_each_outcome(start.transfers, start.counts, [&](const CellCounts& counts, double probability) {
    if (cohorts.outcomes.size() * counts.size() > most_numbers) refuse();
    cohorts.outcomes.push_back({probability, counts});
  });
  for (std::size_t cell = 0; cell < dynamics.cells(); ++cell) {
    if (std::ranges::any_of(cohorts.outcomes, [&](const auto& outcome) { return outcome.sizes[cell] > 0; })) {
      cohorts.cells.push_back(cell);
    }
  }
  return cohorts;
}

void check_size(const Experiment& experiment, const Dynamics& dynamics, const Cohorts& cohorts) {
  constexpr double most_shares = 1e8, work_of_a_law = 100;
  const double shares = static_cast<double>(experiment.rows()) * cohorts.cells.size() * cohorts.states;
  const double work = work_of_a_law * experiment.steps * dynamics.cells() * cohorts.states +
                      shares * cohorts.outcomes.size() * cohorts.states;
  const double excess = std::max(shares / most_shares, work / most_work);
  if (excess <= 1) return;
  throw InputError(
      fmt::format("the exact law of {} kinds or groups of agents over {} steps is too large to work out: "
                  "about {:.0f} steps would fit",
                  dynamics.classes.count(), experiment.steps, std::floor(experiment.steps / excess)));
}

void follow(const Dynamics& dynamics, Cohorts& cohorts, const std::function<void(double)>& progress) {
  const Experiment& experiment = dynamics.experiment;
  const std::size_t stages = dynamics.stages.size();
  std::map<std::size_t, CellCounts> by_first_stage;  // where one agent of each class that starts there may be
  for (const std::size_t cell : cohorts.cells) {
    by_first_stage.try_emplace(cell % stages, dynamics.cells()).first->second[cell] = 1;
  }
  StepLaws laws(dynamics);
  Timeline timeline(experiment);
  std::uint32_t step = 0;
  for (std::uint64_t row = 0; row < experiment.rows(); ++row) {
    for (; step < experiment.step_of_row(row); ++step) {
      if (progress) progress(static_cast<double>(step) / experiment.steps);
      timeline.begin(step);
      do {
        for (auto& [first_stage, chances] : by_first_stage)
          take_expected_step(dynamics, laws, timeline.parameters(), step, chances, timeline.length());
      } while (timeline.next_part());
    }
    for (const std::size_t cell : cohorts.cells) {
      const double* chances = &by_first_stage[cell % stages][cell - cell % stages];
      const auto shares = cohorts.shares.insert(cohorts.shares.end(), cohorts.states, 0.0);
      for (const State state : dynamics.stages.state_of) shares[state] += *chances++;
    }
  }
}

/// The mean and, by the law of total variance, the variance.
std::pair<double, double> moments(const Cohorts& cohorts, std::uint64_t row, std::size_t state) {
  double mean = 0, variance = 0;
  std::vector<double> means;
  for (const auto& [probability, sizes] : cohorts.outcomes) {
    means.push_back(0);
    for (std::size_t i = 0; i < cohorts.cells.size(); ++i) {
      const auto [inside, elsewhere] = cohorts.odds(row, i, state);
      means.back() += sizes[cohorts.cells[i]] * inside;
      variance += probability * sizes[cohorts.cells[i]] * inside * elsewhere;
    }
    mean += probability * means.back();
  }
  for (std::size_t i = 0; i < means.size(); ++i)
    variance += cohorts.outcomes[i].probability * std::pow(means[i] - mean, 2);
  return {mean, variance};
}

double extinct(const Cohorts& cohorts, std::uint64_t row, const std::vector<bool>& carriers) {
  double sum = 0;
  for (const auto& [probability, sizes] : cohorts.outcomes) {
    double log_none = 0;
    for (std::size_t i = 0; i < cohorts.cells.size(); ++i) {
      double carrying = 0;
      for (std::size_t state = 0; state < cohorts.states; ++state) {
        if (carriers[state]) carrying += cohorts.shares_of(row, i)[state];
      }
      if (const double size = sizes[cohorts.cells[i]]; size > 0)
        log_none += size * std::log1p(-std::min(carrying, 1.0));
    }
    sum += probability * std::exp(log_none);
  }
  return sum;
}

CountLaw count_law(const Cohorts& cohorts, std::uint64_t row, State state) {
  CountLaw mixture;
  double work = 0;
  for (const auto& [probability, sizes] : cohorts.outcomes) {
    CountLaw sum{0, {probability}};
    for (std::size_t i = 0; i < cohorts.cells.size() && !sum.probabilities.empty(); ++i) {
      const auto [inside, elsewhere] = cohorts.odds(row, i, state);
      const CountLaw part = binomial_law(static_cast<std::uint64_t>(sizes[cohorts.cells[i]]), inside, elsewhere);
      work += static_cast<double>(sum.probabilities.size()) * part.probabilities.size();
      if (work > most_work / 50) {
        throw InputError(
            "the whole law of a count of so many agents is too large to work out; use fewer agents, or "
            "only its mean and variance");
      }
      sum = sum_law(sum, part);
    }
    if (sum.probabilities.empty()) continue;
    std::vector<double>& all = mixture.probabilities;
    if (all.empty()) mixture.first = sum.first;
    if (sum.first < mixture.first) all.insert(all.begin(), mixture.first - sum.first, 0.0);
    mixture.first = std::min(mixture.first, sum.first);
    const std::size_t offset = sum.first - mixture.first;
    all.resize(std::max(all.size(), offset + sum.probabilities.size()));
    for (std::size_t i = 0; i < sum.probabilities.size(); ++i) all[offset + i] += sum.probabilities[i];
  }
  return mixture;
}

}  // namespace

ExactLaw independent_law(const Dynamics& dynamics, const std::function<void(double)>& progress) {
  const Experiment& experiment = dynamics.experiment;
  const auto cohorts = std::make_shared<Cohorts>(starting_cohorts(dynamics));
  check_size(experiment, dynamics, *cohorts);
  follow(dynamics, *cohorts, progress);

  const std::vector<bool> carriers = carrier_states(experiment.automaton);
  ExactLaw law{.method = "sums of binomials, since the agents do not interact",
               .mean = StateCurves(cohorts->states),
               .variance = StateCurves(cohorts->states)};
  for (std::uint64_t row = 0; row < experiment.rows(); ++row) {
    for (std::size_t state = 0; state < cohorts->states; ++state) {
      const auto [mean, variance] = moments(*cohorts, row, state);
      law.mean[state].push_back(mean);
      law.variance[state].push_back(variance);
    }
    law.extinct.push_back(extinct(*cohorts, row, carriers));
  }
  law.count_law = [cohorts](std::uint64_t row, State state) { return count_law(*cohorts, row, state); };
  return law;
}

}  // namespace stochata
