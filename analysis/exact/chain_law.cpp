// Carries the law of the whole configuration forward, step by step.
#include <algorithm>
#include <optional>

#include <fmt/format.h>

#include <stochata/analysis/exact/count_chain.hpp>
#include <stochata/analysis/exact/count_laws.hpp>
#include <stochata/analysis/exact/solvers.hpp>
#include <stochata/analysis/exact/timeline.hpp>
#include <stochata/analysis/exact/transfers.hpp>
#include <stochata/analysis/exact/uniformised_chain.hpp>
#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

/// 640 MB. Rows beyond these are formed again at every step.
constexpr double most_kept_terms = 4e7;

/// The parts of steps at which the rows must be formed anew, and those with a move.
double costly_steps(const Experiment& experiment) {
  Timeline timeline(experiment);
  double count = 0;
  for (std::uint32_t step = 0; step < experiment.steps; ++step) {
    timeline.begin(step);
    do {
      count += timeline.changed() + timeline.moves().size();
    } while (timeline.next_part());
  }
  return count;
}

/// Throws if the chain is too large, and says what would fit.
void check_chain_size(const Dynamics& dynamics) {
  const Experiment& experiment = dynamics.experiment;
  const double builds = costly_steps(experiment), steps = experiment.steps;
  const double disturbances = experiment.continuous ? disturbances_of_an_agent(dynamics) : 0;
  const auto cost_for = [&](std::uint64_t agents) {
    ChainCost cost = chain_cost(dynamics, class_sizes(dynamics, agents));
    if (experiment.continuous) cost.step_work *= passes_for(disturbances * static_cast<double>(agents));
    return cost;
  };
  const auto work = [&](const ChainCost& cost) {
    return (cost.terms <= most_kept_terms ? builds : builds + steps) * cost.build_work + steps * cost.step_work;
  };
  const auto fits = [&](const ChainCost& cost) {
    return cost.fits_memory() && !(experiment.continuous && cost.terms > most_kept_terms) && work(cost) <= most_work;
  };
  const Agent agents = experiment.population->agents;
  const ChainCost cost = cost_for(agents);
  if (fits(cost)) return;

  std::uint64_t fitting = 0;
  for (std::uint64_t stride = std::uint64_t{1} << 31; stride > 0; stride /= 2) {
    if (fitting + stride < agents && fits(cost_for(fitting + stride))) fitting += stride;
  }
  const bool by_agent = dynamics.classes.one_for_each_agent();
  std::string remedy = fitting >= (by_agent ? 1 : dynamics.classes.count())
                           ? fmt::format("at most {} agents would fit", fitting)
                           : fmt::format("its {} classes of agents are too many at any size", dynamics.classes.count());
  const double spare = most_work - builds * cost.build_work;
  const double each_step = cost.step_work + (cost.terms <= most_kept_terms ? 0 : cost.build_work);
  if (cost.fits_memory() && spare >= each_step) {
    remedy += fmt::format(", or {} steps", static_cast<std::uint64_t>(spare / each_step));
  } else if (cost.fits_memory() && builds > 1) {
    remedy += fmt::format(", or fewer than its {} moves and changes of parameters or contacts", builds - 1);
  }
  throw InputError(fmt::format(
      "the exact law of {} agents {}with {} {} over {} steps is too large to work out: {}. For a larger model use "
      "--mean-field, or run",
      agents, by_agent ? "on a network " : "", dynamics.stages.size(),
      dynamics.stages.size() > experiment.automaton.states.size() ? "stages" : "states", experiment.steps, remedy));
}

class Evolution {
 public:
  explicit Evolution(const Dynamics& dynamics)
      : dynamics_(dynamics), chain_(dynamics, negligible_probability), law_(chain_.initial_law()) {
    const std::vector<bool> carriers = carrier_states(dynamics.experiment.automaton);
    for (const std::uint32_t code : chain_.codes()) {
      const std::vector<double> counts = dynamics.state_counts(chain_.counts_of(code));
      state_counts_.insert(state_counts_.end(), counts.begin(), counts.end());
      extinct_.push_back(!any_carrier(counts, carriers));
    }
  }

  std::size_t configurations() const { return chain_.codes().size(); }

