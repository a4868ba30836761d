// What the two kinds of test share: which quantities they test, and how their intervals become a verdict.
#pragma once

#include <optional>

#include <stochata/analysis/compare/judge.hpp>

namespace stochata {

/// An outcome, or a curve at one time, that both arms have.
struct Column {
  struct Place {
    std::size_t index = 0;  ///< of the outcome or the state
    std::size_t time = 0;
  };

  std::string name;
  Place reference, candidate;
  std::optional<double> time;  ///< on a curve
};

/// What an arm has to compare.
struct Comparables {
  const std::vector<std::string>& outcomes;
  const std::vector<std::string>& states;
  const std::vector<double>& times;
};

/// The selected outcomes, then the selected curves, each through all the shared times.
std::vector<Column> shared_columns(const Comparables& reference, const Comparables& candidate,
                                   const Criteria& criteria);

std::vector<double> values_of(const Measurements& measurements, const Column& column, Column::Place Column::* side);

/// A column's effects, and what the verdict needs beside them.
struct Contrast {
  OutcomeEffects effects;
  double candidate_deviation = 0;
  bool two_valued = false;
  double usual_share = 0;  ///< of both arms, at least, that has the reference's median value
  bool mean_waivable = false, variance_waivable = false;  ///< the verdict does not wait for these to fit their margins

  /// Standard errors. They shrink with the root of the replicates.
  double mean_error = 0, log_ratio_error = 0, distance_error = 0;
};

/// The estimates. A test adds the intervals and the errors, unless the column is constant.
Contrast contrast_of(const std::string& name, const Law& reference, const Law& candidate);

/// Whether the effect has no margin, although its outcome varies.
bool is_waived(const OutcomeEffects& outcome, Effect OutcomeEffects::* effect);

/// The gravest verdict of its three effects.
Verdict verdict_on(const OutcomeEffects& outcome);

/// Sets the margins and draws the conclusions. `critical` is the intervals' reach, in standard errors.
Finding conclude(const std::vector<Column>& columns, std::vector<Contrast> contrasts, double critical,
                 std::size_t replicates, const TestSetup& setup);

/// Student's quantile that one interval alone would use, from so many independent replicates or sets. No corrected
/// interval is narrower.
double uncorrected_reach(double false_alarm, std::size_t sets);

}  // namespace stochata
