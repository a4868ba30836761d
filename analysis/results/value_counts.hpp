#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <vector>

namespace stochata {

constexpr std::array quantile_levels = {0.025, 0.25, 0.5, 0.75, 0.975};

/// Of a quantity over the replicates. The deviation has the divisor n − 1, and is NaN for one value.
struct Statistics {
  static constexpr double none = std::numeric_limits<double>::quiet_NaN();

  double mean = none, deviation = none, least = none, most = none;
  std::array<double, quantile_levels.size()> quantiles = {none, none, none, none, none};

  double low() const { return quantiles.front(); }
  double median() const { return quantiles[quantiles.size() / 2]; }
  double high() const { return quantiles.back(); }
};

/// How often each whole number occurred. It gives exact quantiles in memory that follows the number of distinct
/// values, which for a count of agents is bounded however many replicates there are.
class ValueCounts {
 public:
  struct Entry {
    std::int64_t value = 0;
    std::uint64_t times = 0;
  };

  void add(std::int64_t value, std::uint64_t times = 1) {
    if (2 * distinct_ >= slots_.size()) grow();
    Entry& slot = slot_of(value);
    distinct_ += slot.times == 0 ? 1 : 0;
    slot = {value, slot.times + times};
  }

  bool empty() const { return distinct_ == 0; }
  std::vector<Entry> sorted() const;

  /// Of the values times `unit`. Quantiles are interpolated as NumPy and R do by default.
  Statistics statistics(double unit = 1) const;

 private:
  /// Open addressing, with Fibonacci hashing.
  Entry& slot_of(std::int64_t value) {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = (static_cast<std::uint64_t>(value) * 0x9E3779B97F4A7C15 >> 32) & mask;
    while (slots_[at].times != 0 && slots_[at].value != value) at = (at + 1) & mask;
    return slots_[at];
  }
  void grow();

  std::vector<Entry> slots_;
  std::size_t distinct_ = 0;
};

}  // namespace stochata
