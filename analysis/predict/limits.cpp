#include <stochata/analysis/predict/limits.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/law.hpp>
#include <stochata/analysis/exact/exact_law.hpp>
#include <stochata/analysis/exact/threshold.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>

namespace stochata {
namespace {

/// An epidemic is near its threshold if its reproduction number is within this factor of 1.
constexpr double near_factor = 1.5;

/// The mean number of agents in the chosen states, at each time.
std::vector<double> mean_curve(const Measurements& ensemble, const std::vector<bool>& chosen) {
  std::vector<double> curve(ensemble.times.size());
  for (std::size_t state = 0; state < chosen.size(); ++state) {
    for (std::size_t time = 0; chosen[state] && time < curve.size(); ++time) {
      curve[time] += mean_of(ensemble.counts_at(state, time));
    }
  }
  return curve;
}

/// On a network, or under interventions, the reproduction number of the mean field can be far too high. The runs then
/// tell: an epidemic that goes on for generations stops growing where 1/R of those at risk are still susceptible.
bool smoulders(const Experiment& experiment, const Measurements& independent) {
  const std::span<const double> infections = independent.values_named("cumulative_infections");
  if (infections.empty()) return false;
  std::vector<bool> can_catch(independent.states.size());
  for (const Flow& flow : flows_of(experiment)) {
    if (flow.infection && flow.from != outside) can_catch[flow.from] = true;
  }
  const std::vector<double> susceptible = mean_curve(independent, can_catch);
  const std::vector<double> carriers = mean_curve(independent, carrier_states(experiment.automaton));
  // A dying epidemic with R = 1/near_factor has this many infections for each first case.
  const bool goes_on = mean_of(infections) > std::ranges::max(carriers) / (near_factor - 1);
  return goes_on && std::ranges::min(susceptible) > (susceptible[0] + carriers[0]) / near_factor;
}

std::optional<std::string> nearness_to_threshold(const Experiment& experiment, const Measurements& independent) {
  const Threshold threshold = epidemic_threshold(experiment);
  const auto number =
      threshold.network_reproduction_number ? threshold.network_reproduction_number : threshold.reproduction_number;
  if (number && *number > 1 / near_factor && *number < near_factor) {
    return fmt::format("its reproduction number is {}", readable(*number, 3));
  }
  if (smoulders(experiment, independent)) return "it goes on for generations and leaves over two thirds susceptible";
  return std::nullopt;
}

}  // namespace

std::optional<std::string> why_not_a_sum(const std::string& outcome) {
  if (outcome.starts_with("final:") || outcome == "cumulative_infections") return {};
  if (outcome.starts_with("peak")) return "a peak is the greatest of many counts, not a sum over agents";
  if (outcome.starts_with("extinction")) return "extinction is decided by the last few cases";
  return "it is not a count of agents";
}

std::optional<std::string> why_not_near_normal(std::span<const double> independent) {
  // A count of rare events has this skew at a mean of 1. The few outbreaks that die early give a kurtosis far above.
  constexpr double most_skew = 1, most_kurtosis = 6;
  const auto [least, greatest] = std::ranges::minmax(independent);
  if (least == greatest) return "it did not vary in the pilot";
  const auto n = static_cast<double>(independent.size());
  const double mean = mean_of(independent);
  const auto moment = [&](int power) {
    double sum = 0;
    for (const double value : independent) sum += std::pow(value - mean, power);
    return sum / n;
  };
  // Minor and major outbreaks in like numbers have no skew, but a kurtosis near its least, which is 1.
  constexpr double least_kurtosis = 1.6;
  const double variance = moment(2), skew = moment(3) / std::pow(variance, 1.5),
               kurtosis = moment(4) / (variance * variance);
  if (std::abs(skew) <= most_skew && kurtosis <= most_kurtosis && kurtosis - skew * skew >= least_kurtosis) return {};
  return "it is far from normal in the pilot, as when few agents are left or some outbreaks die early";
}

std::vector<std::string> limits_of(const Experiment& experiment, const FixedNumbers& fixed,
                                   const Measurements& independent) {
  std::vector<std::string> limits;
  if (!fixed.first_cases.empty()) {
    limits.push_back(
        fmt::format("it has a fixed number of first cases ({}), whose luck does not average out as the population "
                    "grows; give a fraction",
                    listed(fixed.first_cases)));
  }
  if (!fixed.others.empty()) {
    limits.push_back(fmt::format("it is another model at another size, since these count agents and not shares: {}",
                                 listed(fixed.others)));
  }
  if (const auto sign = nearness_to_threshold(experiment, independent)) {
    limits.push_back(
        fmt::format("it is near its threshold ({}), where a small population behaves unlike a large one", *sign));
  }
  return limits;
}

}  // namespace stochata
