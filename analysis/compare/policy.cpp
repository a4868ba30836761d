#include <stochata/analysis/compare/policy.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>
#include <tuple>

#include <stochata/analysis/compare/law.hpp>
#include <stochata/analysis/compare/outcome_wording.hpp>
#include <stochata/analysis/compare/text.hpp>
#include <stochata/base/number_text.hpp>

namespace stochata {
namespace {

bool mean_changes(const OutcomeEffects& outcome) {
  return is_plain_outcome(outcome.name) && outcome.mean_difference.verdict() == Verdict::differs;
}

/// Whether it is the final count of a state that only fills, and so a total of events.
bool is_total(const std::string& outcome, const Measurements& arm) {
  return outcome.starts_with("final:") &&
         std::ranges::equal(arm.values_named(outcome), arm.values_named("peak:" + state_of(outcome)));
}

/// The share of the replicates that end with carriers. A model without infections has no epidemic.
double share_still_running(const Measurements& arm) {
  if (arm.values_named(infections_outcome).empty()) return 0;
  const std::span<const double> extinct = arm.values_named("extinction");
  return extinct.empty() ? 1 : 1 - mean_of(extinct);
}

/// Whether the outcome's state gained or lost agents between the last two times, as deaths do after the last infection.
bool moves_at_the_end(const std::string& outcome, const Measurements& arm) {
  const std::size_t state = std::ranges::find(arm.states, state_of(outcome)) - arm.states.begin();
  const std::size_t times = arm.times.size();
  return state < arm.states.size() && times > 1 && arm.counts_at(state, times - 1) != arm.counts_at(state, times - 2);
}

std::string change_clause(const OutcomeEffects& outcome) {
  const Effect& effect = outcome.mean_difference;
  const bool falls = effect.estimate < 0;
  const std::string size = rounded(std::abs(effect.estimate)), harm = harm_counted_by(outcome.name);
  const std::string change =
      harm.empty() ? fmt::format("{} the {} by {}", falls ? "lowers" : "raises", in_words(outcome.name), size)
                   : fmt::format("{} {} {}", falls ? "averts" : "adds", size, harm);
  return fmt::format("it {} ({}), against {}{} in the baseline", change,
                     rounded(falls ? Interval{-effect.interval.high, -effect.interval.low} : effect.interval),
                     rounded(outcome.reference_mean), harm == "deaths" ? " in state " + state_of(outcome.name) : "");
}

}  // namespace

std::string harm_counted_by(const std::string& outcome) {
  if (outcome == infections_outcome) return "infections";
  static const std::set<std::string> names_for_the_dead = {"d", "dead", "death", "deaths", "deceased", "died"};
  std::string state = state_of(outcome);
  for (char& letter : state) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return outcome.starts_with("final:") && names_for_the_dead.contains(state) ? "deaths" : "";
}

bool choose_headline(Finding& finding, const Measurements& baseline, const Measurements& scenario) {
  const auto rank = [&](const OutcomeEffects& outcome) {
    const double before = outcome.reference_mean, change = outcome.mean_difference.estimate;
    const double share = std::abs(change) / std::max(before, before + change);
    const std::string harm = harm_counted_by(outcome.name);
    const bool total = harm == "infections" || (is_total(outcome.name, baseline) && is_total(outcome.name, scenario));
    // Pairing can prove a change far too small to be the point of the policy.
    constexpr double notable_share = 0.01;
    // Deaths mostly follow infections, and lead only where they change by over twice as much.
    const double weight = harm == "infections" ? 2 : 1;
    return std::tuple(share >= notable_share, total && !harm.empty(), total, outcome.name.starts_with("peak:"),
                      weight * share);
  };
  const OutcomeEffects* first = nullptr;
  for (const OutcomeEffects& outcome : finding.outcomes) {
    if (mean_changes(outcome) && (first == nullptr || rank(outcome) > rank(*first))) first = &outcome;
  }
  if (first != nullptr) finding.headline = first->name;
  finding.still_running = std::max(share_still_running(baseline), share_still_running(scenario));
  return finding.still_running > 0 || moves_at_the_end(finding.headline, baseline) ||
         moves_at_the_end(finding.headline, scenario);
}

std::string headline_clause(const Finding& finding) {
  std::string clause =
      "on average " + change_clause(*std::ranges::find(finding.outcomes, finding.headline, &OutcomeEffects::name));
  for (const OutcomeEffects& outcome : finding.outcomes) {
    if (outcome.name != finding.headline && mean_changes(outcome) && !harm_counted_by(outcome.name).empty())
      clause += "; and " + change_clause(outcome);
  }
  return clause;
}

std::string horizon_clause(double horizon, double still_running) {
  std::string day = fmt::format("by day {:.10g}", horizon);
  if (still_running == 0) return day;
  return fmt::format("{}, with the epidemic still running{}", day,
                     still_running < 0.5 ? fmt::format(" in {} of the replicates", percentage(still_running)) : "");
}

}  // namespace stochata
