// The statistics: from ensembles already run to a finding. The result does not depend on the threads.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <stochata/analysis/compare/law.hpp>
#include <stochata/analysis/compare/measurements.hpp>
#include <stochata/analysis/compare/step_advice.hpp>

namespace stochata {

struct Criteria {
  double confidence = 0.95;
  Margins margins;
  std::vector<std::string> outcomes;  ///< to test, by name (`final:I`) or by kind (`final`); empty means all
  std::uint32_t resamples = 1999;     ///< raised where the confidence and the candidates need more

  bool insist = true;                   ///< on the outcomes that are selected by their full names
  std::vector<std::string> insisted{};  ///< outcomes that keep their margins even if a few replicates decide them
  bool independence = true;             ///< whether a source also differs if its replicates are not independent

  bool selects(const std::string& name) const;

  /// Throws InputError for a figure out of range, or for a selection that is none of the outcomes on offer.
  void check(const std::vector<std::string>& offered) const;
};

/// One candidate's part in a comparison.
struct TestSetup {
  Criteria criteria;
  std::uint32_t candidates = 1;  ///< in the comparison; they share the chance of a false alarm equally
  std::uint64_t seed = 0;        ///< of the resampling
  bool paired = false;           ///< the replicates of one number shared their random numbers
  unsigned threads = 0;
  std::string reference = "the reference", candidate = "The candidate";  ///< for the sentence
  double reference_horizon = 0, candidate_horizon = 0;                   ///< the times at which the two end
  std::optional<StepUnderTest> step;                                     ///< if the reference is continuous time

  /// Consecutive replicates that depend on each other, in either arm. Only whole sets are independent.
  std::uint64_t set_size = 1;

  bool pilot = false;  ///< `replicates_needed` is wanted whatever the verdict

  /// Of the candidate's chance of a false alarm, the part that is kept for the test of independence.
  double independence_share = 0;

  std::size_t sets(std::size_t replicates) const { return (replicates + set_size - 1) / set_size; }

  double whole_false_alarm() const { return (1 - criteria.confidence) / candidates; }
  double false_alarm() const { return whole_false_alarm() * (1 - independence_share); }  ///< of the outcomes

  /// Curves have no interval on their distance, so alone they could pass as equivalent for never having varied in a
  /// handful of replicates. It takes this many sets to rule out a departure as common as the margin.
  double fewest_sets() const;
};

/// Judges the outcomes, and writes no sentence. The two ensembles have the same number of replicates, at least 2.
Finding judge(const Measurements& reference, const Measurements& candidate, const TestSetup& setup);

/// The exact laws of those outcomes that have one, at the times at which `measure` keeps the curves.
struct ExactReference {
  Arm arm;
  std::vector<Law> outcomes;
  std::vector<std::vector<Law>> curves;  ///< state × time
};

/// The outcomes that an ExactReference holds, without the curves.
std::vector<std::string> exact_outcome_names(const Experiment& experiment);

/// Throws InputError at once if the experiment is beyond the exact solver.
ExactReference exact_reference(const Experiment& experiment, std::size_t replicates,
                               const std::function<void(double)>& progress = {});

Finding judge(const ExactReference& reference, const Measurements& candidate, const TestSetup& setup);

}  // namespace stochata
