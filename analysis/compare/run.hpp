// Validates and runs the arms of a comparison. reference.hpp judges them.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include <stochata/analysis/compare/judge.hpp>
#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

constexpr std::string_view default_reference = "philox4x32", continuous_reference = "continuous";
constexpr std::string_view exact_name = "exact", exact_draws_name = "exact-draws";

constexpr std::uint32_t reference_arm = 1;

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

/// Philox against another kind of reference tests the step or the engine, and not a source.
bool tests_a_source(std::string_view source, std::string_view reference);

/// The source that a reference other than an exact one draws from.
std::string source_of_reference(std::string_view reference);

/// The fewest consecutive replicates that make whole sets in two arms, given by their sources or references.
std::uint64_t common_set_size(std::string_view one, std::string_view other);

/// Throws InputError if `measure_sources` would, and otherwise returns its warnings.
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

/// Shares no words with any of `sources`. An exact reference has no ensemble.
MeasuredArm measure_reference(const Scenario& scenario, const std::vector<std::string>& sources,
                              const ComparisonOptions& options);

/// Whether two sources, in the given arms, give some replicate of one the words of some replicate of the other. The
/// second's replicates are numbered from `first_replicate`.
bool share_words(const Experiment& experiment, std::uint32_t replicates, const DrawSource& one, std::uint32_t one_arm,
                 const DrawSource& other, std::uint32_t other_arm, std::uint32_t first_replicate = 0);

}  // namespace stochata
