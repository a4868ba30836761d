// What a sweep found. Plain data: docs/sweep.md defines each figure.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <stochata/analysis/compare/comparison.hpp>

namespace stochata {

struct GridAxis {
  std::string key;                  ///< a scenario key, `rng`, or `rng.OPTION`
  std::vector<std::string> labels;  ///< the values as written
  std::vector<double> numbers;      ///< the values, if all are numbers; otherwise empty
};

struct SweepPoint {
  Arm arm;                         ///< its label lists the settings
  std::optional<Finding> finding;  ///< if the sweep compares; without its bands over time
  double cost = undefined;         ///< on the sweep's device, if it has one and the point can run there
};

/// The cheapest equivalent point among those that share a scenario, and so differ only in their source.
struct Cheapest {
  std::string scenario;  ///< the settings that they share; empty if the scenario is not swept
  std::optional<std::uint64_t> point;
  std::string sentence;
};

struct Sweep {
  StudyRecord record;
  std::string reference;  ///< empty if the sweep does not compare
  std::string device;     ///< empty if it does not cost its points
  std::string cost_unit;
  std::vector<GridAxis> axes;
  std::vector<SweepPoint> points;  ///< the whole grid; the last axis varies fastest
  std::vector<Cheapest> cheapest;
};

/// A point's place along each axis.
inline std::vector<std::size_t> grid_place(const std::vector<GridAxis>& axes, std::size_t point) {
  std::vector<std::size_t> place(axes.size());
  for (std::size_t axis = axes.size(); axis-- > 0;) {
    place[axis] = point % axes[axis].labels.size();
    point /= axes[axis].labels.size();
  }
  return place;
}

}  // namespace stochata
