// A comparison's outcomes as a reader meets them: in words, the size of the epidemic first, and none twice.
#pragma once

#include <string>
#include <vector>

#include <stochata/analysis/compare/comparison.hpp>
#include <stochata/io/scenario/outbreak_cut.hpp>

namespace stochata {

constexpr const char* infections_outcome = "cumulative_infections";

/// Null if the arm has none of that name.
const OutcomeSample* outcome_named(const Arm& arm, const std::string& name);

/// "I" for peak:I; empty for an outcome of no one state.
std::string state_of(const std::string& outcome);

/// "peak of I" for peak:I.
std::string in_words(const std::string& outcome);

/// Whether it is a count or a time, and neither a curve nor an autocorrelation.
bool is_plain_outcome(const std::string& outcome);

/// Whether it is the peak of a state that only fills, and so its final count again, in each of the arms.
bool repeats_final_count(const std::string& outcome, const std::vector<const Arm*>& arms);

/// The candidate's effects without such peaks: its headline, infections, peaks, their times, final counts, and then the
/// rest.
std::vector<OutcomeEffects> shown_effects(const Comparison& comparison, const Candidate& candidate);

/// The carrier state with the highest mean peak, but not the first state merely because most agents start there. Empty
/// if the arm has no curves.
std::string foremost_state(const Arm& arm);

/// The share of the arm's replicates that have a major outbreak; NaN if it has no infections by replicate.
double major_share(const Arm& arm, const OutbreakCut& cut);

/// What a scenario changes, outcome by outcome, with a heading. An effect that differs has a star.
std::vector<std::vector<std::string>> policy_rows(const Comparison& comparison, const Candidate& candidate,
                                                  const OutbreakCut& cut);

}  // namespace stochata
