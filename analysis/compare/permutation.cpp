// Two ensembles, by a max-T permutation test (Westfall and Young, 1993).
//
// Every difference of means, difference of variances and distance is put on the scale of a standard normal. The arms'
// labels are shuffled, the greatest statistic is noted each time, and its upper quantile is the one critical value for
// all intervals. If the arms have one law, that bounds the chance of any false alarm, whatever the law and however few
// the replicates. Each statistic is divided by its own standard error, so none has a heavy tail that would widen the
// others' intervals, and the intervals still cover when the arms do differ.
//
// Where replicates come in sets that depend on each other, a whole set changes places with the same set of the other
// arm. The standard errors are still those of independent replicates, so the critical value grows with the dependence.
// That test is exact only if both arms depend alike. A few strongly dependent sets often vary too little by chance,
// which it would take for a difference, so each interval must also reach as far as its column's design effects ask.
#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <numeric>
#include <span>

#include <stochata/analysis/compare/contrast.hpp>
#include <stochata/analysis/compare/design_effect.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

/// Replicates are shuffled in bundles, at most this many an arm. Swapping bundles of equal size is still a valid
/// permutation test, and its cost no longer grows with the replicates.
constexpr std::size_t most_bundles = 256;

/// √(2n) times the distance has nearly the upper tail of a standard normal's size, moved up by this much.
constexpr double distance_offset = 0.6;

/// Keeps a shuffle that ties with the observed labels from losing to them by rounding.
constexpr double tie_slack = 1 + 1e-6;

/// Shuffles whose distances are found side by side, in one pass over the sorted values.
constexpr std::size_t lanes = 16;

/// The reference's sets are dealt to the bundles in turn; the candidate's bundles follow.
struct Shuffles {
  std::size_t count = 0, bundles = 1;
  std::vector<std::uint16_t> bundle_of;  ///< for each replicate of the reference
  std::vector<std::uint16_t> chosen;     ///< shuffle × bundles: those labelled as the candidate

  std::span<const std::uint16_t> operator[](std::size_t shuffle) const {
    return std::span(chosen).subspan(shuffle * bundles, bundles);
  }
};

/// Appends half of the two arms' bundles numbered `first` to `last`, chosen at random.
void choose_half(Shuffles& shuffles, std::size_t first, std::size_t last, SetupRandom& random) {
  const std::size_t half = last - first;
  std::array<std::uint16_t, 2 * most_bundles> pool{};
  std::iota(pool.data(), pool.data() + half, first);
  std::iota(pool.data() + half, pool.data() + 2 * half, shuffles.bundles + first);
  for (std::size_t i = 0; i < half; ++i) {
    std::swap(pool[i], pool[i + random.below(2 * half - i)]);
    shuffles.chosen.push_back(pool[i]);
  }
}

Shuffles draw_shuffles(std::size_t replicates, const TestSetup& setup) {
  // With fewer than ten shuffles beyond it, the critical value would be mostly noise.
  const auto enough = static_cast<std::size_t>(std::round(10 / setup.false_alarm())) - 1;
  Shuffles shuffles{std::max<std::size_t>(setup.criteria.resamples, enough),
                    std::min(setup.sets(replicates), most_bundles)};
  for (std::size_t i = 0; i < replicates; ++i) shuffles.bundle_of.push_back(i / setup.set_size % shuffles.bundles);
  const std::size_t larger = replicates % shuffles.bundles;
  SetupRandom random(setup.seed, Purpose::resampling);
  for (std::size_t shuffle = 0; shuffle < shuffles.count; ++shuffle) {
    if (setup.paired || setup.set_size > 1) {
      for (std::size_t i = 0; i < shuffles.bundles; ++i) {
        shuffles.chosen.push_back(i + random.below(2) * shuffles.bundles);
      }
    } else {
      choose_half(shuffles, 0, larger, random);
      choose_half(shuffles, larger, shuffles.bundles, random);
    }
  }
  return shuffles;
}

/// Sums of x, x², x³ and x⁴; and with y the partner of x in the other arm, of xy, x²y and x²y².
using Sums = std::array<double, 8>;
constexpr std::size_t unpaired_sums = 4;

