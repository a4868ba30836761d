#include <stochata/analysis/results/value_counts.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <stochata/analysis/results/quantile.hpp>

namespace stochata {
namespace {

double value_of_rank(const std::vector<ValueCounts::Entry>& sorted, std::uint64_t rank) {
  for (const ValueCounts::Entry& entry : sorted) {
    if (rank < entry.times) return static_cast<double>(entry.value);
    rank -= entry.times;
  }
  return static_cast<double>(sorted.back().value);
}

}  // namespace

void ValueCounts::grow() {
  const auto old = std::exchange(slots_, std::vector<Entry>(std::max<std::size_t>(16, 2 * slots_.size())));
  for (const Entry& entry : old) {
    if (entry.times != 0) slot_of(entry.value) = entry;
  }
}

std::vector<ValueCounts::Entry> ValueCounts::sorted() const {
  std::vector<Entry> entries = slots_;
  std::erase_if(entries, [](const Entry& entry) { return entry.times == 0; });
  std::ranges::sort(entries, {}, &Entry::value);
  return entries;
}

Statistics ValueCounts::statistics(double unit) const {
  const std::vector<Entry> entries = sorted();
  if (entries.empty()) return {};
  double size = 0, sum = 0, squares = 0;
  for (const auto& [value, times] : entries) {
    size += static_cast<double>(times);
    sum += static_cast<double>(times) * static_cast<double>(value);
  }
  const double mean = sum / size;
  for (const auto& [value, times] : entries) {
    squares += static_cast<double>(times) * (static_cast<double>(value) - mean) * (static_cast<double>(value) - mean);
  }
  Statistics result = {.mean = unit * mean,
                       .deviation = size > 1 ? unit * std::sqrt(squares / (size - 1)) : Statistics::none,
                       .least = unit * static_cast<double>(entries.front().value),
                       .most = unit * static_cast<double>(entries.back().value)};
  for (std::size_t i = 0; i < quantile_levels.size(); ++i) {
    const double place = quantile_levels[i] * (size - 1);
    const auto below = static_cast<std::uint64_t>(place);
    const std::array neighbours = {value_of_rank(entries, below), value_of_rank(entries, below + 1)};
    result.quantiles[i] = unit * quantile(neighbours, place - std::floor(place));
  }
  return result;
}

}  // namespace stochata
