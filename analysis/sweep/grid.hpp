// The axes of a sweep, and what each of its points stands for.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/scenario/scenario.hpp>

#include <stochata/analysis/sweep/sweep.hpp>

namespace stochata {

/// Reads `key=a,b,c`, `key=FROM..TO:COUNT` or `key=FROM..TO:COUNT:log`. Commas inside quotes, brackets and braces do
/// not split. Throws InputError.
SweepAxis parse_axis(std::string_view text);

/// Throws InputError if the results of a grid with these axes could not be written as HDF5.
void require_storable(const std::vector<GridAxis>& axes);

struct GridPoint {
  std::vector<std::string> overrides;  ///< of scenario keys
  std::string rng;                     ///< from the axis `rng`, if there is one
  std::vector<std::string> options;    ///< from the axes `rng.OPTION`, as option=value
  std::string label, scenario_label;   ///< all the settings, and those of the scenario alone

  /// The source to run, given the one that holds if no axis names another.
  std::string source(const std::string& otherwise) const;
};

class Grid {
 public:
  /// Expands ranges. Throws InputError for an empty axis, a repeated key or value, or too many points.
  explicit Grid(std::vector<SweepAxis> axes);

  const std::vector<GridAxis>& axes() const { return labelled_; }
  const std::vector<SweepAxis>& values() const { return axes_; }  ///< they make the same grid again
  std::size_t size() const { return size_; }
  GridPoint point(std::size_t index) const;

  /// The points, gathered by the scenario that they share.
  std::vector<std::vector<std::size_t>> by_scenario() const;

 private:
  std::vector<SweepAxis> axes_;
  std::vector<GridAxis> labelled_;
  std::size_t size_ = 1;
};

}  // namespace stochata
