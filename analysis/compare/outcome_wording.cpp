#include <stochata/analysis/compare/outcome_wording.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include <stochata/analysis/compare/text.hpp>
#include <stochata/base/number_text.hpp>

namespace stochata {
namespace {

struct OutcomeKind {
  std::string_view prefix, words;  ///< the state's name, if there is one, follows both
};

/// In the order in which they are shown. The last two are not plain.
constexpr std::array<OutcomeKind, 8> outcome_kinds = {{{infections_outcome, "infections"},
                                                       {"peak:", "peak of "},
                                                       {"peak_time:", "time of the peak of "},
                                                       {"final:", "final count of "},
                                                       {"extinction", "share extinct at the end"},
                                                       {"extinction_time", "duration within the run"},
                                                       {"curve:", "curve of "},
                                                       {"autocorrelation:", "autocorrelation of "}}};

std::size_t kind_number(std::string_view outcome) {
  const auto fits = [&](const OutcomeKind& kind) {
    return kind.prefix.ends_with(':') ? outcome.starts_with(kind.prefix) : outcome == kind.prefix;
  };
  return std::ranges::find_if(outcome_kinds, fits) - outcome_kinds.begin();
}

std::string signed_percentage(double share) {
  return std::isfinite(share) ? (share > 0 ? "+" : "") + readable(100 * share, 3) + '%' : "-";
}

}  // namespace

const OutcomeSample* outcome_named(const Arm& arm, const std::string& name) {
  const auto found = std::ranges::find(arm.outcomes, name, &OutcomeSample::name);
  return found == arm.outcomes.end() ? nullptr : &*found;
}

std::string state_of(const std::string& outcome) {
  const std::size_t colon = outcome.find(':');
  return colon == std::string::npos ? "" : outcome.substr(colon + 1);
}

std::string in_words(const std::string& outcome) {
  const std::size_t kind = kind_number(outcome);
  if (kind == outcome_kinds.size()) return outcome;
  return std::string(outcome_kinds[kind].words) + outcome.substr(outcome_kinds[kind].prefix.size());
}

bool is_plain_outcome(const std::string& outcome) { return kind_number(outcome) < kind_number("curve:"); }

bool repeats_final_count(const std::string& outcome, const std::vector<const Arm*>& arms) {
  if (!outcome.starts_with("peak:")) return false;
  // No peak is below its final count, so equal means are equal in every replicate. An exact law has no peaks.
  return std::ranges::all_of(arms, [&](const Arm* arm) {
    const OutcomeSample *peak = outcome_named(*arm, outcome),
                        *final = outcome_named(*arm, "final:" + state_of(outcome));
    return peak == nullptr || (final != nullptr && peak->spread.mean == final->spread.mean);
  });
}

std::vector<OutcomeEffects> shown_effects(const Comparison& comparison, const Candidate& candidate) {
  const std::vector<OutcomeEffects>& tested = candidate.finding.outcomes;
  std::vector<OutcomeEffects> shown = tested;
  std::erase_if(shown, [&](const OutcomeEffects& outcome) {
    return repeats_final_count(outcome.name, {&comparison.reference, &candidate.arm}) &&
           std::ranges::count(tested, "final:" + state_of(outcome.name), &OutcomeEffects::name) > 0;
  });
  std::ranges::stable_sort(shown, {}, [&](const OutcomeEffects& outcome) {
    return std::pair(outcome.name != candidate.finding.headline, kind_number(outcome.name));
  });
  return shown;
}

std::string foremost_state(const Arm& arm) {
  const auto rank = [&](const StateCurve& curve) {
    const OutcomeSample* peak = outcome_named(arm, "peak:" + curve.state);
    const bool carrier = outcome_named(arm, "peak_time:" + curve.state) != nullptr;  // only those have it measured
    return std::tuple(carrier, &curve != arm.curves.data(), peak != nullptr ? peak->spread.mean : 0);
  };
  return arm.curves.empty() ? "" : std::ranges::max_element(arm.curves, {}, rank)->state;
}

double major_share(const Arm& arm, const OutbreakCut& cut) {
  const OutcomeSample* infections = outcome_named(arm, infections_outcome);
  if (infections == nullptr || infections->values.empty() || !infections->weights.empty()) return undefined;
  const auto least = static_cast<double>(cut.infections_among(arm.agents));
  const auto major = std::ranges::count_if(infections->values, [&](double size) { return size >= least; });
  return static_cast<double>(major) / static_cast<double>(infections->values.size());
}

std::vector<std::vector<std::string>> policy_rows(const Comparison& comparison, const Candidate& candidate,
                                                  const OutbreakCut& cut) {
  std::vector<std::vector<std::string>> rows = {{"mean", "baseline", "scenario", "change", "difference"}};
  for (const OutcomeEffects& outcome : shown_effects(comparison, candidate)) {
    if (outcome.constant || !is_plain_outcome(outcome.name)) continue;
    const Effect& difference = outcome.mean_difference;
    const OutcomeSample* own = outcome_named(candidate.arm, outcome.name);
    rows.push_back({in_words(outcome.name), rounded(outcome.reference_mean),
                    rounded(own != nullptr ? own->spread.mean : undefined),
                    signed_percentage(difference.estimate / outcome.reference_mean), effect_cell(difference)});
  }
  const double before = major_share(comparison.reference, cut), after = major_share(candidate.arm, cut);
  if (comparison.reference.agents == candidate.arm.agents && before + after > 0 && before + after < 2) {
    rows.push_back({fmt::format("major outbreaks (from {})", cut.infections_among(candidate.arm.agents)),
                    percentage(before), percentage(after), signed_percentage(after / before - 1), "not tested"});
  }
  return rows;
}

}  // namespace stochata