void add(Sums& sums, double x, double y) {
  const Sums terms = {x, x * x, x * x * x, x * x * x * x, x * y, x * x * y, x * x * y * y};
  for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += terms[k];
}

struct Moments {
  double mean, second, fourth;  ///< the last two are central

  Moments(const Sums& sums, double n)
      : mean(sums[0] / n),
        second(sums[1] / n - mean * mean),
        fourth((sums[3] - 4 * mean * sums[2] + 6 * mean * mean * sums[1]) / n - 3 * mean * mean * mean * mean) {}
};

/// An arm's variance with the squared standard errors of its mean and of that variance.
struct Precision {
  double variance = 0, of_mean = 0, of_variance = 0;
};

/// Values are scaled to a range of 1, so a variance below this is rounding.
constexpr double no_variance = 1e-13;

/// An arm that never varied may yet do so rarely. It gets the errors that one replicate a full range away would give.
Precision precision_of(const Moments& moments, double n) {
  if (moments.second < no_variance) return {0, 1 / (n * n), 1 / (n * n)};
  const double square = moments.second * moments.second, unbias = n / (n - 1);
  return {moments.second * unbias, moments.second / (n - 1),
          (std::max(moments.fourth, square) - square * (n - 3) / (n - 1)) / n * unbias * unbias};
}

struct Estimates {
  Precision reference, candidate;
  double difference = 0, of_difference = 0;  ///< of the means, and its squared standard error
  double shared = 0;                         ///< the covariance of the two variances

  double greatest_statistic() const {
    const double gap = candidate.variance - reference.variance;
    const double of_gap = candidate.of_variance + reference.of_variance - 2 * shared;
    return std::sqrt(std::max(of_difference > 0 ? difference * difference / of_difference : 0, gap * gap / of_gap));
  }
};

/// `widest_pair` is the greatest difference within a pair; it is absent if the arms are not paired.
Estimates estimate(const Sums& reference, const Sums& candidate, double n, std::optional<double> widest_pair) {
  const Moments y(reference, n), x(candidate, n);
  Estimates estimates{precision_of(y, n), precision_of(x, n), x.mean - y.mean};
  estimates.of_difference = estimates.reference.of_mean + estimates.candidate.of_mean;
  if (!widest_pair) return estimates;
  const double a = x.mean, b = y.mean, within = x.second + y.second - 2 * (candidate[4] / n - a * b);
  // Pairs that all differ alike are treated as an arm that never varied, and rounding must not pass for a difference.
  const double unseen = *widest_pair > 0 ? std::max(*widest_pair * *widest_pair / (n * n), no_variance / n) : 0;
  estimates.of_difference = within < no_variance ? unseen : within / (n - 1);
  if (x.second < no_variance || y.second < no_variance) return estimates;
  const double mixed = candidate[6] - 2 * b * candidate[5] - 2 * a * reference[5] + b * b * candidate[1] +
                       a * a * reference[1] + 4 * a * b * candidate[4];
  estimates.shared = (mixed / n - 3 * a * a * b * b - x.second * y.second) * n / ((n - 1) * (n - 1));
  return estimates;
}

/// One column of both arms.
struct Samples {
  std::vector<double> reference, candidate;

  std::size_t size() const { return reference.size(); }
  double range() const {
    const auto a = std::ranges::minmax(reference), b = std::ranges::minmax(candidate);
    return std::max(a.max, b.max) - std::min(a.min, b.min);
  }
  std::optional<double> widest_pair(bool paired, double unit) const {
    if (!paired) return {};
    double widest = 0;
    for (std::size_t i = 0; i < size(); ++i) widest = std::max(widest, std::abs(candidate[i] - reference[i]));
    return widest / unit;
  }

  /// The sums for each bundle, the reference's first, of values measured from the centres in the given unit. Without
  /// shuffles each arm is one bundle.
  std::vector<Sums> bundled(const Shuffles& shuffles, double reference_centre, double candidate_centre,
                            double unit) const {
    std::vector<Sums> sums(2 * shuffles.bundles);
    for (std::size_t i = 0; i < size(); ++i) {
      const double y = (reference[i] - reference_centre) / unit, x = (candidate[i] - candidate_centre) / unit;
      const std::size_t bundle = shuffles.count > 0 ? shuffles.bundle_of[i] : 0;
      add(sums[bundle], y, x);
      add(sums[shuffles.bundles + bundle], x, y);
    }
    return sums;
  }
};

