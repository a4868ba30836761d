// Three tests, each for one way in which a source ties replicates together:
//
// - replicates a fixed distance apart are alike, as when a stream comes round again (serial correlation, at all lags);
// - neighbours are alike, as when they share a seed or tables (an analysis of variance, on blocks of all sizes);
// - whole trajectories recur anywhere, as when there are too few seeds (a sign test against the reference).
//
// The first two read each outcome's ranks, with ties broken at random. The ranks of independent replicates are then in
// a uniformly random order whatever the outcome's distribution, so rare and extreme values raise no false alarms.
// Bonferroni's bound joins all the tests.
#include <stochata/analysis/compare/independence.hpp>

#include <algorithm>
#include <bit>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <complex>
#include <numeric>
#include <unordered_map>
#include <unsupported/Eigen/FFT>

#include <stochata/analysis/compare/design_effect.hpp>
#include <stochata/analysis/compare/law.hpp>
#include <stochata/rng/battery/p_values.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

using Series = std::vector<double>;

double sum_of_products(const Series& a, const Series& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Moved and scaled to a mean of 0 and a mean square of 1. The values are not all equal.
Series standard_scores(Series values) {
  const double mean = mean_of(values);
  for (double& value : values) value -= mean;
  const double deviation = std::sqrt(sum_of_products(values, values) / static_cast<double>(values.size()));
  for (double& value : values) value /= deviation;
  return values;
}

/// The standard scores of the outcomes that vary, without any that merely repeats another, as final:S does final:I.
std::vector<Series> distinct_outcomes(const Measurements& ensemble) {
  constexpr std::size_t most_outcomes = 16;  // bounds the time for a model of many states
  constexpr double same_correlation = 0.99;
  std::vector<Series> kept;
  for (const Series& values : ensemble.values) {
    if (kept.size() == most_outcomes || std::ranges::min(values) == std::ranges::max(values)) continue;
    Series scores = standard_scores(values);
    const auto repeats = [&](const Series& other) {
      return std::abs(sum_of_products(scores, other)) > same_correlation * static_cast<double>(scores.size());
    };
    if (std::ranges::none_of(kept, repeats)) kept.push_back(std::move(scores));
  }
  return kept;
}

Series rank_scores(const Series& values, SetupRandom& random) {
  std::vector<std::tuple<double, double, std::size_t>> order;
  order.reserve(values.size());
  for (const double value : values) order.emplace_back(value, random.uniform(), order.size());
  std::ranges::sort(order);
  Series ranks(values.size());
  for (std::size_t rank = 0; rank < order.size(); ++rank) ranks[std::get<2>(order[rank])] = static_cast<double>(rank);
  return standard_scores(std::move(ranks));
}

/// For each lag, the sum of the products of values that lie so far apart.
Series lagged_products(Series values) {
  values.resize(std::bit_ceil(2 * values.size()));
  Eigen::FFT<double> transform;
  std::vector<std::complex<double>> spectrum;
  transform.fwd(spectrum, values);
  for (std::complex<double>& term : spectrum) term = std::norm(term);
  transform.inv(values, spectrum);
  return values;
}

/// Each of the tests below multiplies its p-values by `tests`, the number among which the level is shared.
Independence by_lags(const Series& scores, const Series& ranks, double tests, double level) {
  const std::size_t n = ranks.size(), tested = n / 2;
  Series squares = lagged_products(ranks);  // of the correlations, in their standard errors
  for (std::size_t lag = 1; lag < n; ++lag) squares[lag] *= squares[lag] / static_cast<double>(n - lag);
  // Chernoff's bound for a normal sum. It is ten times the normal tail, which allows for the products' longer one.
  const auto p_value = [&](double square) { return 2 * std::exp(-square / 2) * static_cast<double>(tested) * tests; };
  Series sorted(&squares[1], &squares[1] + tested);
  const double greatest = std::ranges::max(sorted);
  Independence found{p_value(greatest)};
  if (found.p_value > level) return found;

  // Dependence adds noise at all the other lags too, which must not be counted as more of it.
  constexpr double median_of_a_normal_square = 0.455;
  std::ranges::sort(sorted);
  const double noise = std::max(sorted[tested / 2] / median_of_a_normal_square, 1.0);
  const Series products = lagged_products(scores);
  for (std::size_t lag = 1; lag < n; ++lag) {
    // Replicates that mirror each other say no more of the spread than copies do, so the sign is dropped.
    if (squares[lag] == greatest || p_value(squares[lag] / noise) <= level)
      found.design_effect += 2 * std::abs(products[lag]) / static_cast<double>(n);
  }
  return found;
}

/// There are at least two whole blocks.
Independence by_blocks(const Series& scores, const Series& ranks, std::size_t size, double tests) {
  const std::size_t blocks = ranks.size() / size;
  const auto whole = std::span(ranks).first(blocks * size);
  const auto between = static_cast<double>(blocks - 1), all = static_cast<double>(whole.size() - 1);
  const double explained = std::min(design_effect(whole, size) * between / all, 1.0);
  return {boost::math::ibetac(between / 2, (all - between) / 2, explained) * tests,
          std::fmax(design_effect(scores, size), 1.0)};
}

/// Equal for replicates whose outcomes and curves are all equal, and almost never otherwise.
std::vector<std::uint64_t> trajectory_hashes(const Measurements& ensemble) {
  std::vector<std::uint64_t> hashes(ensemble.replicates);
  const auto mix = [&](std::size_t replicate, std::uint64_t value) {
    constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    hashes[replicate] = std::rotl((hashes[replicate] ^ value) * golden_ratio, 31) + 1;
  };
  for (const Series& values : ensemble.values) {
    for (std::size_t i = 0; i < hashes.size(); ++i) mix(i, std::bit_cast<std::uint64_t>(values[i]));
  }
  for (std::size_t first = 0; first < ensemble.counts.size(); first += hashes.size()) {
    for (std::size_t i = 0; i < hashes.size(); ++i) mix(i, ensemble.counts[first + i]);
  }
  return hashes;
}

double variance_of_curves(const Measurements& ensemble) {
  double total = 0;
  for (std::size_t point = 0; point < ensemble.states.size() * ensemble.times.size(); ++point) {
    const Series counts = ensemble.counts_at(0, point);
    const double mean = mean_of(counts);
    for (const double count : counts) total += (count - mean) * (count - mean);
  }
  return total;
}

/// If both arms are independent draws of one distribution, each occurrence of a trajectory is as likely to be in
/// either.
Independence by_repeats(const Measurements& ensemble, const Measurements& reference, double tests) {
  std::unordered_map<std::uint64_t, std::pair<double, double>> occurrences;
  for (const std::uint64_t hash : trajectory_hashes(ensemble)) ++occurrences[hash].first;
  for (const std::uint64_t hash : trajectory_hashes(reference)) ++occurrences[hash].second;
  std::uint64_t only_own = 0, only_other = 0;  // trajectories that recur in one arm, and are absent from the other
  double most = 0, distinct_other = 0, extra_pairs = 0;
  for (const auto& [hash, counts] : occurrences) {
    const auto [own, other] = counts;
    only_own += own > 1 && other == 0 ? 1 : 0;
    only_other += other > 1 && own == 0 ? 1 : 0;
    most = std::max(most, other == 0 ? own : 0);
    distinct_other += other > 0 ? 1 : 0;
    extra_pairs += own * own - other * other;
  }
  // Independent replicates recur too if their distribution is another, with fewer trajectories. That is the likelier
  // cause where the scenario has few to begin with; or where agents move as one, which unlike copying adds variance.
  constexpr double nearly_all = 0.9, added_variance = 2;
  const auto n = static_cast<double>(ensemble.replicates);
  if (only_own == 0 || distinct_other < nearly_all * n ||
      variance_of_curves(ensemble) > added_variance * variance_of_curves(reference)) {
    return {};
  }
  const double so_many = binomial_at_least(only_own, only_own + only_other, 0.5);
  const double so_often = static_cast<double>(occurrences.size()) * std::exp2(-most);
  return {2 * std::min(so_many, so_often) * tests, 1 + extra_pairs / n};
}

}  // namespace

