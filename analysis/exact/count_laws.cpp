#include <stochata/analysis/exact/count_laws.hpp>

#include <algorithm>
#include <numeric>

namespace stochata {
namespace {

/// Works outward from the mode, where `ratio(k)` is P(k + 1) / P(k). No factorial is formed, so none overflows.
template <class Ratio>
CountLaw unimodal_law(std::uint64_t least, std::uint64_t most, double mode, double negligible, Ratio ratio) {
  const std::uint64_t start = std::clamp(static_cast<std::uint64_t>(mode), least, most);
  CountLaw law{.first = start, .probabilities = {1}};
  std::vector<double>& weights = law.probabilities;
  for (double weight = 1; law.first > least && (weight /= ratio(law.first - 1)) >= negligible; --law.first) {
    weights.push_back(weight);
  }
  std::ranges::reverse(weights);
  double weight = 1;
  for (std::uint64_t k = start; k < most && (weight *= ratio(k)) >= negligible; ++k) weights.push_back(weight);
  const double scale = 1 / std::reduce(weights.begin(), weights.end());
  for (double& each : weights) each *= scale;
  return law;
}

}  // namespace

double CountLaw::probability(std::uint64_t count) const {
  return count >= first && count - first < probabilities.size() ? probabilities[count - first] : 0;
}

double CountLaw::at_most(std::uint64_t count) const {
  if (count < first) return 0;
  if (count - first >= probabilities.size() - 1) return 1;
  return std::min(1.0, std::reduce(probabilities.data(), probabilities.data() + (count - first + 1)));
}

std::uint64_t CountLaw::quantile(double level) const {
  std::size_t i = 0;
  for (double sum = probabilities[0]; sum < level && i + 1 < probabilities.size();) sum += probabilities[++i];
  return first + i;
}

double CountLaw::mean() const {
  double above_first = 0;
  for (std::size_t i = 0; i < probabilities.size(); ++i) above_first += probabilities[i] * i;
  return first + above_first;
}

double CountLaw::variance() const {
  const double centre = mean() - first;
  double sum = 0;
  for (std::size_t i = 0; i < probabilities.size(); ++i) sum += probabilities[i] * (i - centre) * (i - centre);
  return sum;
}

CountLaw binomial_law(std::uint64_t trials, double success, double failure, double negligible) {
  if (success <= 0) return {0, {1}};
  if (failure <= 0) return {trials, {1}};
  const double odds = success / failure, n = trials;
  return unimodal_law(0, trials, (n + 1) * (success / (success + failure)), negligible,
                      [&](double k) { return odds * (n - k) / (k + 1); });
}

CountLaw hypergeometric_law(std::uint64_t marked, std::uint64_t others, std::uint64_t drawn, double negligible) {
  const double m = marked, rest = others, n = drawn;
  return unimodal_law(drawn > others ? drawn - others : 0, std::min(marked, drawn), (n + 1) * (m + 1) / (m + rest + 2),
                      negligible, [&](double k) { return (m - k) * (n - k) / ((k + 1) * (rest - n + k + 1)); });
}

CountLaw sum_law(const CountLaw& a, const CountLaw& b) {
  CountLaw sum{a.first + b.first, std::vector<double>(a.probabilities.size() + b.probabilities.size() - 1)};
  for (std::size_t i = 0; i < a.probabilities.size(); ++i) {
    const double weight = a.probabilities[i];
    for (std::size_t j = 0; j < b.probabilities.size(); ++j) sum.probabilities[i + j] += weight * b.probabilities[j];
  }
  trim(sum);
  return sum;
}

void trim(CountLaw& law) {
  std::vector<double>& all = law.probabilities;
  const auto matters = [](double probability) { return probability >= negligible_probability; };
  const auto end = std::find_if(all.rbegin(), all.rend(), matters).base();
  const auto begin = std::find_if(all.begin(), end, matters);
  law.first += begin - all.begin();
  all = std::vector<double>(begin, end);
}

}  // namespace stochata
