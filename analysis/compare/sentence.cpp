#include <stochata/analysis/compare/sentence.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/outcome_wording.hpp>
#include <stochata/analysis/compare/policy.hpp>
#include <stochata/analysis/compare/source_scope.hpp>
#include <stochata/analysis/compare/terms.hpp>
#include <stochata/analysis/compare/text.hpp>

namespace stochata {
namespace {

using Aspect = Effect OutcomeEffects::*;

constexpr const char* run_again = "Run it again with another --seed and more replicates before you act on it";

bool is_autocorrelation(const OutcomeEffects& outcome) { return outcome.name.starts_with("autocorrelation:"); }

/// The outcome whose effect is most plainly different. Curves and autocorrelations are harder to picture than counts
/// and times, and are named only if nothing else differs.
const OutcomeEffects* plainest(const Finding& finding, Aspect aspect) {
  const auto rank = [&](const OutcomeEffects& outcome) {
    const Effect& effect = outcome.*aspect;
    const auto [low, high] = effect.interval;
    double size = effect.none == 1 ? std::max(low, 1 / high) : std::max(low, -high);
    if (aspect == &OutcomeEffects::mean_difference) size /= high - low;
    return std::tuple(effect.verdict() == Verdict::differs, !is_autocorrelation(outcome),
                      !outcome.name.starts_with("curve:"), size);
  };
  const OutcomeEffects* found = nullptr;
  for (const OutcomeEffects& outcome : finding.outcomes) {
    if (std::get<0>(rank(outcome)) && (found == nullptr || rank(outcome) > rank(*found))) found = &outcome;
  }
  return found;
}

std::string mean_clause(const OutcomeEffects& outcome) {
  const Effect& effect = outcome.mean_difference;
  const bool higher = effect.estimate > 0;
  const Interval size = higher ? effect.interval : Interval{-effect.interval.high, -effect.interval.low};
  return fmt::format("the mean of {} is {} by {} ({})", outcome.name, higher ? "higher" : "lower",
                     rounded(std::abs(effect.estimate)), rounded(size));
}

std::string variance_clause(const OutcomeEffects& outcome) {
  const Effect& effect = outcome.variance_ratio;
  if (std::isinf(effect.estimate)) return fmt::format("{} varies where the reference's does not", outcome.name);
  return fmt::format("the variance of {} is {} times the reference's ({})", outcome.name, rounded(effect.estimate),
                     rounded(effect.interval));
}

bool all_within_margins(const Finding& finding) {
  return !finding.dependent && std::ranges::all_of(finding.outcomes, [](const OutcomeEffects& outcome) {
    const auto within = [](const Effect& effect) { return effect.interval.within(effect.margin); };
    return within(outcome.mean_difference) && within(outcome.variance_ratio) && within(outcome.distance);
  });
}

std::string shape_clause(const OutcomeEffects& outcome) {
  return fmt::format("the distribution of {} has another shape, at a distance of {} ({})", outcome.name,
                     rounded(outcome.distance.estimate), rounded(outcome.distance.interval));
}

std::string differences(const Finding& finding) {
  std::string text;
  for (const auto& [outcome, aspect] : named_differences(finding)) {
    if (!text.empty()) text += ", and ";
    text += aspect == &OutcomeEffects::variance_ratio    ? variance_clause(*outcome)
            : aspect == &OutcomeEffects::mean_difference ? mean_clause(*outcome)
                                                         : shape_clause(*outcome);
  }
  return text;
}

std::string advice(const Finding& finding, std::size_t replicates, const TestSetup& setup) {
  if (finding.marginal()) {
    return all_within_margins(finding) ? "Real or not, the difference lies within your margins" : run_again;
  }
  if (finding.dependent) {
    return setup.set_size > 1 && named_differences(finding).empty()
               ? "No outcome was shown to be off, but its results are less precise than their number suggests"
               : "Do not use it for this scenario";
  }
  if (all_within_margins(finding)) {
    return static_cast<double>(replicates) > finding.effective_replicates * setup.criteria.margins.variance
               ? "Each replicate is right to within your margins, but together they are less precise than their "
                 "number suggests"
               : "The difference is real but lies within your margins, so it matters only if you need more precision";
  }
  const OutcomeEffects* mean = plainest(finding, &OutcomeEffects::mean_difference);
  if (mean != nullptr && !is_autocorrelation(*mean))
    return "Even its averages are off; do not use it for this scenario";
  return "No average count or time was shown to be off, but do not rely on it for ranges, risks or single runs";
}

std::string evidence(const Finding& finding) {
  if (!finding.marginal()) return fmt::format("The evidence is strong ({})", p_value_text(finding));
  return fmt::format("The evidence is weak: chance alone gives as much in about 1 comparison of {:.0f} ({})",
                     1 / finding.p_value, p_value_text(finding));
}

std::string worth_clause(std::size_t replicates, double effective_replicates) {
  return fmt::format("{} of them are worth about {}", replicates, rounded(std::round(effective_replicates)));
}

/// It starts with a space, and is empty unless there are sets whose dependence was not already called a fault.
std::string sets_sentence(const Finding& finding, std::size_t replicates, std::uint64_t set_size) {
  if (set_size == 1 || finding.dependent) return "";
  const bool fewer = finding.effective_replicates < static_cast<double>(replicates);
  return fmt::format(" The replicates share tables in sets of {}{}.", set_size,
                     fewer ? ", and " + worth_clause(replicates, finding.effective_replicates) : "");
}

/// What was shown of a source's replicates and outcomes. Only dependence in known sets is allowed for in the intervals.
std::string faults(const Finding& finding, std::size_t replicates, const TestSetup& setup) {
  std::string outcomes = differences(finding);
  if (!finding.dependent) return outcomes;
  std::string dependence =
      "its replicates are not independent, and " + worth_clause(replicates, finding.effective_replicates);
  if (outcomes.empty()) return dependence;
  return dependence + (setup.set_size > 1 ? ". Also, " : ". Taken as independent, they also show that ") + outcomes;
}

std::string doubt(const Finding& finding) {
  const auto open = std::ranges::find(finding.outcomes, Verdict::inconclusive, &OutcomeEffects::verdict);
  return open == finding.outcomes.end() ? "" : fmt::format(" (in {}, for one)", open->name);
}

}  // namespace

std::vector<NamedDifference> named_differences(const Finding& finding) {
  std::vector<NamedDifference> named;
  for (const Aspect aspect :
       {&OutcomeEffects::variance_ratio, &OutcomeEffects::mean_difference, &OutcomeEffects::distance}) {
    const OutcomeEffects* outcome = plainest(finding, aspect);
    if (outcome == nullptr) continue;
    if (named.empty() || (aspect == &OutcomeEffects::mean_difference && !is_autocorrelation(*outcome)))
      named.push_back({outcome, aspect});
  }
  return named;
}

std::string p_value_text(const Finding& finding) {
  return finding.marginal() ? fmt::format("p = {:.2g}", finding.p_value) : "p < 0.001";
}

std::string waivers_sentence(const Finding& finding) {
  std::vector<std::string> parts;
  for (const auto& [effect, waived] :
       {std::pair("mean", &OutcomeEffects::mean_waived), {"variance", &OutcomeEffects::variance_waived}}) {
    std::vector<std::string> names;
    for (const OutcomeEffects& outcome : finding.outcomes) {
      if (outcome.*waived) names.push_back((outcome.name.starts_with("curve:") ? "part of " : "") + outcome.name);
    }
    constexpr std::size_t most_named = 6;
    if (const std::size_t all = names.size(); all > most_named) {
      names.resize(most_named - 1);
      names.push_back(fmt::format("{} more", all - names.size()));
    }
    if (!names.empty()) parts.push_back(fmt::format("the {} of {}", effect, in_a_list(names)));
  }
  if (parts.empty()) return "";
  return fmt::format(" The margin was waived, as too few replicates vary there, for {}.",
                     fmt::join(parts, ", and for "));
}

std::string no_verdict_sentence(std::string_view arm, std::size_t replicates, double effective_replicates) {
  return fmt::format(
      "The replicates of {} are not independent, and {}. The intervals are therefore too narrow, and there is no "
      "verdict; give that arm another source.",
      arm, worth_clause(replicates, effective_replicates));
}

std::string sentence_for(const Finding& finding, std::size_t replicates, const TestSetup& setup,
                         const std::string& horizon) {
  if (!same_time(setup.candidate_horizon, setup.reference_horizon)) {
    return horizons_sentence(setup.candidate, setup.candidate_horizon, setup.reference, setup.reference_horizon) + ".";
  }
  const std::string when = horizon.empty() ? "" : horizon + ", ", scope = scope_sentence(finding.undecided);
  const std::string sets = sets_sentence(finding, replicates, setup.set_size);
  if (finding.verdict == Verdict::equivalent) {
    return fmt::format(
        "{} is equivalent to {}: {}no difference was found, and any that remains lies within your margins.{}{}{} {}.",
        setup.candidate, setup.reference, when, waivers_sentence(finding), sets, scope,
        setup.paired    ? "The change does not matter to these outcomes"
        : scope.empty() ? "You can use it for this scenario"
                        : "You can use it for this scenario's transitions");
  }
  if (finding.verdict == Verdict::inconclusive && !finding.replicates_needed) {
    return fmt::format(
        "{} was not put to the test: each outcome had one value in all {} replicates of it and of {}. Test outcomes "
        "that vary, or run enough replicates to meet a rare event.{}",
        setup.candidate, replicates, setup.reference, scope);
  }
  if (finding.verdict == Verdict::inconclusive) {
    return fmt::format(
        "{} was not shown to differ from {}{}, but {} replicates cannot rule out a difference beyond your "
        "margins{}. Run about {} replicates, or widen the margins.{}",
        setup.candidate, setup.reference, horizon.empty() ? "" : " " + horizon, replicates, doubt(finding),
        *finding.replicates_needed, sets + scope);
  }
  const std::string opening = fmt::format("{} differs from {}: {}", setup.candidate, setup.reference, when);
  if (setup.paired) {
    return opening + (finding.headline.empty() ? differences(finding) : headline_clause(finding)) + "." +
           (finding.marginal() ? fmt::format(" {}. {}.", evidence(finding), run_again) : "");
  }
  std::string text = opening + faults(finding, replicates, setup) + ". " + evidence(finding) + ". " +
                     advice(finding, replicates, setup) + ".";
  if (finding.suggested_dt) text += " " + step_advice(*finding.suggested_dt, *setup.step) + ".";
  return text + (all_within_margins(finding) ? waivers_sentence(finding) : "") + sets + scope;
}

}  // namespace stochata