Independence test_independence(const Measurements& ensemble, const IndependenceTest& test) {
  const std::size_t n = ensemble.replicates;
  const bool in_sets = test.set_size > 1;
  if (n < 2 * test.set_size) return {.design_effect = undefined};  // one set says nothing of how sets vary
  Independence found;
  const auto join = [&](const Independence& part) {
    found.p_value = std::min(found.p_value, part.p_value);
    if (in_sets || part.p_value <= test.level) found.design_effect = std::max(found.design_effect, part.design_effect);
  };
  constexpr double kinds_of_test = 3;
  const std::vector<Series> outcomes = distinct_outcomes(ensemble);
  const auto count = static_cast<double>(outcomes.size());
  SetupRandom random(test.seed, Purpose::resampling, 1);
  for (const Series& scores : outcomes) {
    const Series ranks = rank_scores(scores, random);
    if (in_sets) {
      join(by_blocks(scores, ranks, test.set_size, count));
      continue;
    }
    join(by_lags(scores, ranks, kinds_of_test * count, test.level));
    const double sizes = std::log2(static_cast<double>(n) / 2);
    Independence plainest;  // larger blocks would show the same dependence, with more noise in its size
    for (std::size_t size = 2; size <= n / 2; size *= 2) {
      const Independence part = by_blocks(scores, ranks, size, kinds_of_test * count * sizes);
      if (part.p_value < plainest.p_value) plainest = part;
    }
    join(plainest);
  }
  if (!in_sets && test.reference != nullptr) join(by_repeats(ensemble, *test.reference, kinds_of_test));
  found.design_effect = std::min(found.design_effect, static_cast<double>(n));
  return found;
}

}  // namespace stochata