/// Moves and scales a sample to mean 0 and a sum of squares of 1.
void standardise(std::vector<double>& values) {
  const auto [least, greatest] = std::ranges::minmax(values);
  const double mean = mean_of(values);
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  for (double& value : values) value = least == greatest ? 0 : (value - mean) / std::sqrt(squares);
}

template <std::size_t used>
void raise_by_moments(std::vector<double>& greatest, const Samples& samples, const Shuffles& shuffles) {
  const double range = samples.range(), centre = (mean_of(samples.reference) + mean_of(samples.candidate)) / 2;
  if (range == 0) return;
  const auto widest_pair = samples.widest_pair(used > unpaired_sums, range);
  if (widest_pair == 0) return;
  const std::vector<Sums> sums = samples.bundled(shuffles, centre, centre, range);
  Sums total{};
  for (const Sums& bundle : sums) std::ranges::transform(total, bundle, total.begin(), std::plus());
  for (std::size_t shuffle = 0; shuffle < shuffles.count; ++shuffle) {
    std::array<double, used> chosen{};
    for (const std::uint16_t bundle : shuffles[shuffle]) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < used; ++k) chosen[k] += sums[bundle][k];
    }
    Sums candidate{}, reference{};
    std::ranges::copy(chosen, candidate.begin());
    std::ranges::transform(total, candidate, reference.begin(), std::minus());
    const Estimates estimates = estimate(reference, candidate, static_cast<double>(samples.size()), widest_pair);
    greatest[shuffle] = std::max(greatest[shuffle], estimates.greatest_statistic());
  }
}

void raise_by_distance(std::vector<double>& greatest, const Samples& samples, const Shuffles& shuffles) {
  if (samples.range() == 0) return;
  std::vector<std::pair<double, std::uint32_t>> sorted;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    sorted.emplace_back(samples.reference[i], shuffles.bundle_of[i]);
    sorted.emplace_back(samples.candidate[i], shuffles.bundles + shuffles.bundle_of[i]);
  }
  std::ranges::sort(sorted);
  using Lanes = std::array<std::int32_t, lanes>;
  Lanes all_reference;
  all_reference.fill(-1);
  const double scale = std::sqrt(2 / static_cast<double>(samples.size()));
  for (std::size_t first = 0; first < shuffles.count; first += lanes) {
    const std::size_t used = std::min(lanes, shuffles.count - first);
    std::vector<Lanes> signs(2 * shuffles.bundles, all_reference);
    for (std::size_t lane = 0; lane < used; ++lane) {
      for (const std::uint16_t bundle : shuffles[first + lane]) signs[bundle][lane] = 1;
    }
    Lanes gap{}, widest{};
    for (std::size_t i = 0; i + 1 < sorted.size(); ++i) {
      const Lanes sign = signs[sorted[i].second];
      for (std::size_t lane = 0; lane < lanes; ++lane) gap[lane] += sign[lane];
      if (sorted[i].first == sorted[i + 1].first) continue;
      for (std::size_t lane = 0; lane < lanes; ++lane) widest[lane] = std::max(widest[lane], std::abs(gap[lane]));
    }
    for (std::size_t lane = 0; lane < used; ++lane) {
      greatest[first + lane] = std::max(greatest[first + lane], widest[lane] * scale - distance_offset);
    }
  }
}

/// Fieller's interval: the ratios r for which "candidate variance = r × reference variance" is not rejected. One on
/// the logarithm would be shorter, but a single stray replicate is enough to make that one miss.
Interval ratio_interval(const Estimates& estimates, double critical) {
  const Precision &x = estimates.candidate, &y = estimates.reference;
  const double square = critical * critical;
  const double a = y.variance * y.variance - square * y.of_variance;
  const double b = x.variance * y.variance - square * estimates.shared;
  const double c = x.variance * x.variance - square * x.of_variance;
  const double far = b + std::sqrt(std::max(b * b - a * c, 0.0));
  return {c > 0 ? c / far : 0, a > 0 ? far / a : unbounded};
}

