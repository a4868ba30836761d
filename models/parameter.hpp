#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <stochata/models/expression.hpp>

namespace stochata {

/// A named number, which may follow a schedule or an expression, and which an intervention may override.
struct Parameter {
  struct Point {
    double time = 0;
    double value = 0;
  };

  /// The straight line that a schedule follows from one point to the next. It is level unless the schedule is
  /// interpolated, and after the last point it has no end.
  struct Segment {
    Point from, to;

    double at(double time) const;
  };

  std::string name;
  double value = 0;              ///< until the schedule's first time
  std::vector<Point> schedule;   ///< in rising time; the last value holds from then on
  bool interpolate = false;      ///< straight lines between the points, in place of steps
  std::optional<double> period;  ///< after which the schedule repeats. Its points then cover the times from 0 to this

  /// The values that its uses allow, from the widest range to the narrowest. A share lies from 0 to 1. So does a
  /// transition's probability, but in continuous time that must be below 1.
  enum class Range { any, non_negative, share, probability };

  /// Gives its value anew as the run goes on. `value` is then that of time 0, before any intervention.
  std::optional<Expression> expression;
  Range range = Range::any;
  std::string subject;  ///< of a message that says it has left its range: "flu.toml:12: model.infection.rate"

  bool declared = false;     ///< under [parameters], and not made for an expression or a layer's weight
  std::string constant_use;  ///< the first key that needs it to keep one value for the whole run, if any does

  /// The part of its schedule that holds from that time on.
  Segment segment_at(double time) const;
  double scheduled_at(double time) const { return schedule.empty() ? value : segment_at(time).at(time); }
};

/// A constant, or a parameter's present value.
struct Quantity {
  double constant = 0;
  std::optional<std::uint32_t> parameter;

  bool operator==(const Quantity&) const = default;

  double value(std::span<const double> parameters) const { return parameter ? parameters[*parameter] : constant; }
};

}  // namespace stochata
