#include <stochata/analysis/compare/text.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/outcome_wording.hpp>
#include <stochata/analysis/compare/run.hpp>
#include <stochata/analysis/compare/sentence.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/terminal_layout.hpp>
#include <stochata/base/utf8.hpp>

namespace stochata {
namespace {

using Cells = std::vector<std::string>;

std::string starred(const std::string& text, const Effect& effect) {
  return text + (effect.verdict() == Verdict::differs ? " *" : "");
}

std::string effects_table(const Comparison& comparison, const Candidate& candidate) {
  std::vector<Cells> rows = {
      {"outcome", "reference", "mean difference", "variance ratio", "distance", "in range", "verdict"}};
  for (const OutcomeEffects& outcome : shown_effects(comparison, candidate)) {
    rows.push_back({outcome.name, rounded(outcome.reference_mean),
                    outcome.constant ? "constant" : effect_cell(outcome.mean_difference, outcome.mean_waived),
                    outcome.constant ? "" : effect_cell(outcome.variance_ratio, outcome.variance_waived),
                    starred(fmt::format("{:.2f}", outcome.distance.estimate), outcome.distance),
                    fmt::format("{:.0f}%", 100 * outcome.coverage), std::string(name_of(outcome.verdict))});
  }
  return lined_up(rows);
}

/// What a policy's own table leaves out, though it enters the verdict.
std::string further_tests_table(const Comparison& comparison, const Candidate& candidate) {
  std::vector<Cells> rows = {{"outcome", "mean difference", "variance ratio", "distance", "pairing gain", "verdict"}};
  for (const OutcomeEffects& outcome : shown_effects(comparison, candidate)) {
    rows.push_back({outcome.name,
                    outcome.constant                 ? "constant"
                    : is_plain_outcome(outcome.name) ? std::string("above") + (outcome.mean_waived ? " †" : "")
                                                     : effect_cell(outcome.mean_difference, outcome.mean_waived),
                    outcome.constant ? "" : effect_cell(outcome.variance_ratio, outcome.variance_waived),
                    starred(fmt::format("{:.2f}", outcome.distance.estimate), outcome.distance),
                    std::isnan(outcome.pairing_gain) ? "" : rounded(outcome.pairing_gain) + "×",
                    std::string(name_of(outcome.verdict))});
  }
  return lined_up(rows);
}

/// Both arms' central 95% on one scale, for the first outcome that the sentence names. Nothing, for a curve.
std::string ranges_drawn(const Arm& reference, const Candidate& candidate) {
  constexpr std::size_t width = 50;
  const std::vector<NamedDifference> named = named_differences(candidate.finding);
  if (named.empty()) return "";
  const std::string& name = named[0].outcome->name;
  const OutcomeSample *one = outcome_named(reference, name), *other = outcome_named(candidate.arm, name);
  if (one == nullptr || other == nullptr) return "";
  const auto [least, most] = std::minmax(
      {one->spread.low, one->spread.mean, one->spread.high, other->spread.low, other->spread.mean, other->spread.high});
  if (!(least < most)) return "";
  const auto row = [=, least = least, span = most - least](const std::string& label, const Spread& spread) {
    const auto place = [&](double value) {
      return static_cast<std::size_t>(std::lround((value - least) / span * (width - 1)));
    };
    std::string line(width, ' ');
    std::fill(&line[place(spread.low)], &line[place(spread.high)] + 1, '=');
    line[place(spread.mean)] = 'O';
    return Cells{label, line, rounded(Interval{spread.low, spread.high})};
  };
  return fmt::format("\n{}: the mean (O) and the central 95% of the replicates\n", printable(name)) +
         lined_up({row(reference.label, one->spread), row(candidate.arm.label, other->spread)});
}

std::string dependence_table(const Arm& reference, const Arm& candidate) {
  const std::string lag = candidate.lags.size() > 1 ? rounded(candidate.lags[1]) : "1";
  std::vector<Cells> rows = {
      {"state (reference)", "correlation of agents", "effective agents", "autocorrelation at lag " + lag}};
  const auto both = [](double own, double other) { return fmt::format("{} ({})", rounded(own), rounded(other)); };
  const auto first_lag = [](const StateCurve& curve) {
    return curve.autocorrelation.size() > 1 ? curve.autocorrelation[1] : undefined;
  };
  for (std::size_t state = 0; state < candidate.curves.size(); ++state) {
    const StateCurve &own = candidate.curves[state], &other = reference.curves[state];
    rows.push_back({own.state, both(own.over_run.correlation, other.over_run.correlation),
                    both(own.over_run.effective_agents, other.over_run.effective_agents),
                    both(first_lag(own), first_lag(other))});
  }
  return lined_up(rows);
}

std::string star_key(const Finding& finding) {
  return named_differences(finding).empty() ? "" : "  * the interval excludes \"no difference\"\n";
}

std::string dagger_key(const Finding& finding) {
  return waivers_sentence(finding).empty() ? "" : fmt::format("  {}\n", waiver_key);
}

std::string policies_text(const Comparison& comparison) {
  const OutbreakCut cut = outbreak_cut_in(comparison.record.scenario);
  std::string text;
  for (const Candidate& candidate : comparison.candidates) {
    text += '\n' + paragraph(candidate.finding.sentence);
    const std::vector<Cells> rows = policy_rows(comparison, candidate, cut);
    if (rows.size() > 1) text += '\n' + lined_up(rows) + star_key(candidate.finding);
  }
  text += "\nAll that was tested\n" + criteria_line(comparison.record);
  for (const Candidate& candidate : comparison.candidates) {
    text += fmt::format("\n{}: {}\n", printable(candidate.arm.label), name_of(candidate.finding.verdict));
    text += further_tests_table(comparison, candidate) + dagger_key(candidate.finding);
  }
  return text;
}

std::string sources_text(const Comparison& comparison) {
  std::string text = criteria_line(comparison.record);
  for (const Candidate& candidate : comparison.candidates) {
    text += fmt::format("\n{}: {}\n", printable(candidate.arm.label), name_of(candidate.finding.verdict));
    text += effects_table(comparison, candidate) + star_key(candidate.finding) + dagger_key(candidate.finding);
    text += '\n' + dependence_table(comparison.reference, candidate.arm);
    if (const double effective = candidate.finding.effective_replicates; !std::isnan(effective))
      text += fmt::format("  effective replicates: {:.0f} of {}\n", effective, comparison.record.replicates);
    text += ranges_drawn(comparison.reference, candidate) + '\n' + paragraph(candidate.finding.sentence);
  }
  return text;
}

}  // namespace

std::string record_heading(const StudyRecord& record, const std::string& what) {
  return (record.title.empty() ? "" : printable(record.title) + '\n') +
         fmt::format("{}; seed {}\n", printable(what), record.seed);
}

std::string criteria_line(const StudyRecord& record) {
  const Margins& margins = record.margins;
  const std::string relative = margins.relative > 0 ? fmt::format(" or {:g}%", 100 * margins.relative) : "";
  return fmt::format(
      "Margins: mean {:g} SD{}, variance ×{:g}, distance {:g}; confidence {:g}% for all intervals together\n",
      margins.mean, relative, margins.variance, margins.distance, 100 * record.confidence);
}

std::string effect_cell(const Effect& effect, bool waived) {
  return starred(rounded(effect.estimate, effect.interval), effect) + (waived ? " †" : "");
}

std::string in_a_list(std::span<const std::string> names) {
  return names.size() < 2 ? listed(names) : listed(names.first(names.size() - 1)) + " and " + names.back();
}

std::string rounded(double value) {
  if (std::isinf(value)) return value > 0 ? "∞" : "-∞";
  return readable(value, 3);
}

std::string rounded(const Interval& interval) { return rounded(interval.low) + " to " + rounded(interval.high); }

std::string rounded(double value, const Interval& interval) {
  return fmt::format("{} ({})", rounded(value), rounded(interval));
}

std::string text_of(const Comparison& comparison) {
  const StudyRecord& record = comparison.record;
  const char* const replicates = comparison.paired ? "paired replicates"
                                 : comparison.of_scenarios
                                     ? "replicates, not paired since the arms read different words,"
                                     : "replicates of each source";
  const std::string against = comparison.reference.rng == continuous_reference
                                  ? "replicates in discrete time against as many in continuous time"
                                  : fmt::format("{} against {}", replicates, comparison.reference.label);
  const std::string text = record_heading(record, fmt::format("{} {}", record.replicates, against));
  return text + (comparison.of_scenarios ? policies_text(comparison) : sources_text(comparison));
}

}  // namespace stochata
