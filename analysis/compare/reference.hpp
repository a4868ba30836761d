// Holds the measured arms of a comparison against its reference, and gives each its verdict.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include <stochata/analysis/compare/run.hpp>

namespace stochata {

/// A reference that has been run, to be held against any number of candidates.
class Reference {
 public:
  /// Shares no words with any of `sources`, whether that runs as the candidate of its place in the list or as the only
  /// one.
  Reference(const Scenario& scenario, const std::vector<std::string>& sources, const ComparisonOptions& options);

  /// From its ensemble. An exact one has none, and is worked out here.
  Reference(MeasuredArm measured, const Experiment& experiment, std::uint32_t replicates, TestSetup setup,
            std::vector<std::string> undecided, const Progress& progress);

  Arm arm() const;

  /// What a candidate of that label is called: against continuous time, by its step.
  std::string name_for(const std::string& label) const;

  /// `candidates` is the number among which the chance of a false alarm is shared.
  Finding judge(const MeasuredArm& candidate, std::size_t candidates) const;

 private:
  void judge_independence(Finding& finding, const MeasuredArm& candidate, const TestSetup& setup) const;

  /// If the reference or a scenario has replicates that depend on each other unawares, makes that the finding.
  bool voided_by_dependence(Finding& finding, const MeasuredArm& candidate) const;

  std::variant<Measurements, ExactReference> ensemble_;
  std::string name_, rng_;
  TestSetup setup_;
  std::vector<std::string> undecided_;
};

/// Only an exact or a continuous reference reads the experiment. Of the options it heeds `threads` and `progress`.
Comparison conclude(MeasuredComparison measured, const Experiment& experiment, const ComparisonOptions& options);

/// Measures, then concludes.
Comparison compare_sources(const Scenario& scenario, const std::vector<std::string>& sources,
                           const ComparisonOptions& options);

}  // namespace stochata
