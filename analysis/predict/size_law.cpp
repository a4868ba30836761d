#include <stochata/analysis/predict/size_law.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

#include <stochata/analysis/compare/contrast.hpp>

namespace stochata {
namespace {

double covariance(std::span<const double> x, std::span<const double> y) {
  const double x_mean = mean_of(x), y_mean = mean_of(y);
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += (x[i] - x_mean) * (y[i] - y_mean);
  return sum / static_cast<double>(x.size() - 1);
}

/// The covariance of two means over the same replicates.
double covariance_of_means(std::span<const double> x, std::span<const double> y) {
  return covariance(x, y) / static_cast<double>(x.size());
}

/// The greatest size below which all pass the test. Sizes are tried in steps of 1%.
template <class Test>
double last_size_that(Test passes) {
  constexpr double step = 1.01;
  double last = 0;
  while (last < max_agents) {
    const double next = std::floor(last * step) + 1;
    if (!passes(next)) return last;
    last = next;
  }
  return unbounded;
}

}  // namespace

SizeLaw::SizeLaw(TwinSample sample, const PilotSetup& pilot)
    : pilot_(pilot), reach_(uncorrected_reach(1 - pilot.confidence, sample.twins.size() / 2)) {
  const auto [twins, independent] = sample;
  const double usual_mean = mean_of(independent), unit = covariance(independent, independent), mean = mean_of(twins);
  std::vector<double> squares, own, shared, middles;
  for (const double value : independent) squares.push_back(std::pow(value - usual_mean, 2) / unit);
  for (std::size_t i = 0; i < twins.size(); i += 2) {
    const double x = (twins[i] - mean) / std::sqrt(unit), y = (twins[i + 1] - mean) / std::sqrt(unit);
    own.push_back((x - y) * (x - y) / 2);
    shared.push_back(x * y);
    middles.push_back((x + y) / 2);
  }
  const double of_mean = covariance_of_means(middles, middles);
  own_ = mean_of(own);
  of_own_ = covariance_of_means(own, own);
  of_unit_ = covariance_of_means(squares, squares);
  if (!pilot.fresh_tables) {
    shared_ = mean_of(shared) + of_mean;  // which the products lose by being taken about the sample's own mean
    of_shared_ = covariance_of_means(shared, shared);
    of_both_ = covariance_of_means(own, shared);
  }
  if (pilot.exact_words) return;
  shift_ = (mean - usual_mean) / std::sqrt(unit);
  of_shift_ = of_mean + 1 / static_cast<double>(independent.size()) + shift_ * shift_ * of_unit_ / 4;
}

double SizeLaw::stream_size(double agents) const {
  if (agents <= pilot_.share) return agents;
  const double rest = std::fmod(agents, pilot_.share);
  return ((agents - rest) * pilot_.share + rest * rest) / agents;
}

Estimate SizeLaw::ratio_of(double own_weight, double shared_weight) const {
  const double value = own_weight * own_ + shared_weight * shared_;
  const double of_value = own_weight * own_weight * of_own_ + shared_weight * shared_weight * of_shared_ +
                          2 * own_weight * shared_weight * of_both_ + value * value * of_unit_;
  const double reach = reach_ * std::sqrt(of_value);
  return {value, {value - reach, value + reach}};
}

Estimate SizeLaw::critical_agents() const {
  const Estimate excess = ratio_of(0, 1 / stream_size(pilot_.agents));
  const auto inverse = [](double value) { return value > 0 ? 1 / value : unbounded; };
  // A covariance that came out below 0 is noise, and leaves the reach that one of 0 would have.
  const double most = excess.interval.high - std::min(excess.value, 0.0);
  return {inverse(excess.value), {inverse(most), inverse(excess.interval.low)}};
}

Estimate SizeLaw::variance_ratio(double agents) const {
  const Estimate whole = ratio_of(1, stream_size(agents) / stream_size(pilot_.agents)), own = ratio_of(1, 0);
  // A shared input can only add variance.
  const double value = std::max(whole.value, own.value);
  const double high = value + (whole.interval.high - whole.value);
  return {value, {std::max({whole.interval.low, own.interval.low, 0.0}), high}};
}

Estimate SizeLaw::mean_shift(double agents) const {
  const double growth = std::sqrt(agents / pilot_.agents), reach = reach_ * std::sqrt(of_shift_);
  return {growth * shift_, {growth * (shift_ - reach), growth * (shift_ + reach)}};
}

Estimate SizeLaw::safe_agents(const Margins& margins) const {
  const Interval ratios{1 / margins.variance, margins.variance}, shifts{-margins.mean, margins.mean};
  const auto last_where = [&](auto holds) {
    return last_size_that(
        [&](double agents) { return holds(variance_ratio(agents), ratios) && holds(mean_shift(agents), shifts); });
  };
  return {last_where([](const Estimate& effect, const Interval& margin) { return margin.contains(effect.value); }),
          {last_where([](const Estimate& effect, const Interval& margin) { return effect.interval.within(margin); }),
           last_where([](const Estimate& effect, const Interval& margin) {
             return effect.interval.low <= margin.high && effect.interval.high >= margin.low;
           })}};
}

}  // namespace stochata
