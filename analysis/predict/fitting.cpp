#include <stochata/analysis/predict/fitting.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/predict/limits.hpp>
#include <stochata/analysis/predict/text.hpp>

namespace stochata {
namespace {

class Fitting {
 public:
  Fitting(const Measurements& twins, const Measurements& independent, const PilotSetup& setup, Prediction& prediction)
      : twins_(twins), independent_(independent), setup_(setup), prediction_(prediction) {}

  void add_outcome(std::size_t index) {
    const std::string& name = twins_.names[index];
    auto reason = why_not_a_sum(name);
    if (!reason) reason = why_not_near_normal(independent_.values[index]);
    if (reason) return prediction_.left_out.push_back({name, *reason});
    add(name, std::nullopt, {twins_.values[index], independent_.values[index]});
  }

  /// The first quarter of the pairs choose the curve's worst time, among those at which `compare` would judge its
  /// variance. The others measure it there, so that the choice does not flatter the figure. A curve that is worst at
  /// its end adds nothing to the final count.
  void add_curve(std::size_t state) {
    const std::string name = curve_name(twins_.states[state]);
    const std::size_t pairs = twins_.replicates / 2, choosing = pairs / 4;
    std::vector<double> variances;
    variances.reserve(twins_.times.size());
    for (std::size_t time = 0; time < twins_.times.size(); ++time) {
      variances.push_back(Law::of_sample(independent_.counts_at(state, time)).variance());
    }
    const std::size_t widest = std::ranges::max_element(variances) - variances.begin();
    std::optional<std::size_t> worst;
    double least_critical = unbounded;
    for (std::size_t time = 0; time < variances.size(); ++time) {
      const std::vector<double> twins = twins_.counts_at(state, time),
                                independent = independent_.counts_at(state, time);
      const TwinSample sample{twins, independent};
      const auto varies = [](TwinSample part) {
        return std::ranges::min(part.independent) < std::ranges::max(part.independent);
      };
      if (variances[time] < variances[widest] / 4 || why_not_near_normal(independent) ||
          !varies(sample.pairs(0, choosing)) || !varies(sample.pairs(choosing, pairs))) {
        continue;
      }
      const double critical = SizeLaw(sample.pairs(0, choosing), setup_).critical_agents().value;
      if (worst && critical > least_critical) continue;
      worst = time;
      least_critical = critical;
    }
    if (!worst) {
      const auto reason = why_not_near_normal(independent_.counts_at(state, widest));
      return prediction_.left_out.push_back({name, reason.value_or("it hardly varied in the pilot")});
    }
    const bool has_final =
        std::ranges::count(prediction_.outcomes, "final:" + twins_.states[state], &PredictedOutcome::name) > 0;
    if (has_final && *worst + 1 == twins_.times.size()) return;
    const std::vector<double> twins = twins_.counts_at(state, *worst),
                              independent = independent_.counts_at(state, *worst);
    add(name, twins_.times[*worst], TwinSample{twins, independent}.pairs(choosing, pairs));
  }

 private:
  void add(const std::string& name, std::optional<double> time, TwinSample sample) {
    const SizeLaw law(sample, setup_);
    const auto agents = static_cast<double>(prediction_.agents);
    PredictedOutcome outcome{.name = name,
                             .time = time,
                             .pilot_variance_ratio = law.variance_ratio(setup_.agents),
                             .pilot_mean_shift = law.mean_shift(setup_.agents)};
    if (prediction_.limits.empty()) {
      outcome.critical_agents = law.critical_agents();
      outcome.variance_ratio = law.variance_ratio(agents);
      outcome.mean_shift = law.mean_shift(agents);
      const Margins& margins = prediction_.record.margins;
      outcome.safe_agents = law.safe_agents(margins);
      const bool by_mean =
          outcome.safe_agents.value < law.safe_agents({.mean = unbounded, .variance = margins.variance}).value;
      outcome.sentence = safety_clause(outcome, by_mean, margins);
    }
    prediction_.outcomes.push_back(std::move(outcome));
  }

  const Measurements &twins_, &independent_;
  const PilotSetup& setup_;
  Prediction& prediction_;
};

/// An outcome whose limit was not found can have any estimate, so the least is sought among the others, if there are
/// any.
Estimate least_safe_agents(const std::vector<PredictedOutcome>& outcomes) {
  const auto order = [](const PredictedOutcome& outcome) {
    return std::pair(std::isinf(outcome.safe_agents.interval.high), outcome.safe_agents.value);
  };
  Estimate least = std::ranges::min(outcomes, {}, order).safe_agents;
  for (const PredictedOutcome& outcome : outcomes) {
    least.interval.low = std::min(least.interval.low, outcome.safe_agents.interval.low);
  }
  return least;
}

}  // namespace

void fit_outcomes(Prediction& prediction, const Measurements& twins, const Measurements& independent,
                  const PilotSetup& setup, const Criteria& criteria) {
  Fitting fitting(twins, independent, setup, prediction);
  for (std::size_t i = 0; i < twins.names.size(); ++i) {
    if (criteria.selects(twins.names[i])) fitting.add_outcome(i);
  }
  for (std::size_t state = 0; state < twins.states.size(); ++state) {
    if (criteria.selects(curve_name(twins.states[state]))) fitting.add_curve(state);
  }
  if (prediction.limits.empty() && !prediction.outcomes.empty())
    prediction.safe_agents = least_safe_agents(prediction.outcomes);
}

}  // namespace stochata
