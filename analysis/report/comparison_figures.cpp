#include <stochata/analysis/report/comparison_figures.hpp>

#include <algorithm>

#include <stochata/analysis/compare/outcome_wording.hpp>
#include <stochata/analysis/compare/policy.hpp>
#include <stochata/analysis/report/histogram.hpp>
#include <stochata/analysis/report/verdict_wording.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/models/clock.hpp>

namespace stochata {
namespace {

template <class Value>
Series series_over(const std::string& label, const Pen& pen, const std::vector<double>& times,
                   const std::vector<Value>& values) {
  constexpr std::size_t most_gaps = 400;  // a figure has no pixels for more
  Series series = {.label = label, .pen = pen};
  const std::size_t size = std::min(times.size(), values.size());
  for (std::size_t i = 0; i < size; ++i) {
    if (i % ((size - 1) / most_gaps + 1) == 0 || i + 1 == size) append(series, times[i], values[i]);
  }
  return series;
}

std::optional<Plot> unless_empty(Plot plot) {
  return plot.series.empty() ? std::nullopt : std::optional(std::move(plot));
}

}  // namespace

const StateCurve* curve_named(const Arm& arm, const std::string& state) {
  const auto found = std::ranges::find(arm.curves, state, &StateCurve::state);
  return found == arm.curves.end() ? nullptr : &*found;
}

ComparisonFigures::ComparisonFigures(const Comparison& comparison, const Candidate* only)
    : comparison_(comparison), time_(time_axis(start_in(comparison.record.scenario))) {
  const Arm& reference = comparison.reference;
  const std::string role = comparison.of_scenarios ? "baseline" : "reference";
  arms_.push_back({reference.label + (reference.label.ends_with(role) ? "" : " (" + role + ")"), &reference, nullptr,
                   reference_pen});
  for (std::size_t i = 0; i < comparison.candidates.size(); ++i) {
    const Candidate& candidate = comparison.candidates[i];
    Pen pen = variant_pen(i);
    pen.dashes = variant_pen(i + 1).dashes;  // the reference has the solid line
    if (only == nullptr || only == &candidate) arms_.push_back({candidate.arm.label, &candidate.arm, &candidate, pen});
  }
}

std::vector<std::string> ComparisonFigures::states() const {
  std::vector<std::string> states;
  for (const DrawnArm& drawn : arms_) {
    for (const StateCurve& curve : drawn.arm->curves) {
      if (std::ranges::count(states, curve.state) == 0) states.push_back(curve.state);
    }
  }
  return states;
}

std::optional<Plot> ComparisonFigures::counts(const std::string& state) const {
  Plot plot = {.title = state, .x = time_, .y = {.label = "agents", .least = 0}};
  for (const DrawnArm& drawn : arms_) {
    if (const StateCurve* curve = curve_named(*drawn.arm, state)) {
      plot.series.push_back(series_over(drawn.label, drawn.pen, drawn.arm->times, curve->spread));
    }
  }
  return unless_empty(plot);
}

std::optional<Plot> ComparisonFigures::departures(const std::string& state) const {
  const Arm& reference = comparison_.reference;
  const StateCurve* centre = curve_named(reference, state);
  if (centre == nullptr) return std::nullopt;
  Plot plot = {.title = state + ", less the reference's mean", .x = time_, .y = {"agents"}};
  for (const DrawnArm& drawn : arms_) {
    const StateCurve* curve = curve_named(*drawn.arm, state);
    std::vector<double> times;
    std::vector<Spread> shifted;
    for (std::size_t i = 0, j = 0; curve != nullptr && i < drawn.arm->times.size(); ++i) {
      const double time = drawn.arm->times[i];
      while (j + 1 < reference.times.size() && reference.times[j] < time && !same_time(reference.times[j], time)) ++j;
      if (!same_time(reference.times[j], time)) continue;
      const Spread& own = curve->spread[i];
      const double mean = centre->spread[j].mean;
      times.push_back(time);
      shifted.push_back({.mean = own.mean - mean, .low = own.low - mean, .high = own.high - mean});
    }
    if (times.empty()) continue;
    const Series band = series_over(drawn.label, drawn.pen, times, shifted);
    plot.series.push_back(band);
    for (const std::vector<double>& edge : {band.low, band.high}) {
      plot.series.push_back({.x = band.x, .y = edge, .mark = Series::Mark::faint_line, .pen = drawn.pen.solid()});
    }
  }
  return plot;
}

std::optional<Plot> ComparisonFigures::distribution(const std::string& outcome) const {
  std::vector<WeightedValues> samples;
  for (const DrawnArm& drawn : arms_) {
    if (const OutcomeSample* sample = outcome_named(*drawn.arm, outcome)) {
      samples.push_back({drawn.label, sample->values, sample->weights, drawn.pen});
    }
  }
  return histogram(capitalised(in_words(outcome)), outcome, samples);
}

std::optional<Plot> ComparisonFigures::paired_differences(const std::string& outcome) const {
  const OutcomeSample* baseline = outcome_named(comparison_.reference, outcome);
  const std::string harm = harm_counted_by(outcome);
  const bool averted = !harm.empty();
  std::vector<WeightedValues> samples;
  for (const DrawnArm& drawn : std::span(arms_).subspan(1)) {
    const OutcomeSample* sample = outcome_named(*drawn.arm, outcome);
    if (baseline == nullptr || sample == nullptr || sample->values.size() != baseline->values.size()) continue;
    samples.push_back({drawn.label, sample->values, {}, drawn.pen});
    std::vector<double>& values = samples.back().values;
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = (averted ? -1 : 1) * (values[i] - baseline->values[i]);
  }
  return averted ? histogram(capitalised(harm) + " averted", "baseline minus scenario", samples)
                 : histogram("Change in the " + in_words(outcome), "scenario minus baseline", samples);
}

std::optional<Plot> ComparisonFigures::effects_over_time(Plot plot, const std::string& state,
                                                         std::vector<Effect> CurveEffects::* effects) const {
  plot.x = time_;
  for (const DrawnArm& drawn : std::span(arms_).subspan(1)) {
    const Finding& finding = drawn.candidate->finding;
    const auto curve = std::ranges::find(finding.curves, state, &CurveEffects::state);
    if (curve != finding.curves.end())
      plot.series.push_back(series_over(drawn.label, drawn.pen, finding.times, (*curve).*effects));
  }
  return unless_empty(plot);
}

std::optional<Plot> ComparisonFigures::mean_differences(const std::string& state) const {
  return effects_over_time({.title = "Mean difference in " + state, .y = {"agents"}, .guides = {{0, 0}}}, state,
                           &CurveEffects::mean_difference);
}

std::optional<Plot> ComparisonFigures::variance_ratios(const std::string& state) const {
  return effects_over_time({.title = "Variance ratio of " + state,
                            .y = {.label = "ratio", .log = true},
                            .guides = ratio_guides(comparison_.record.margins)},
                           state, &CurveEffects::variance_ratio);
}

std::optional<Plot> ComparisonFigures::autocorrelations(const std::string& state) const {
  Plot plot = {.title = "Autocorrelation of " + state + " by lag",
               .x = {"lag"},
               .y = {"correlation"},
               .guides = {{0, 0}},
               .height = 250};
  for (const DrawnArm& drawn : arms_) {
    const StateCurve* curve = curve_named(*drawn.arm, state);
    if (curve == nullptr || curve->autocorrelation.empty() || curve->autocorrelation.size() != drawn.arm->lags.size())
      continue;
    plot.series.push_back({.label = drawn.label, .x = drawn.arm->lags, .y = curve->autocorrelation, .pen = drawn.pen});
  }
  return unless_empty(plot);
}

std::vector<Forest> ComparisonFigures::forests() const {
  const DrawnArm& drawn = arms_.at(1);
  const Margins& margins = comparison_.record.margins;
  const std::string whose = comparison_.candidates.size() > 1 ? ": " + drawn.label : "";
  Forest means = {.title = "Mean difference" + whose,
                  .x = {"standard deviations of the reference"},
                  .guides = difference_guides(margins),
                  .pen = reference_pen,
                  .marked_pen = drawn.pen};
  Forest variances = {.title = "Variance ratio" + whose,
                      .x = {.label = "over the reference's", .log = true},
                      .guides = ratio_guides(margins),
                      .pen = reference_pen,
                      .marked_pen = drawn.pen};
  for (const OutcomeEffects& outcome : shown_effects(comparison_, *drawn.candidate)) {
    if (outcome.constant) continue;
    const auto row = [&](const Effect& shown, const Effect& judged, bool waived) {
      return Forest::Row{outcome.name + (waived ? " †" : ""), shown.estimate, shown.interval.low, shown.interval.high,
                         judged.verdict() == Verdict::differs};
    };
    means.rows.push_back(row(standardised_difference(outcome), outcome.mean_difference, outcome.mean_waived));
    variances.rows.push_back(row(outcome.variance_ratio, outcome.variance_ratio, outcome.variance_waived));
  }
  if (means.rows.empty()) return {};
  return {means, variances};
}

}  // namespace stochata
