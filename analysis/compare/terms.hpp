// What must be alike in two scenarios, or their outcomes would differ even if their epidemics did not.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include <stochata/models/experiment.hpp>

namespace stochata {

/// A scenario's span of time, and what it gives for each step.
struct Terms {
  Terms(std::string called, const Experiment& experiment);

  std::string label;
  double horizon, dt;
  std::map<std::string, double> per_step;  ///< each probability and temporal window, by its description
};

/// Each throws InputError: if the two end at different times; or if they have one such value for unlike steps.
void require_same_horizon(const Terms& one, const Terms& other);
void require_rescaled(const Terms& one, const Terms& other);

/// Says that two runs end at different times, and what to do about it. It has no full stop.
std::string horizons_sentence(std::string_view one, double its_horizon, std::string_view other, double other_horizon);

/// The time between two recorded rows.
double row_interval(const Experiment& experiment);

/// Whether the outcome changes with that interval, as a peak does.
bool depends_on_rows(const std::string& outcome);

}  // namespace stochata
