#include <stochata/analysis/sweep/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include <stochata/base/terminal_layout.hpp>

namespace stochata {
namespace {

using Cells = std::vector<std::string>;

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
  return outcome.name + " " + effect_cell(outcome.variance_ratio);
}

std::string verdict_cell(const Finding& finding) {
  const std::string verdict(name_of(finding.verdict));
  return finding.replicates_needed ? fmt::format("{} (needs {})", verdict, *finding.replicates_needed) : verdict;
}

}  // namespace

std::string text_of(const Sweep& sweep) {
  const bool compares = !sweep.reference.empty();
  std::string text = record_heading(sweep.record, fmt::format("{} points{}", sweep.points.size(),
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