class PermutationTest {
 public:
  PermutationTest(const Measurements& reference, const Measurements& candidate, const TestSetup& setup)
      : reference_(reference),
        candidate_(candidate),
        setup_(setup),
        n_(static_cast<double>(reference.replicates)),
        columns_(shared_columns({reference.names, reference.states, reference.times},
                                {candidate.names, candidate.states, candidate.times}, setup.criteria)),
        shuffles_(draw_shuffles(reference.replicates, setup)),
        contrasts_(columns_.size()),
        estimates_(columns_.size()),
        least_reach_(columns_.size()) {
    for_each_index(columns_.size(), setup.threads, [&](std::size_t column) { observe(column); });
    if (setup.set_size > 1) allow_for_sets();
  }

  Finding finding() const {
    const double least = uncorrected_reach(setup_.false_alarm(), setup_.sets(reference_.replicates));
    const std::vector<double> shuffled = greatest_statistics(shuffles_, false);
    const double critical = std::max(critical_value(shuffled), least);
    Finding found = finding_at(critical);
    if (found.verdict != Verdict::differs) return found;
    // Shuffling arms that differ widely makes all columns move together, and the critical value too small for the
    // intervals to cover together. Shuffling them with the differences removed does not. Swapping large sets that
    // differ makes it far too large instead, so there the second value stands alone.
    const double without_differences = critical_value(greatest_statistics(shuffles_, true));
    found = finding_at(std::max(setup_.set_size > 1 ? least : critical, without_differences));
    if (found.verdict == Verdict::differs) found.p_value = p_value(shuffled, critical);
    return found;
  }

 private:
  Samples samples_of(std::size_t column) const {
    return {values_of(reference_, columns_[column], &Column::reference),
            values_of(candidate_, columns_[column], &Column::candidate)};
  }

  void observe(std::size_t column) {
    const Samples samples = samples_of(column);
    const Law reference = Law::of_sample(samples.reference), candidate = Law::of_sample(samples.candidate);
    Contrast& contrast = contrasts_[column] = contrast_of(columns_[column].name, reference, candidate);
    if (contrast.effects.constant) return;
    const double range = samples.range();
    const std::vector<Sums> sums = samples.bundled({}, reference.spread.mean, candidate.spread.mean, range);
    const Estimates& estimates = estimates_[column] =
        estimate(sums[0], sums[1], n_, samples.widest_pair(setup_.paired, range));
    const Precision &x = estimates.candidate, &y = estimates.reference;
    contrast.mean_error = range * std::sqrt(estimates.of_difference);
    contrast.log_ratio_error =
        std::sqrt(x.of_variance / (x.variance * x.variance) + y.of_variance / (y.variance * y.variance) -
                  2 * estimates.shared / (x.variance * y.variance));
    if (setup_.paired && x.variance + y.variance > 0) {
      contrast.effects.pairing_gain = (x.variance + y.variance) / n_ / estimates.of_difference;
    }
  }