  void move(const Transfer& transfer) {
    next_.assign(law_.size(), 0);
    for (const std::uint32_t code : chain_.codes()) {
      if (law_[code] < negligible_probability) continue;
      for_each_outcome({&transfer, 1}, chain_.counts_of(code), [&](const CellCounts& counts, double probability) {
        next_[chain_.code_of(counts)] += law_[code] * probability;
      });
    }
    law_.swap(next_);
  }

  /// A row is formed when its configuration first becomes likely enough, and kept until the timeline changes.
  void step(const Timeline& timeline, std::uint32_t step) {
    if (dynamics_.experiment.continuous) {
      if (timeline.changed()) uniformised_.emplace(chain_, timeline.parameters(), step);
      return uniformised_->take_step(law_, timeline.length());
    }
    if (timeline.changed()) {
      rows_.assign(configurations(), {});
      kept_terms_ = 0;
    }
    next_.assign(law_.size(), 0);
    for (std::size_t i = 0; i < configurations(); ++i) {
      const std::uint32_t code = chain_.codes()[i];
      if (law_[code] < negligible_probability) continue;
      CountChain::Row& row = rows_[i];
      const bool fresh = row.inner.empty();
      if (fresh) row = chain_.row(code, timeline.parameters(), step);
      row.for_each(law_[code], [next = next_.data()](std::uint32_t to, double flow) { next[to] += flow; });
      if (fresh) kept_terms_ += row.outer.size() + row.inner.size();
      if (fresh && kept_terms_ > most_kept_terms) row = CountChain::Row();
    }
    law_.swap(next_);
  }

  CountLaw count_law(std::size_t state) const {
    const std::size_t states = dynamics_.experiment.automaton.states.size();
    CountLaw law{.probabilities = std::vector<double>(dynamics_.experiment.population->agents + std::size_t{1})};
    for (std::size_t i = 0; i < configurations(); ++i) {
      law.probabilities[state_counts_[i * states + state]] += law_[chain_.codes()[i]];
    }
    trim(law);
    return law;
  }

  double extinct() const {
    double sum = 0;
    for (std::size_t i = 0; i < configurations(); ++i) sum += extinct_[i] ? law_[chain_.codes()[i]] : 0;
    return std::min(sum, 1.0);
  }

 private:
  const Dynamics& dynamics_;
  CountChain chain_;
  std::vector<double> law_, next_;  ///< by code
  std::vector<CountChain::Row> rows_;
  double kept_terms_ = 0;
  std::optional<UniformisedChain> uniformised_;  ///< in place of the rows, in continuous time
  std::vector<std::uint32_t> state_counts_;      ///< configuration × state
  std::vector<bool> extinct_;
};

}  // namespace

ExactLaw chain_law(const Dynamics& dynamics, const std::function<void(double)>& progress) {
  const Experiment& experiment = dynamics.experiment;
  check_chain_size(dynamics);
  const std::vector<Transfer> moves = transfers_of_interventions(dynamics);
  const std::size_t states = experiment.automaton.states.size();
  Evolution evolution(dynamics);
  ExactLaw law{.method = fmt::format("the chain on {}, with {} configurations{}",
                                     dynamics.classes.one_for_each_agent() ? "the agents' states" : "counts",
                                     evolution.configurations(), experiment.continuous ? ", by uniformisation" : ""),
               .mean = StateCurves(states),
               .variance = StateCurves(states)};
  const auto count_laws = std::make_shared<std::vector<CountLaw>>();
  Timeline timeline(experiment);
  std::uint32_t step = 0;
  for (std::uint64_t row = 0; row < experiment.rows(); ++row) {
    for (; step < experiment.step_of_row(row); ++step) {
      if (progress) progress(static_cast<double>(step) / experiment.steps);
      timeline.begin(step);
      do {
        for (const auto& [i, portion] : timeline.moves()) evolution.move(moves[i].taking(portion));
        evolution.step(timeline, step);
      } while (timeline.next_part());
    }
    for (std::size_t state = 0; state < states; ++state) {
      const CountLaw& count = count_laws->emplace_back(evolution.count_law(state));
      law.mean[state].push_back(count.mean());
      law.variance[state].push_back(count.variance());
    }
    law.extinct.push_back(evolution.extinct());
  }
  law.count_law = [count_laws, states](std::uint64_t row, State state) { return count_laws->at(row * states + state); };
  return law;
}

}  // namespace stochata
