#include <stochata/analysis/sweep/overview.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include <stochata/analysis/compare/contrast.hpp>
#include <stochata/analysis/compare/outcome_wording.hpp>
#include <stochata/analysis/compare/sentence.hpp>
#include <stochata/analysis/compare/source_scope.hpp>
#include <stochata/analysis/compare/text.hpp>
#include <stochata/base/number_text.hpp>

namespace stochata {
namespace {

using Cells = std::vector<std::string>;

std::string mean_cell(const Arm& arm, const std::string& name) {
  const OutcomeSample* outcome = outcome_named(arm, name);
  if (outcome == nullptr) return "";
  const Spread& spread = outcome->spread;
  return rounded(spread.mean) + (std::isnan(spread.deviation) ? "" : " ± " + rounded(spread.deviation));
}

/// `departure` gives the size of a value of the effect in an outcome.
template <class Departure>
const OutcomeEffects& greatest_effect(const Finding& finding, Effect OutcomeEffects::* aspect, Departure departure) {
  const auto rank = [&](const OutcomeEffects& outcome) {
    const Effect& effect = outcome.*aspect;
    const bool proven = effect.verdict() == Verdict::differs;
    const double size = departure(outcome, effect.estimate);
    const double low = departure(outcome, effect.interval.low), high = departure(outcome, effect.interval.high);
    const bool drawable = !outcome.constant && std::isfinite(size);
    return std::tuple(proven, drawable, !is_waived(outcome, aspect), proven || std::isfinite(low + high),
                      !drawable ? 0
                      : proven  ? std::min(low, high)
                                : size);
  };
  return *std::ranges::max_element(finding.outcomes, {}, rank);
}

std::string variance_cell(const Finding& finding) {
  const OutcomeEffects& outcome = greatest_variance_ratio(finding);
  return outcome.name + " " + effect_cell(outcome.variance_ratio, is_waived(outcome, &OutcomeEffects::variance_ratio));
}

std::string verdict_cell(const Finding& finding) {
  std::string cell(name_of(finding.verdict));
  if (finding.replicates_needed) cell += fmt::format(" (needs {})", *finding.replicates_needed);
  if (finding.dependent) cell += fmt::format(" ({:.0f} effective replicates)", finding.effective_replicates);
  if (finding.marginal()) cell += fmt::format(" (weak, {})", p_value_text(finding));
  return cell;
}

/// What a reader of the counts of verdicts must also know. Each sentence starts with a space.
std::string limits_of_verdicts(const Sweep& sweep) {
  Finding all;  // the waivers of the equivalent points, and the undecided events of any
  std::size_t marginal = 0;
  std::string without_verdict;
  for (const SweepPoint& point : sweep.points) {
    if (!point.finding) continue;
    const Finding& finding = *point.finding;
    marginal += finding.marginal() ? 1 : 0;
    if (finding.verdict == Verdict::inconclusive && !finding.replicates_needed)
      without_verdict = " " + finding.sentence;
    for (const std::string& event : finding.undecided) {
      if (std::ranges::count(all.undecided, event) == 0) all.undecided.push_back(event);
    }
    if (finding.verdict != Verdict::equivalent) continue;
    for (const OutcomeEffects& outcome : finding.outcomes) {
      auto same = std::ranges::find(all.outcomes, outcome.name, &OutcomeEffects::name);
      if (same == all.outcomes.end()) same = all.outcomes.insert(same, outcome);
      same->mean_waived |= outcome.mean_waived;
      same->variance_waived |= outcome.variance_waived;
    }
  }
  const std::string weak =
      marginal == 0 ? ""
                    : fmt::format(" At {} the evidence is weak, and may be chance; run it again with another --seed.",
                                  count_of(marginal, "point"));
  return scope_sentence(all.undecided) + weak + waivers_sentence(all) + without_verdict;
}

/// It starts with a space, and is empty if the epidemic has ended at every point.
std::string unfinished_sentence(const Sweep& sweep) {
  const auto running = [](const SweepPoint& point) {
    const OutcomeSample* extinct = outcome_named(point.arm, "extinction");
    return extinct != nullptr && extinct->spread.mean < 1 && outcome_named(point.arm, infections_outcome) != nullptr;
  };
  const auto count = static_cast<std::uint64_t>(std::ranges::count_if(sweep.points, running));
  if (count == 0) return "";
  return fmt::format(" The epidemic is still running when the run ends, at {}.",
                     count == sweep.points.size() ? "every point" : count_of(count, "point"));
}

/// Empty if the outbreaks are all minor or all major. If the cut differs between points, each cell has its own.
Cells major_column(const Sweep& sweep, const OutbreakCut& cut) {
  const auto cut_at = [&](const SweepPoint& point) {
    return fmt::format(" (from {})", cut.infections_among(point.arm.agents));
  };
  const std::string first = cut_at(sweep.points[0]);
  const bool one_cut =
      std::ranges::all_of(sweep.points, [&](const SweepPoint& point) { return cut_at(point) == first; });
  Cells column = {"major outbreaks" + (one_cut ? first : "")};
  bool some_minor = false, some_major = false;
  for (const SweepPoint& point : sweep.points) {
    const double share = major_share(point.arm, cut);
    some_minor = some_minor || share < 1;
    some_major = some_major || share > 0;
    column.push_back(std::isnan(share) ? "" : percentage(share) + (one_cut ? "" : cut_at(point)));
  }
  return some_minor && some_major ? column : Cells();
}

std::string verdicts_headline(const Sweep& sweep) {
  Cells parts;
  for (const Verdict verdict : {Verdict::differs, Verdict::inconclusive, Verdict::equivalent}) {
    const auto count = std::ranges::count_if(
        sweep.points, [&](const SweepPoint& point) { return point.finding && point.finding->verdict == verdict; });
    if (count == 0) continue;
    const char* const noun = !parts.empty() ? "" : count == 1 ? " point" : " points";
    parts.push_back(verdict == Verdict::differs
                        ? fmt::format("{}{} {}", count, noun, count == 1 ? "differs" : "differ")
                        : fmt::format("{}{} {} {}", count, noun, count == 1 ? "is" : "are", name_of(verdict)));
  }
  if (parts.size() == 3) parts = {parts[0] + ", " + parts[1], parts[2]};
  return fmt::format("Against {}, {}.", sweep.reference, fmt::join(parts, " and ")) + limits_of_verdicts(sweep);
}

}  // namespace

const OutcomeEffects& greatest_variance_ratio(const Finding& finding) {
  return greatest_effect(finding, &OutcomeEffects::variance_ratio,
                         [](const OutcomeEffects& /*outcome*/, double ratio) { return std::abs(std::log(ratio)); });
}

const OutcomeEffects& greatest_mean_difference(const Finding& finding) {
  return greatest_effect(finding, &OutcomeEffects::mean_difference, [](const OutcomeEffects& outcome, double shift) {
    return std::abs(shift) / outcome.reference_deviation;
  });
}

Cells short_labels(const GridAxis& axis) {
  constexpr std::size_t longest_kept = 7;
  Cells labels = axis.labels;
  for (std::size_t i = 0; i < axis.numbers.size(); ++i) {
    if (labels[i].size() > longest_kept && axis.numbers[i] != std::round(axis.numbers[i]))
      labels[i] = readable(axis.numbers[i]);
  }
  return std::set(labels.begin(), labels.end()).size() == labels.size() ? labels : axis.labels;
}

std::string settings_of(const Sweep& sweep, std::size_t point) {
  const std::vector<std::size_t> place = grid_place(sweep.axes, point);
  Cells settings;
  for (std::size_t i = 0; i < place.size(); ++i)
    settings.push_back(sweep.axes[i].key + " = " + short_labels(sweep.axes[i])[place[i]]);
  return fmt::format("{}", fmt::join(settings, ", "));
}

Cells leading_outcomes(const Sweep& sweep) {
  const Arm& arm = sweep.points.back().arm;
  std::vector<const Arm*> arms;
  arms.reserve(sweep.points.size());
  for (const SweepPoint& point : sweep.points) arms.push_back(&point.arm);
  const std::string state = foremost_state(arm);
  Cells names = {infections_outcome, "peak:" + state, "peak_time:" + state, "final:" + state};
  std::erase_if(names, [&](const std::string& name) {
    return outcome_named(arm, name) == nullptr || repeats_final_count(name, arms);
  });
  return names;
}

std::string sweep_headline(const Sweep& sweep) {
  if (!sweep.reference.empty()) return verdicts_headline(sweep);
  const Cells outcomes = leading_outcomes(sweep);
  if (outcomes.empty()) return "";
  std::vector<std::pair<double, std::size_t>> means;
  for (std::size_t i = 0; i < sweep.points.size(); ++i) {
    if (const OutcomeSample* sample = outcome_named(sweep.points[i].arm, outcomes[0]))
      means.emplace_back(sample->spread.mean, i);
  }
  const auto [least, most] = std::ranges::minmax(means);
  const std::string subject = outcomes[0] == infections_outcome ? "number of infections" : in_words(outcomes[0]);
  if (least.first == most.first)
    return fmt::format("The mean {} is {} at every point.{}", subject, count_text(most.first),
                       unfinished_sentence(sweep));
  return fmt::format("The mean {} runs from {}, at {}, to {}, at {}.{}", subject, count_text(least.first),
                     settings_of(sweep, least.second), count_text(most.first), settings_of(sweep, most.second),
                     unfinished_sentence(sweep));
}

std::vector<Cells> sweep_rows(const Sweep& sweep, const OutbreakCut& cut) {
  const bool compares = !sweep.reference.empty();
  Cells outcomes = leading_outcomes(sweep);
  if (compares && outcomes.size() > 1) outcomes.resize(1);
  std::vector<Cells> rows(sweep.points.size() + 1), labels;
  for (const GridAxis& axis : sweep.axes) {
    rows[0].push_back(axis.key);
    labels.push_back(short_labels(axis));
  }
  for (const std::string& name : outcomes) rows[0].push_back(in_words(name));
  if (compares) rows[0].insert(rows[0].end(), {"variance ratio", "verdict"});
  if (!sweep.device.empty()) rows[0].push_back(sweep.cost_unit);
  for (std::size_t i = 0; i < sweep.points.size(); ++i) {
    const SweepPoint& point = sweep.points[i];
    Cells& row = rows[i + 1];
    const std::vector<std::size_t> place = grid_place(sweep.axes, i);
    for (std::size_t axis = 0; axis < place.size(); ++axis) row.push_back(labels[axis][place[axis]]);
    for (const std::string& name : outcomes) row.push_back(mean_cell(point.arm, name));
    if (compares) row.insert(row.end(), {variance_cell(*point.finding), verdict_cell(*point.finding)});
    if (!sweep.device.empty()) row.push_back(rounded(point.cost));
  }
  const Cells major = compares ? Cells() : major_column(sweep, cut);
  for (std::size_t i = 0; i < major.size(); ++i) rows[i].push_back(major[i]);
  return rows;
}

std::string sweep_table_key(const Sweep& sweep) {
  return std::string("Outcomes are the mean ± the standard deviation over replicates") +
         (sweep.reference.empty() ? ""
                                  : "; * marks an interval that excludes \"no difference\", and † a waived margin");
}

}  // namespace stochata
