// One ensemble against the exact law.
//
// The law gives each outcome's distribution but not their joint one, so the chance of a false alarm is divided among
// them. Each test is a bound that holds for any distribution and any number of replicates: Chernoff's for the mean and
// the variance, computed from the exact law, and that of Dvoretzky, Kiefer, Wolfowitz and Massart for the distance.
// The bounds say nothing of a candidate that differs, so each interval is widened to its sample's own error too.
//
// Where replicates come in sets that depend on each other, a set counts as one draw. By Jensen's inequality the mean of
// a set has no heavier tails than one replicate, however they depend, so Chernoff's bound still holds. That on the
// distance then loses a factor of e, as any exponential tail does when variables are averaged.
#include <algorithm>
#include <cmath>
#include <numbers>

#include <stochata/analysis/compare/contrast.hpp>
#include <stochata/analysis/exact/exact_law.hpp>
#include <stochata/base/parallel.hpp>

namespace stochata {
namespace {

/// Whether an epidemic that has ended stays so. Only then does the law of extinction at each time give that of its
/// time.
bool extinction_is_final(const Experiment& experiment) {
  const std::vector<bool> carriers = carrier_states(experiment.automaton);
  return std::ranges::none_of(flows_of(experiment), [&](const Flow& flow) {
    return !flow.by_contact && flow.to != outside && (flow.from == outside || !carriers[flow.from]) &&
           carriers[flow.to];
  });
}

Law law_of(const CountLaw& counts) {
  std::vector<double> values(counts.probabilities.size());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = static_cast<double>(counts.first + i);
  return Law::of_weights(values, counts.probabilities);
}

Law extinction_time_law(const Experiment& experiment, const std::vector<double>& extinct) {
  std::vector<double> times, weights;
  for (std::size_t row = 0; row < extinct.size(); ++row) {
    times.push_back(decimal_time(experiment.step_of_row(row) * experiment.dt));
    weights.push_back((row + 1 == extinct.size() ? 1 : extinct[row]) - (row == 0 ? 0 : extinct[row - 1]));
  }
  return Law::of_weights(times, weights);
}

/// The mean of n draws of `scores`, whose expectation is 0, exceeds the result with probability at most exp(−n rate).
/// Any tilt gives a valid bound, so a rough search for the best is enough.
double chernoff_bound(const std::vector<double>& scores, const std::vector<double>& weights, double rate) {
  const double greatest = std::ranges::max(scores);
  double variance = 0;
  for (std::size_t i = 0; i < scores.size(); ++i) variance += weights[i] * scores[i] * scores[i];
  if (greatest <= 0 || variance == 0) return 0;
  const auto bound_at = [&](double log_tilt) {
    const double tilt = std::exp(log_tilt);
    double sum = 0;
    for (std::size_t i = 0; i < scores.size(); ++i) sum += weights[i] * std::exp(tilt * (scores[i] - greatest));
    return greatest + (std::log(sum) + rate) / tilt;
  };
  // The best tilt for a normal law is √(2 rate / variance); for a rare large score it is near 1 / greatest.
  const double normal = std::log(2 * rate / variance) / 2;
  double low = std::min(normal, -std::log(greatest)) - 1, high = normal + 3;
  constexpr double golden = std::numbers::phi - 1, close_enough = 0.05;
  double inner = low + golden * (high - low), best = bound_at(inner);
  while (std::abs(high - low) > close_enough) {
    const double other = high - golden * (high - low), bound = bound_at(other);
    if (bound <= best) {
      high = std::exchange(inner, other);
      best = bound;
    } else {
      low = std::exchange(high, other);
    }
  }
  return std::min(best, greatest);
}

/// Where the mean of n draws of score(value) lies, relative to its expectation, but for exp(−n rate) on each side.
template <class Score>
Interval accepted(const Law& law, double rate, Score score) {
  std::vector<double> scores(law.values.size());
  std::ranges::transform(law.values, scores.begin(), score);
  const double above = chernoff_bound(scores, law.weights, rate);
  std::ranges::transform(scores, scores.begin(), std::negate());
  constexpr double slack = 1 + 1e-9;  // a sample may lie exactly on the bound
  return {-chernoff_bound(scores, law.weights, rate) * slack, above * slack};
}

double log_variance_error(const Law& law, double n) {
  double second = 0, fourth = 0;
  for (std::size_t i = 0; i < law.values.size(); ++i) {
    const double square = (law.values[i] - law.spread.mean) * (law.values[i] - law.spread.mean);
    second += law.weights[i] * square;
    fourth += law.weights[i] * square * square;
  }
  return second > 0 ? std::sqrt((fourth / (second * second) - (n - 3) / (n - 1)) / n) : 0;
}

double independent_draws(std::size_t replicates, const TestSetup& setup) {
  return std::max(static_cast<double>(replicates) / static_cast<double>(setup.set_size), 1.0);
}

/// `tail` is the chance of a false alarm allowed to each side of each test.
void bound_moments(Contrast& contrast, const Law& exact, const Law& sample, std::size_t replicates,
                   const TestSetup& setup, double tail) {
  const auto n = static_cast<double>(replicates);
  const double draws = independent_draws(replicates, setup);
  const double rate = -std::log(tail) / draws, reach = uncorrected_reach(2 * tail, setup.sets(replicates));
  const double mean = exact.spread.mean, variance = exact.variance();
  const Interval means = accepted(exact, rate, [&](double x) { return x - mean; });
  const double error = sample.spread.deviation / std::sqrt(draws);
  Effect& difference = contrast.effects.mean_difference;
  difference.interval = {difference.estimate - std::max(means.high, reach * error),
                         difference.estimate + std::max(-means.low, reach * error)};
  contrast.mean_error = std::max(error, exact.spread.deviation / std::sqrt(draws));

  Effect& ratio = contrast.effects.variance_ratio;
  const double log_error = log_variance_error(sample, n) * std::sqrt(n / draws);
  contrast.log_ratio_error = std::max(log_error, log_variance_error(exact, n) * std::sqrt(n / draws));
  if (variance == 0) {
    if (sample.variance() > 0) ratio.interval = {0, unbounded};  // the mean and the distance tell
    return;
  }
  // The sample's variance is n / (n − 1) times its mean square about the exact mean, less the squared error of its
  // mean.
  const Interval squares = accepted(exact, rate, [&](double x) { return (x - mean) * (x - mean) - variance; });
  const double stray = std::max(-means.low, means.high), scale = n / (n - 1) / variance;
  const Interval ratios{(variance + squares.low - stray * stray) * scale, (variance + squares.high) * scale};
  ratio.interval = {std::max(ratio.estimate - std::max(ratios.high - 1, ratio.estimate * reach * log_error), 0.0),
                    ratio.estimate + std::max(1 - ratios.low, ratio.estimate * std::expm1(reach * log_error))};
  // That interval reaches down by a difference and not by a factor, which fits a margin later. Where the law has rare
  // strays the bound lies far beyond the standard error, and shrinks faster, so taking it for one errs towards more.
  const double margin = setup.criteria.margins.variance, downwards = (ratios.high - 1) / std::sqrt(-2 * std::log(tail));
  contrast.log_ratio_error = std::max(contrast.log_ratio_error, downwards * std::log(margin) / (1 - 1 / margin));
}

}  // namespace

std::vector<std::string> exact_outcome_names(const Experiment& experiment) {
  std::vector<std::string> names = outcome_names(experiment);
  std::erase_if(names, [&](const std::string& name) {
    if (name == "extinction_time") return !extinction_is_final(experiment);
    return name != "extinction" && !name.starts_with("final:");
  });
  return names;
}

ExactReference exact_reference(const Experiment& experiment, std::size_t replicates,
                               const std::function<void(double)>& progress) {
  const ExactLaw exact = exact_law(experiment, progress);
  const std::vector<std::uint64_t> rows = curve_rows(experiment, replicates);
  ExactReference reference{.arm = {.label = "exact", .rng = "exact", .agents = experiment.population->agents}};
  Arm& arm = reference.arm;
  for (const std::uint64_t row : rows) arm.times.push_back(decimal_time(experiment.step_of_row(row) * experiment.dt));
  for (std::size_t state = 0; state < experiment.automaton.states.size(); ++state) {
    std::vector<Law>& laws = reference.curves.emplace_back();
    StateCurve& curve = arm.curves.emplace_back(StateCurve{.state = experiment.automaton.states[state]});
    for (const std::uint64_t row : rows) {
      curve.spread.push_back(laws.emplace_back(law_of(exact.count_law(row, state))).spread);
    }
    find_agent_dependence(curve, arm.agents);
    reference.outcomes.push_back(laws.back());
  }
  const std::vector<std::string> names = exact_outcome_names(experiment);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == "extinction") {
      reference.outcomes.push_back(Law::of_weights({0, 1}, {1 - exact.extinct.back(), exact.extinct.back()}));
    } else if (names[i] == "extinction_time") {
      reference.outcomes.push_back(extinction_time_law(experiment, exact.extinct));
    }
    const Law& law = reference.outcomes[i];
    arm.outcomes.push_back({names[i], law.spread, law.values, law.weights});
  }
  return reference;
}

