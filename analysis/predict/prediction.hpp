// What a shared input will do to a scenario at any size. Plain data: docs/predict.md defines each figure.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <stochata/analysis/compare/comparison.hpp>

namespace stochata {

/// Each interval holds by itself at the prediction's confidence.
struct Estimate {
  double value = undefined;
  Interval interval;
};

struct PredictedOutcome {
  std::string name;
  std::optional<double> time;  ///< of a curve: where it suffers most

  /// The agents on one stream at which the variance has doubled. Infinite if the twins showed no covariance.
  Estimate critical_agents;

  /// At the size that was asked for: the variance over that of independent agents, and the shift of the mean in their
  /// standard deviations.
  Estimate variance_ratio, mean_shift;

  Estimate pilot_variance_ratio;  ///< measured at the pilot's size, without the law
  Estimate safe_agents;           ///< up to which both effects lie within the margins
  std::string sentence;
  Estimate pilot_mean_shift{};  ///< measured like `pilot_variance_ratio`
};

struct LeftOutOutcome {
  std::string name, reason;
};

struct Prediction {
  StudyRecord record;  ///< its replicates are the pairs of twins, and it has no command
  std::string rng;
  std::uint64_t agents = 0, pilot_agents = 0;
  std::vector<PredictedOutcome> outcomes;
  std::vector<LeftOutOutcome> left_out;

  /// Why the law does not apply to the scenario. With any, all figures but those at the pilot's size are undefined.
  std::vector<std::string> limits;

  Estimate safe_agents;  ///< the least of the outcomes'
  std::string sentence;
  std::vector<std::string> undecided{};  ///< the kinds of event that Philox drew in place of the source
};

}  // namespace stochata
