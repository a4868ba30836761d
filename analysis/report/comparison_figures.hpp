// The figures of a comparison's page. An arm has the same pen in all of them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <stochata/analysis/compare/comparison.hpp>
#include <stochata/analysis/plot/plot.hpp>

namespace stochata {

/// Draws some of a comparison's candidates beside its reference. A figure that would be empty is not returned.
class ComparisonFigures {
 public:
  /// All the candidates, or the one given.
  explicit ComparisonFigures(const Comparison& comparison, const Candidate* only = nullptr);

  /// The states of any arm, since scenarios may have different ones.
  std::vector<std::string> states() const;

  std::optional<Plot> counts(const std::string& state) const;

  /// The same less the reference's mean, which shows bands that would otherwise lie on top of each other.
  std::optional<Plot> departures(const std::string& state) const;

  std::optional<Plot> distribution(const std::string& outcome) const;

  /// Replicate by replicate. Of infections and deaths, it shows those averted.
  std::optional<Plot> paired_differences(const std::string& outcome) const;

  std::optional<Plot> mean_differences(const std::string& state) const;
  std::optional<Plot> variance_ratios(const std::string& state) const;
  std::optional<Plot> autocorrelations(const std::string& state) const;

  /// For the first candidate: its mean differences, and its variance ratios.
  std::vector<Forest> forests() const;

 private:
  struct DrawnArm {
    std::string label;
    const Arm* arm;
    const Candidate* candidate;  ///< null for the reference
    Pen pen;
  };

  std::optional<Plot> effects_over_time(Plot plot, const std::string& state,
                                        std::vector<Effect> CurveEffects::* effects) const;

  const Comparison& comparison_;
  PlotAxis time_;
  std::vector<DrawnArm> arms_;  ///< the reference first
};

const StateCurve* curve_named(const Arm& arm, const std::string& state);

}  // namespace stochata
