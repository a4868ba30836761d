#include <stochata/analysis/compare/text.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <tuple>

#include <stochata/io/plain_text.hpp>

namespace stochata {
namespace {

using Cells = std::vector<std::string>;

std::string paragraph(const std::string& sentence) {
  constexpr std::size_t width = 100;
  std::string rest = printable(sentence), text;
  while (rest.size() > width && rest.rfind(' ', width) != std::string::npos) {
    const std::size_t end = rest.rfind(' ', width);
    text += rest.substr(0, end) + '\n';
    rest.erase(0, end + 1);
  }
  return text + rest + '\n';
}

std::string heading(const StudyRecord& record, const std::string& what) {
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

std::string starred(const std::string& text, const Effect& effect) {
  return text + (effect.verdict() == Verdict::differs ? " *" : "");
}

std::string with_interval(const Effect& effect) {
  return starred(fmt::format("{} ({})", rounded(effect.estimate), rounded(effect.interval)), effect);
}

std::string effects_table(const Finding& finding, bool paired) {
  std::vector<Cells> rows = {{"outcome", paired ? "baseline" : "reference", "mean difference", "variance ratio",
                              "distance", paired ? "pairing gain" : "in range", "verdict"}};
  for (const OutcomeEffects& outcome : finding.outcomes) {
    const std::string gain = std::isnan(outcome.pairing_gain) ? "" : rounded(outcome.pairing_gain) + "×";
    rows.push_back({outcome.name, rounded(outcome.reference_mean),
                    outcome.constant ? "constant" : with_interval(outcome.mean_difference),
                    outcome.constant ? "" : with_interval(outcome.variance_ratio),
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

/// The outcomes that get a column, the size of the epidemic first.
Cells headline_outcomes(const Sweep& sweep, std::size_t most) {
  Cells names;
  for (const std::string_view prefix : {"cumulative_infections", "final:", "peak:"}) {
    for (const OutcomeSample& outcome : sweep.points[0].arm.outcomes) {
      if (outcome.name.starts_with(prefix) && names.size() < most) names.push_back(outcome.name);
    }
  }
  return names;
}

std::string mean_cell(const Arm& arm, const std::string& name) {
  const auto outcome = std::ranges::find(arm.outcomes, name, &OutcomeSample::name);
  if (outcome == arm.outcomes.end()) return "";
  const Spread& spread = outcome->spread;
  return rounded(spread.mean) + (std::isnan(spread.deviation) ? "" : " ± " + rounded(spread.deviation));
}

/// The variance ratio that is most surely far from 1, or nearest to being so. Counts come before other outcomes.
std::string variance_cell(const Finding& finding) {
  const auto rank = [](const OutcomeEffects& outcome) {
    const auto [low, high] = outcome.variance_ratio.interval;
    const bool count = outcome.name.starts_with("final:") || outcome.name.starts_with("peak:");
    return std::tuple(std::max({low, 1 / high, 1.0}) > 1, !outcome.constant && count, std::max(low, 1 / high));
  };
  const OutcomeEffects& outcome = *std::ranges::max_element(finding.outcomes, {}, rank);
  return outcome.name + " " + with_interval(outcome.variance_ratio);
}

std::string verdict_cell(const Finding& finding) {
  const std::string verdict(name_of(finding.verdict));
  return finding.replicates_needed ? fmt::format("{} (needs {})", verdict, *finding.replicates_needed) : verdict;
}

}  // namespace

std::string rounded(double value) {
  if (std::isinf(value)) return value > 0 ? "∞" : "-∞";
  return readable(value, 3);
}

std::string rounded(const Interval& interval) { return rounded(interval.low) + " to " + rounded(interval.high); }

std::string text_of(const Comparison& comparison) {
  const StudyRecord& record = comparison.record;
  std::string text = heading(record, fmt::format("{} {} against {}", record.replicates,
                                                 comparison.paired ? "paired replicates" : "replicates of each source",
                                                 comparison.reference.label));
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

std::string text_of(const Sweep& sweep) {
  const bool compares = !sweep.reference.empty();
  std::string text = heading(sweep.record, fmt::format("{} points{}", sweep.points.size(),
                                                       compares ? ", each against " + sweep.reference : ""));
  text += compares ? criteria_line(sweep.record) : "Each figure is the mean ± the standard deviation over replicates\n";
  const Cells outcomes = headline_outcomes(sweep, compares ? 1 : 4);
  std::vector<Cells> rows(sweep.points.size() + 1);
  for (const GridAxis& axis : sweep.axes) rows[0].push_back(axis.key);
  rows[0].insert(rows[0].end(), outcomes.begin(), outcomes.end());
  if (compares) rows[0].insert(rows[0].end(), {"variance ratio", "verdict"});
  if (!sweep.device.empty()) rows[0].push_back(sweep.cost_unit);
  for (std::size_t i = 0; i < sweep.points.size(); ++i) {
    const SweepPoint& point = sweep.points[i];
    Cells& row = rows[i + 1];
    const std::vector<std::size_t> place = grid_place(sweep.axes, i);
    for (std::size_t axis = 0; axis < place.size(); ++axis) row.push_back(sweep.axes[axis].labels[place[axis]]);
    for (const std::string& name : outcomes) row.push_back(mean_cell(point.arm, name));
    if (compares) row.insert(row.end(), {variance_cell(*point.finding), verdict_cell(*point.finding)});
    if (!sweep.device.empty()) row.push_back(rounded(point.cost));
  }
  text += '\n' + lined_up(rows);
  for (const Cheapest& cheapest : sweep.cheapest) text += '\n' + paragraph(cheapest.sentence);
  return text;
}

}  // namespace stochata