  void allow_for_sets() {
    TestSetup singly = setup_;
    singly.set_size = 1;
    const double critical = critical_value(greatest_statistics(draw_shuffles(reference_.replicates, singly), true));
    std::vector<std::array<double, 2>> effects(columns_.size());
    for_each_index(columns_.size(), setup_.threads, [&](std::size_t column) {
      const Samples samples = samples_of(column);
      effects[column] = {design_effect(samples.reference, setup_.set_size),
                         design_effect(samples.candidate, setup_.set_size)};
    });
    // An arm that never varied in a column may yet do so a whole set at a time. It gets its greatest effect elsewhere.
    std::array<double, 2> greatest = {1, 1};
    for (const auto& [one, other] : effects) greatest = {std::fmax(greatest[0], one), std::fmax(greatest[1], other)};
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      if (contrasts_[column].effects.constant) continue;
      const auto effect = [&](int arm) {
        return std::isnan(effects[column][arm]) ? greatest[arm] : effects[column][arm];
      };
      least_reach_[column] = reach_for_sets(critical, effect(0), effect(1), setup_.sets(reference_.replicates));
    }
  }

  /// The greatest statistic of each shuffle, in falling order.
  std::vector<double> greatest_statistics(const Shuffles& shuffles, bool differences_removed) const {
    std::vector<double> greatest(shuffles.count);
    std::mutex merging;
    for_each_index(columns_.size(), setup_.threads, [&](std::size_t column) {
      Samples samples = samples_of(column);
      std::vector<double> own(shuffles.count);
      // No move or scaling removes a distance. Its shuffles hardly feel one, unless they swap whole sets.
      const bool with_distance = !columns_[column].time && !(differences_removed && setup_.set_size > 1);
      if (with_distance) raise_by_distance(own, samples, shuffles);
      if (differences_removed) {
        standardise(samples.reference);
        standardise(samples.candidate);
      }
      (setup_.paired ? raise_by_moments<Sums().size()> : raise_by_moments<unpaired_sums>)(own, samples, shuffles);
      const std::scoped_lock lock(merging);
      for (std::size_t i = 0; i < own.size(); ++i) greatest[i] = std::max(greatest[i], own[i]);
    });
    std::ranges::sort(greatest, std::greater());
    return greatest;
  }

  /// The labels as observed count as one more shuffle, here and in the p-value.
  double critical_value(const std::vector<double>& greatest) const {
    const auto beyond =
        static_cast<std::size_t>(setup_.false_alarm() * static_cast<double>(greatest.size() + 1) * tie_slack);
    return greatest[beyond - 1] * tie_slack;
  }

  double p_value(const std::vector<double>& greatest, double critical) const {
    double observed = 0;
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      const OutcomeEffects& effects = contrasts_[column].effects;
      if (effects.constant) continue;
      const double of_distance =
          columns_[column].time ? 0 : effects.distance.estimate * std::sqrt(2 * n_) - distance_offset;
      const double for_sets = std::max(least_reach_[column] / critical, 1.0);
      observed = std::max(observed, std::fmax(estimates_[column].greatest_statistic(), of_distance) / for_sets);
    }
    const auto as_great = std::ranges::count_if(greatest, [&](double other) { return other * tie_slack >= observed; });
    return static_cast<double>(as_great + 1) / static_cast<double>(greatest.size() + 1);
  }

  Finding finding_at(double common) const {
    std::vector<Contrast> contrasts = contrasts_;
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      Contrast& contrast = contrasts[column];
      OutcomeEffects& effects = contrast.effects;
      const double critical = std::max(common, least_reach_[column]);
      if (!columns_[column].time) {
        const double gap = effects.distance.estimate, reach = (critical + distance_offset) / std::sqrt(2 * n_);
        effects.distance.interval = {std::max(gap - reach, 0.0), std::min(gap + reach, 1.0)};
        contrast.distance_error = reach / critical;
      }
      if (effects.constant) continue;
      const double difference = effects.mean_difference.estimate, reach = critical * contrast.mean_error;
      effects.mean_difference.interval = {difference - reach, difference + reach};
      if (effects.reference_deviation > 0 || contrast.candidate_deviation > 0) {
        effects.variance_ratio.interval = ratio_interval(estimates_[column], critical);
      }
    }
    const double critical = std::max(common, std::ranges::max(least_reach_));
    return conclude(columns_, std::move(contrasts), critical, reference_.replicates, setup_);
  }

  const Measurements &reference_, &candidate_;
  const TestSetup& setup_;
  double n_;
  std::vector<Column> columns_;
  Shuffles shuffles_;
  std::vector<Contrast> contrasts_;
  std::vector<Estimates> estimates_;
  std::vector<double> least_reach_;  ///< that sets ask of each column, in standard errors
};

}  // namespace

Finding judge(const Measurements& reference, const Measurements& candidate, const TestSetup& setup) {
  if (reference.replicates != candidate.replicates || reference.replicates < 2) {
    throw std::invalid_argument("the arms of a comparison need the same number of replicates, at least 2");
  }
  return PermutationTest(reference, candidate, setup).finding();
}

}  // namespace stochata
