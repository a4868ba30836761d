// Runs the arms of a comparison and hands them to the statistics.
#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

#include <stochata/analysis/compare/judge.hpp>
#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

constexpr std::string_view default_reference = "philox4x32", continuous_reference = "continuous";
constexpr std::string_view exact_name = "exact", exact_draws_name = "exact-draws";

using Progress = std::function<void(double)>;

/// The part of a task's progress that lies between two fractions of it.
Progress part_of(const Progress& progress, double from, double to);

struct ComparisonOptions {
  /// A source; `exact` for the exact law; `exact-draws` for trajectories drawn from the exact chain; or `continuous`
  /// for the same model in continuous time.
  std::string reference{default_reference};
  Criteria criteria;
  unsigned threads = 0;
  Backend backend;
  std::string command;  ///< for the record
  Progress progress;
  std::function<void(const std::vector<std::string>&)> warn;  ///< called before the long work
  Checkpoint* checkpoint = nullptr;
  Shard shard;  ///< of each ensemble's replicates
};

StudyRecord record_of(const Scenario& scenario, const ComparisonOptions& options,
                      const std::vector<std::string>& warnings);

struct MeasuredArm {
  std::string label, rng;
  Measurements measurements;  ///< empty for an exact reference
};

/// A comparison whose arms have been simulated, wholly or for a shard of their replicates, but not yet judged.
struct MeasuredComparison {
  StudyRecord record;
  Criteria criteria;
  bool paired = false;            ///< scenarios, which are judged replicate by replicate
  std::vector<MeasuredArm> arms;  ///< the reference, then the candidates

  bool same_words = true;                ///< whether those scenarios did share their random numbers
  std::vector<std::string> undecided{};  ///< of sources: the kinds of event that Philox drew in their place
};

/// Runs each source and the reference, on independent random numbers. The first source's ensemble is the one that
/// `run` gives. Bad input is refused before any long work.
MeasuredComparison measure_sources(const Scenario& scenario, const std::vector<std::string>& sources,
                                   const ComparisonOptions& options);

struct Alternative {
  std::string label;
  Scenario scenario;
};

/// Runs scenarios that are to be set against the first, replicate by replicate. They have one seed and one number of
/// replicates, and each uses its own source.
MeasuredComparison measure_scenarios(const std::vector<Alternative>& alternatives, const ComparisonOptions& options);

/// Whether the reference is worked out from the experiment, not simulated.
bool is_exact(std::string_view reference);

/// The source that a reference other than an exact one draws from.
std::string source_of_reference(std::string_view reference);

/// The fewest consecutive replicates that make whole sets in two arms, given by their sources or references.
std::uint64_t common_set_size(std::string_view one, std::string_view other);

/// Only an exact or a continuous reference reads the experiment. Of the options it heeds `threads` and `progress`.
Comparison conclude(MeasuredComparison measured, const Experiment& experiment, const ComparisonOptions& options);

/// Measures, then concludes.
Comparison compare_sources(const Scenario& scenario, const std::vector<std::string>& sources,
                           const ComparisonOptions& options);

/// Throws InputError if `compare_sources` would, and otherwise returns its warnings.
std::vector<std::string> validate_comparison(const Scenario& scenario, const std::vector<std::string>& sources,
                                             const ComparisonOptions& options);

/// Does for `measure_scenarios` what `validate_comparison` does for sources.
std::vector<std::string> validate_pairs(const std::vector<Alternative>& alternatives, const ComparisonOptions& options);

/// Does the same for one ensemble that is to be measured.
std::vector<std::string> validate_ensemble(const Experiment& experiment, const std::string& source,
                                           std::uint32_t replicates, const ComparisonOptions& options);

/// Throws InputError if the outcomes of so many ensembles, and the curves of `at_once`, do not fit in memory.
void validate_memory(const Scenario& scenario, std::size_t ensembles, std::size_t at_once = 2);

/// The ensemble of the candidate in the given place (from 0).
Measurements measure_candidate(const Scenario& scenario, const std::string& source, std::size_t place,
                               const ComparisonOptions& options);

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

/// Whether two sources, in the given arms, give some replicate of one the words of some replicate of the other. The
/// second's replicates are numbered from `first_replicate`.
bool share_words(const Experiment& experiment, std::uint32_t replicates, const DrawSource& one, std::uint32_t one_arm,
                 const DrawSource& other, std::uint32_t other_arm, std::uint32_t first_replicate = 0);

}  // namespace stochata
