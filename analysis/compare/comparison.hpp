// What a comparison found. Plain data: docs/compare-statistics.md defines each figure.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace stochata {

constexpr double unbounded = std::numeric_limits<double>::infinity();
constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

/// In rising order of concern, so the verdict on several things is the greatest of theirs.
enum class Verdict { equivalent, inconclusive, differs };

constexpr std::string_view name_of(Verdict verdict) {
  if (verdict == Verdict::equivalent) return "equivalent";
  return verdict == Verdict::differs ? "differs" : "inconclusive";
}

/// Either end may be infinite.
struct Interval {
  double low = -unbounded, high = unbounded;

  bool contains(double value) const { return low <= value && value <= high; }
  bool within(const Interval& other) const { return other.low <= low && high <= other.high; }
};

/// One measure of how a candidate departs from the reference.
struct Effect {
  double estimate = undefined;  ///< a variance ratio is infinite if only the reference is constant
  Interval interval;            ///< holds together with all others of the comparison, at its confidence
  Interval margin;              ///< what would be too small to matter
  double none = 0;              ///< the value that means no difference: 0, or 1 for a ratio

  Verdict verdict() const {
    if (!interval.contains(none)) return Verdict::differs;
    return interval.within(margin) ? Verdict::equivalent : Verdict::inconclusive;
  }
};

/// The largest differences that do not matter.
struct Margins {
  double mean = 0.25;      ///< in standard deviations of the reference
  double relative = 0;     ///< as a share of the reference's mean; the wider of these two applies
  double variance = 1.5;   ///< a factor, either way
  double distance = 0.15;  ///< between distribution functions
};

/// Where values lie; `low` to `high` is their central 95%.
struct Spread {
  double mean = undefined, deviation = undefined, low = undefined, median = undefined, high = undefined;
};

/// One outcome (`final:S`, `peak:I`, ...) in one arm.
struct OutcomeSample {
  std::string name;
  Spread spread;
  std::vector<double> values;   ///< one a replicate, or under an exact law those that can occur
  std::vector<double> weights;  ///< under an exact law, their probabilities; otherwise empty
};

/// How far agents move together, as to being in one state. Undefined where the count never varies.
struct AgentDependence {
  double correlation = undefined;       ///< between two agents picked at random
  double effective_agents = undefined;  ///< independent agents whose share in the state would vary as much
};

/// The count of one state over time in one arm.
struct StateCurve {
  std::string state;
  std::vector<Spread> spread;           ///< at each of the arm's times
  std::vector<double> autocorrelation;  ///< at each of the arm's lags; empty under an exact law
  AgentDependence at_end, over_run;
};

/// One ensemble, or the exact law.
struct Arm {
  std::string label;  ///< the source, or the scenario when scenarios are compared
  std::string rng;    ///< the source, or "exact"
  std::uint64_t agents = 0;
  std::vector<double> times, lags;  ///< both in units of time
  std::vector<OutcomeSample> outcomes;
  std::vector<StateCurve> curves;
};

/// Differences are candidate minus reference, and ratios candidate over reference.
struct OutcomeEffects {
  std::string name;
  Effect mean_difference, variance_ratio{.none = 1};
  Effect distance;                        ///< Kolmogorov's; on a curve it has no interval and no margin
  double coverage = undefined;            ///< the share of the candidate in the reference's 95% range
  double reference_coverage = undefined;  ///< the reference's own share, above 0.95 if it is discrete
  double reference_mean = undefined, reference_deviation = undefined;
  double pairing_gain = undefined;  ///< of paired arms: the variance of the mean difference unpaired over paired
  bool constant = false;            ///< one value in every replicate of both arms
  Verdict verdict = Verdict::inconclusive;

  /// Whether the interval is not within the margin, at some time of a curve, and was let pass because a few stray
  /// replicates decide it. The effect's margin is then unbounded.
  bool mean_waived = false, variance_waived = false;
};

/// Simultaneous bands, at each of the times that the arms share.
struct CurveEffects {
  std::string state;
  std::vector<Effect> mean_difference, variance_ratio;
};

/// A candidate set against the reference.
struct Finding {
  Verdict verdict = Verdict::inconclusive;
  std::string sentence;
  std::optional<std::uint64_t> replicates_needed;  ///< if inconclusive

  /// The outcomes that both arms have, then one `curve:STATE` for each curve, with each effect at its worst time.
  std::vector<OutcomeEffects> outcomes;
  std::vector<double> times;
  std::vector<CurveEffects> curves;

  std::optional<double> suggested_dt{};  ///< against continuous time, if the step is too long for the margins

  /// If it differs: the chance of so much evidence where nothing does, or a bound on that.
  double p_value = undefined;

  /// Of a source.
  bool dependent = false;                   ///< its replicates were shown not to be independent
  double effective_replicates = undefined;  ///< the independent ones that they are worth; undefined if not tested
  std::vector<std::string> undecided{};     ///< the kinds of event that Philox drew in its place

  /// Of a scenario.
  std::string headline{};            ///< the outcome that it changes; empty if no mean was shown to change
  double still_running = undefined;  ///< the share of the replicates that end with carriers, in the arm with more

  /// Whether it differs on so little evidence that the comparison should be repeated.
  bool marginal() const { return p_value > 0.001; }
};

struct Candidate {
  Arm arm;
  Finding finding;
};

/// How a comparison or a sweep came about. It has nothing to do with the command `study`; the name is public.
struct StudyRecord {
  std::string title;
  std::string command;   ///< reproduces it, quoted for a POSIX shell
  std::string scenario;  ///< resolved TOML; the baseline's, when scenarios are compared
  std::uint64_t seed = 0;
  std::uint32_t replicates = 0;
  double confidence = 0.95;
  Margins margins;
  std::vector<std::string> warnings;
};

struct Comparison {
  StudyRecord record;
  bool paired = false;  ///< the replicates of one number shared their random numbers
  Arm reference;
  std::vector<Candidate> candidates;
  bool of_scenarios = false;  ///< and not of sources

  Verdict verdict() const {
    Verdict worst = Verdict::equivalent;
    for (const Candidate& candidate : candidates) {
      if (candidate.finding.verdict > worst) worst = candidate.finding.verdict;
    }
    return worst;
  }
};

}  // namespace stochata
