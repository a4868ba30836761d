#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace stochata {

/// A named number, which may follow a schedule and which an intervention may override.
struct Parameter {
  struct Point {
    double time = 0;
    double value = 0;
  };

  std::string name;
  double value = 0;             ///< until the schedule's first time
  std::vector<Point> schedule;  ///< in rising time; the last value holds from then on
  bool interpolate = false;     ///< straight lines between the points, in place of steps
};

/// A constant, or a parameter's present value.
struct Quantity {
  double constant = 0;
  std::optional<std::uint32_t> parameter;

  double value(std::span<const double> parameters) const { return parameter ? parameters[*parameter] : constant; }
};

}  // namespace stochata
