#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <stochata/analysis/compare/outcome_wording.hpp>
#include <stochata/analysis/compare/policy.hpp>
#include <stochata/analysis/compare/run.hpp>
#include <stochata/analysis/compare/sentence.hpp>
#include <stochata/analysis/compare/text.hpp>
#include <stochata/analysis/report/comparison_figures.hpp>
#include <stochata/analysis/report/page.hpp>
#include <stochata/analysis/report/verdict_wording.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/models/clock.hpp>

namespace stochata {
namespace {

constexpr std::string_view bands_key =
    "Lines are means, and bands hold the central 95% of the replicates at each time.";

/// A scenario is meant to differ from its baseline, so that is no cause for alarm.
void add_policy_notice(Page& page, const Comparison& comparison, const Candidate& candidate) {
  const Finding& finding = candidate.finding;
  const auto headline = std::ranges::find(finding.outcomes, finding.headline, &OutcomeEffects::name);
  const std::string harm = harm_counted_by(finding.headline);
  const bool same_horizon = !candidate.arm.times.empty() && !comparison.reference.times.empty() &&
                            same_time(candidate.arm.times.back(), comparison.reference.times.back());
  if (!same_horizon || harm.empty() || headline == finding.outcomes.end()) {
    page.notice(Page::Tone::plain, name_of(finding.verdict), finding.sentence);
  } else if (headline->mean_difference.estimate < 0) {
    page.notice(Page::Tone::good, "fewer " + harm, finding.sentence);
  } else {
    page.notice(Page::Tone::caution, "more " + harm, finding.sentence);
  }
}

/// The outcomes that the scenarios change, each once; or else the infections.
std::vector<std::string> headlines_of(const Comparison& comparison) {
  std::vector<std::string> names;
  for (const Candidate& candidate : comparison.candidates) {
    const std::string& name = candidate.finding.headline;
    if (!name.empty() && std::ranges::count(names, name) == 0) names.push_back(name);
  }
  if (names.empty()) names.emplace_back(infections_outcome);
  return names;
}

void add_policy_opening(Page& page, const Comparison& comparison, const OutbreakCut& cut) {
  const ComparisonFigures figures(comparison);
  std::set<std::string> drawn;
  for (const std::string& outcome : headlines_of(comparison)) {
    const std::string state = state_of(outcome).empty() ? foremost_state(comparison.reference) : state_of(outcome);
    if (drawn.insert(state).second) page.figure(figures.counts(state));
    page.figure(comparison.paired ? figures.paired_differences(outcome) : figures.distribution(outcome));
  }
  for (const Candidate& candidate : comparison.candidates) {
    const Page::Rows rows = policy_rows(comparison, candidate, cut);
    if (rows.size() > 1) page.table(candidate.arm.label + " against " + comparison.reference.label, rows);
  }
  page.paragraph(fmt::format("A star marks a difference whose interval excludes 0. {}", bands_key));
}

/// For each candidate, a figure of each difference that its sentence names, and its foremost state over time.
void add_named_differences(Page& page, const Comparison& comparison) {
  for (const Candidate& candidate : comparison.candidates) {
    if (comparison.candidates.size() > 1) page.subsection(candidate.arm.label);
    const ComparisonFigures figures(comparison, &candidate);
    std::string state = foremost_state(candidate.arm), drawn;
    for (const auto& [outcome, aspect] : named_differences(candidate.finding)) {
      if (!state_of(outcome->name).empty()) state = state_of(outcome->name);
      if (outcome->name.starts_with("curve:")) {
        page.figure(aspect == &OutcomeEffects::variance_ratio ? figures.variance_ratios(state)
                                                              : figures.mean_differences(state));
      } else if (std::exchange(drawn, outcome->name) != outcome->name) {
        page.figure(figures.distribution(outcome->name));
      }
    }
    page.figure(figures.departures(state));
  }
  page.paragraph(bands_key);
}

/// Those that a reader is shown, apart from the curves.
std::vector<std::string> shown_outcomes(const Comparison& comparison) {
  std::vector<std::string> names;
  for (const Candidate& candidate : comparison.candidates) {
    for (const OutcomeEffects& outcome : shown_effects(comparison, candidate)) {
      if (std::ranges::count(names, outcome.name) == 0 && !outcome.name.starts_with("curve:"))
        names.push_back(outcome.name);
    }
  }
  return names;
}

void add_curves_and_distributions(Page& page, const Comparison& comparison) {
  const ComparisonFigures figures(comparison);
  page.section("Counts over time", bands_key);
  for (const std::string& state : figures.states()) {
    page.figure(figures.counts(state));
    page.figure(comparison.of_scenarios ? figures.mean_differences(state) : figures.departures(state));
  }
  page.section("Distributions of the outcomes",
               comparison.paired ? "The scenarios share their random numbers, so each replicate also gives a change "
                                   "from the baseline. Outcomes that never vary are left out."
                                 : "Outcomes that never vary are left out.");
  for (const std::string& outcome : shown_outcomes(comparison)) {
    if (comparison.of_scenarios && !is_plain_outcome(outcome)) continue;
    page.figure(figures.distribution(outcome));
    if (comparison.paired) page.figure(figures.paired_differences(outcome));
  }
}

Page::Rows effect_rows(const Comparison& comparison, const Candidate& candidate) {
  const bool policy = comparison.of_scenarios;
  Page::Rows rows = {{"outcome", "verdict", policy ? "baseline mean" : "reference mean", "mean difference",
                      "variance ratio", "distance",
                      policy ? "variance saved by pairing" : "in the reference's 95% range"}};
  for (const OutcomeEffects& outcome : shown_effects(comparison, candidate)) {
    const double last = policy ? outcome.pairing_gain : 100 * outcome.coverage;
    rows.push_back({outcome.name, outcome.constant ? "constant" : std::string(name_of(outcome.verdict)),
                    readable(outcome.reference_mean), with_interval(outcome.mean_difference, outcome.mean_waived),
                    with_interval(outcome.variance_ratio, outcome.variance_waived), with_interval(outcome.distance),
                    std::isfinite(last) ? readable(last, 3) + (policy ? "×" : "%") : "-"});
  }
  return rows;
}

void add_effects(Page& page, const Comparison& comparison) {
  page.section(comparison.of_scenarios ? "All that was tested" : "Effects", verdict_key(comparison.record));
  page.paragraph(
      fmt::format("Grey marks the margin. A filled point is an effect whose interval excludes no difference, and an "
                  "arrow an interval without end. A curve's row shows its worst time. {}.",
                  waiver_key));
  for (const Candidate& candidate : comparison.candidates) {
    page.subsection(candidate.arm.label + " against " + comparison.reference.label);
    for (const Forest& forest : ComparisonFigures(comparison, &candidate).forests()) page.figure(forest);
    page.table("All effects, with their intervals", effect_rows(comparison, candidate), true);
  }
}

void add_effects_over_time(Page& page, const Comparison& comparison) {
  const ComparisonFigures figures(comparison);
  page.section("Effects over time",
               "Each band holds at all times together. The margin on a variance is waived at times when the count "
               "varies little.");
  for (const std::string& state : figures.states()) {
    page.figure(figures.mean_differences(state));
    page.figure(figures.variance_ratios(state));
  }
}

void add_dependence(Page& page, const Comparison& comparison) {
  page.section("Dependence in time and between agents",
               "The effective number of agents is how many independent ones would vary as much. Contacts lower it in "
               "every arm; a source that lowers it further ties agents together.");
  Page::Rows rows = {
      {"source", "state", "agents", "effective agents over the run", "at the end", "correlation over the run"}};
  const ComparisonFigures figures(comparison);
  for (const std::string& state : figures.states()) {
    page.figure(figures.autocorrelations(state));
    const auto add_row = [&](const Arm& arm) {
      const StateCurve* curve = curve_named(arm, state);
      if (curve == nullptr) return;
      rows.push_back({arm.label, state, std::to_string(arm.agents), readable(curve->over_run.effective_agents, 3),
                      readable(curve->at_end.effective_agents, 3), readable(curve->over_run.correlation, 3)});
    };
    add_row(comparison.reference);
    for (const Candidate& candidate : comparison.candidates) add_row(candidate.arm);
  }
  page.table("Agents that move together", rows);
  Page::Rows worth = {{"source", "replicates", "effective replicates"}};
  for (const auto& [arm, finding] : comparison.candidates) {
    if (std::isnan(finding.effective_replicates)) continue;
    worth.push_back(
        {arm.label, std::to_string(comparison.record.replicates), fmt::format("{:.0f}", finding.effective_replicates)});
  }
  if (worth.size() > 1) page.table("Replicates that move together", worth);
}

}  // namespace

Report make_report(const Comparison& comparison, OutbreakCut cut) {
  const StudyRecord& record = comparison.record;
  const std::string subject =
      comparison.reference.rng == continuous_reference
          ? "Steps against continuous time"
          : (comparison.of_scenarios ? "Scenarios against " : "Draw sources against ") + comparison.reference.label;
  Page page(record.title, fmt::format("{}; {} agents, {}{}", subject, comparison.reference.agents, record_facts(record),
                                      comparison.of_scenarios && !comparison.paired
                                          ? "; not paired, since the arms read different words"
                                          : ""));
  for (const Candidate& candidate : comparison.candidates) {
    if (comparison.of_scenarios) {
      add_policy_notice(page, comparison, candidate);
    } else {
      page.notice(tone_of(candidate.finding.verdict, candidate.finding.marginal()), name_of(candidate.finding.verdict),
                  candidate.finding.sentence);
    }
  }
  page.warnings(record.warnings);
  if (comparison.of_scenarios) {
    add_policy_opening(page, comparison, outbreak_cut_in(record.scenario, cut));
  } else {
    add_named_differences(page, comparison);
  }
  page.end_opening();
  add_curves_and_distributions(page, comparison);
  add_effects(page, comparison);
  if (!comparison.of_scenarios) {
    add_effects_over_time(page, comparison);
    add_dependence(page, comparison);
  }
  return page.finish(record.command, record.scenario);
}

std::string report_of(const Comparison& comparison) { return make_report(comparison).html; }

}  // namespace stochata
