#include <stochata/analysis/compare/text.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/run.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/terminal_layout.hpp>
#include <stochata/base/utf8.hpp>

namespace stochata {
namespace {

using Cells = std::vector<std::string>;

std::string starred(const std::string& text, const Effect& effect) {
  return text + (effect.verdict() == Verdict::differs ? " *" : "");
}

std::string effects_table(const Finding& finding, bool paired) {
  std::vector<Cells> rows = {{"outcome", paired ? "baseline" : "reference", "mean difference", "variance ratio",
                              "distance", paired ? "pairing gain" : "in range", "verdict"}};
  for (const OutcomeEffects& outcome : finding.outcomes) {
    const std::string gain = std::isnan(outcome.pairing_gain) ? "" : rounded(outcome.pairing_gain) + "×";
    rows.push_back({outcome.name, rounded(outcome.reference_mean),
                    outcome.constant ? "constant" : effect_cell(outcome.mean_difference),
                    outcome.constant ? "" : effect_cell(outcome.variance_ratio),
                    starred(fmt::format("{:.2f}", outcome.distance.estimate), outcome.distance),
                    paired ? gain : fmt::format("{:.0f}%", 100 * outcome.coverage),
                    std::string(name_of(outcome.verdict))});
  }
  return lined_up(rows);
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

std::string effect_cell(const Effect& effect) { return starred(rounded(effect.estimate, effect.interval), effect); }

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
  const std::string against = comparison.reference.rng == continuous_reference
                                  ? "replicates in discrete time against as many in continuous time"
                                  : (comparison.paired ? "paired replicates" : "replicates of each source") +
                                        (" against " + comparison.reference.label);
  std::string text = record_heading(record, fmt::format("{} {}", record.replicates, against));
  text += criteria_line(record);
  for (const auto& [arm, finding] : comparison.candidates) {
    text += fmt::format("\n{}: {}\n", printable(arm.label), name_of(finding.verdict));
    text += effects_table(finding, comparison.paired);
    if (finding.verdict == Verdict::differs) text += "  * the interval excludes \"no difference\"\n";
    if (!comparison.paired) text += '\n' + dependence_table(comparison.reference, arm);
    text += '\n' + paragraph(finding.sentence);
  }
  return text;
}

}  // namespace stochata