Finding judge(const ExactReference& reference, const Measurements& candidate, const TestSetup& setup) {
  std::vector<std::string> names;
  names.reserve(reference.arm.outcomes.size());
  for (const OutcomeSample& outcome : reference.arm.outcomes) names.push_back(outcome.name);
  const std::vector<Column> columns =
      shared_columns({names, candidate.states, reference.arm.times},
                     {candidate.names, candidate.states, candidate.times}, setup.criteria);
  // The few outcomes get as much of the chance as the many points of the curves. An outcome has six tails to test (two
  // each for its mean, variance and distance), and a point four.
  const auto points =
      static_cast<double>(std::ranges::count_if(columns, [](const Column& c) { return c.time.has_value(); }));
  const double outcomes = static_cast<double>(columns.size()) - points;
  const double halves = outcomes > 0 && points > 0 ? 2 : 1, share = setup.false_alarm() / halves;
  const double draws = independent_draws(candidate.replicates, setup), log_loss = setup.set_size > 1 ? 1 : 0;
  const double critical = std::sqrt(-2 * std::log(share / (4 * static_cast<double>(columns.size()))));

  const auto contrast_at = [&](const Column& column, double false_alarm) {
    const auto [index, time] = column.reference;
    const Law& exact = column.time ? reference.curves[index][time] : reference.outcomes[index];
    const Law sample = Law::of_sample(values_of(candidate, column, &Column::candidate));
    const double tail = false_alarm / halves / (column.time ? 4 * points : 6 * outcomes);
    Contrast contrast = contrast_of(column.name, exact, sample);
    if (!contrast.effects.constant) bound_moments(contrast, exact, sample, candidate.replicates, setup, tail);
    if (column.time) return contrast;
    Effect& gap = contrast.effects.distance;
    const double reach = std::sqrt((log_loss - std::log(tail)) / (2 * draws));
    gap.interval = {std::max(gap.estimate - reach, 0.0), std::min(gap.estimate + reach, 1.0)};
    contrast.distance_error = reach / critical;
    return contrast;
  };
  std::vector<Contrast> contrasts(columns.size());
  for_each_index(columns.size(), setup.threads,
                 [&](std::size_t i) { contrasts[i] = contrast_at(columns[i], setup.false_alarm()); });
  Finding finding = conclude(columns, contrasts, critical, candidate.replicates, setup);
  if (finding.verdict != Verdict::differs) return finding;

  // The p-value is the least chance of a false alarm at which some column would still differ.
  constexpr double least_p_value = 1e-4, step = 1.2;
  double& p_value = finding.p_value = setup.false_alarm();
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (verdict_on(contrasts[i].effects) != Verdict::differs) continue;
    while (p_value > least_p_value && verdict_on(contrast_at(columns[i], p_value / step).effects) == Verdict::differs)
      p_value /= step;
  }
  return finding;
}

}  // namespace stochata
