#include <stochata/analysis/compare/arrays.hpp>

#include <cmath>
#include <ranges>

#include <stochata/analysis/compare/contrast.hpp>
#include <stochata/analysis/compare/outcome_wording.hpp>
#include <stochata/base/input_error.hpp>

namespace stochata::comparison_file {
namespace {

void carry(Arrays& arrays, const std::string& prefix, std::initializer_list<At> place, Spread& spread) {
  arrays.carry(prefix + "mean", place, spread.mean);
  arrays.carry(prefix + "deviation", place, spread.deviation);
  arrays.carry(prefix + "low", place, spread.low);
  arrays.carry(prefix + "median", place, spread.median);
  arrays.carry(prefix + "high", place, spread.high);
}

void carry(Arrays& arrays, const std::string& name, std::initializer_list<At> place, Effect& effect) {
  arrays.carry(name, place, effect.estimate);
  arrays.carry(name + "_low", place, effect.interval.low);
  arrays.carry(name + "_high", place, effect.interval.high);
  arrays.carry(name + "_margin_low", place, effect.margin.low);
  arrays.carry(name + "_margin_high", place, effect.margin.high);
}

void carry(Arrays& arrays, const std::string& name, std::initializer_list<At> place, Verdict& verdict) {
  std::string text(name_of(verdict));
  arrays.carry(name, place, text);
  verdict = Verdict::inconclusive;
  for (const Verdict other : {Verdict::equivalent, Verdict::differs}) {
    if (text == name_of(other)) verdict = other;
  }
}

void carry(Arrays& arrays, const std::string& name, std::initializer_list<At> place, bool& flag) {
  double number = flag ? 1 : 0;
  arrays.carry(name, place, number);
  flag = number == 1;
}

/// As one text, with ", " between the items.
void carry(Arrays& arrays, const std::string& name, std::vector<std::string>& list) {
  std::string text = listed(list);
  arrays.carry(name, {}, text);
  list.clear();
  for (const auto item : std::views::split(text, std::string_view(", "))) list.emplace_back(item.begin(), item.end());
}

/// The evidence for a verdict and its limits, which the files of version 0.1 lack.
void carry_limits(Arrays& arrays, const InnerAxes& axes, Finding& finding) {
  arrays.carry("p_value", {}, finding.p_value);
  carry(arrays, "dependent", {}, finding.dependent);
  arrays.carry("effective_replicates", {}, finding.effective_replicates);
  carry(arrays, "undecided", finding.undecided);
  arrays.carry("headline", {}, finding.headline);
  arrays.carry("still_running", {}, finding.still_running);
  for (OutcomeEffects& effects : finding.outcomes) {
    const At outcome{"outcome", place_of(axes.outcomes, effects.name)};
    carry(arrays, "mean_waived", {outcome}, effects.mean_waived);
    carry(arrays, "variance_waived", {outcome}, effects.variance_waived);
  }
}

/// Drops each place of an axis at which no curve has a figure, from the axis and from the curves' lists.
template <class Curve, class Value, class Figure>
void drop_absent(std::vector<double>& axis, std::vector<Curve>& curves,
                 std::initializer_list<std::vector<Value> Curve::*> lists, Figure figure) {
  for (std::size_t i = axis.size(); i-- > 0;) {
    const auto absent = [&](const Curve& curve) { return std::isnan(std::invoke(figure, (curve.**lists.begin())[i])); };
    if (!std::ranges::all_of(curves, absent)) continue;
    axis.erase(axis.begin() + i);
    for (Curve& curve : curves) {
      for (const auto list : lists) (curve.*list).erase((curve.*list).begin() + i);
    }
  }
}

}  // namespace

void infer_limits(Finding& finding) {
  for (OutcomeEffects& effects : finding.outcomes) {
    effects.mean_waived = is_waived(effects, &OutcomeEffects::mean_difference);
    effects.variance_waived = is_waived(effects, &OutcomeEffects::variance_ratio);
    if (effects.name == infections_outcome && effects.mean_difference.verdict() == Verdict::differs)
      finding.headline = effects.name;
  }
}

void carry(Arrays& arrays, const std::string& name, std::optional<std::uint64_t>& number) {
  double value = number ? static_cast<double>(*number) : undefined;
  arrays.carry(name, {}, value);
  number = value >= 0 && value < 0x1p63 ? std::optional(static_cast<std::uint64_t>(value)) : std::nullopt;
}

void carry(Arrays& arrays, const InnerAxes& axes, Arm& arm) {
  arrays.carry("label", {}, arm.label);
  arrays.carry("source", {}, arm.rng);
  std::optional agents = arm.agents;
  carry(arrays, "agents", agents);
  arm.agents = agents.value_or(0);
  for (OutcomeSample& sample : arm.outcomes) {
    const At outcome{"outcome", place_of(axes.outcomes, sample.name)};
    carry(arrays, "", {outcome}, sample.spread);
    for (std::size_t i = 0; i < sample.values.size() && sample.weights.empty(); ++i) {
      arrays.carry("samples", {outcome, {"replicate", i}}, sample.values[i]);
    }
  }
  for (StateCurve& curve : arm.curves) {
    const At state{"state", place_of(axes.states, curve.state)};
    for (std::size_t i = 0; i < curve.spread.size(); ++i) {
      carry(arrays, "curve_", {state, {"time", place_of(axes.times, arm.times[i])}}, curve.spread[i]);
    }
    for (std::size_t i = 0; i < curve.autocorrelation.size(); ++i) {
      arrays.carry("autocorrelation", {state, {"lag", place_of(axes.lags, arm.lags[i])}}, curve.autocorrelation[i]);
    }
    arrays.carry("agent_correlation", {state}, curve.over_run.correlation);
    arrays.carry("effective_agents", {state}, curve.over_run.effective_agents);
    arrays.carry("final_agent_correlation", {state}, curve.at_end.correlation);
    arrays.carry("final_effective_agents", {state}, curve.at_end.effective_agents);
  }
}

void carry(Arrays& arrays, const InnerAxes& axes, Finding& finding) {
  carry(arrays, "verdict", {}, finding.verdict);
  arrays.carry("sentence", {}, finding.sentence);
  carry(arrays, "replicates_needed", finding.replicates_needed);
  for (OutcomeEffects& effects : finding.outcomes) {
    const At outcome{"outcome", place_of(axes.outcomes, effects.name)};
    carry(arrays, "outcome_verdict", {outcome}, effects.verdict);
    carry(arrays, "mean_difference", {outcome}, effects.mean_difference);
    carry(arrays, "variance_ratio", {outcome}, effects.variance_ratio);
    carry(arrays, "distance", {outcome}, effects.distance);
    arrays.carry("coverage", {outcome}, effects.coverage);
    arrays.carry("reference_coverage", {outcome}, effects.reference_coverage);
    arrays.carry("reference_mean", {outcome}, effects.reference_mean);
    arrays.carry("reference_deviation", {outcome}, effects.reference_deviation);
    arrays.carry("pairing_gain", {outcome}, effects.pairing_gain);
    carry(arrays, "constant", {outcome}, effects.constant);
  }
  if (arrays.reading() && !arrays.stored("p_value")) {
    infer_limits(finding);
  } else {
    carry_limits(arrays, axes, finding);
  }
  for (CurveEffects& curve : finding.curves) {
    const At state{"state", place_of(axes.states, curve.state)};
    for (std::size_t i = 0; i < finding.times.size(); ++i) {
      const At time{"time", place_of(axes.times, finding.times[i])};
      carry(arrays, "curve_mean_difference", {state, time}, curve.mean_difference[i]);
      carry(arrays, "curve_variance_ratio", {state, time}, curve.variance_ratio[i]);
    }
  }
}

Arm read_arm(Arrays& arrays, const InnerAxes& axes) {
  Arm arm{.times = axes.times, .lags = axes.lags};
  for (const std::string& name : axes.outcomes) {
    arm.outcomes.push_back({.name = name, .values = std::vector<double>(axes.replicates)});
  }
  for (const std::string& state : axes.states) {
    arm.curves.push_back({state, std::vector<Spread>(axes.times.size()), std::vector<double>(axes.lags.size())});
  }
  carry(arrays, axes, arm);
  std::erase_if(arm.outcomes, [](const OutcomeSample& sample) { return std::isnan(sample.spread.mean); });
  for (OutcomeSample& sample : arm.outcomes) std::erase_if(sample.values, [](double x) { return std::isnan(x); });
  std::erase_if(arm.curves,
                [](const StateCurve& curve) { return curve.spread.empty() || std::isnan(curve.spread[0].mean); });
  drop_absent(arm.times, arm.curves, {&StateCurve::spread}, &Spread::mean);
  drop_absent(arm.lags, arm.curves, {&StateCurve::autocorrelation}, std::identity());
  return arm;
}

Finding read_finding(Arrays& arrays, const InnerAxes& axes, bool bands) {
  Finding finding{.times = axes.times};
  for (const std::string& name : axes.outcomes) finding.outcomes.push_back({.name = name});
  for (const std::string& state : bands && !axes.times.empty() ? axes.states : Names()) {
    const std::size_t times = axes.times.size();
    finding.curves.push_back({state, std::vector<Effect>(times), std::vector(times, Effect{.none = 1})});
  }
  carry(arrays, axes, finding);
  std::erase_if(finding.outcomes, [](const OutcomeEffects& effects) { return std::isnan(effects.reference_mean); });
  std::erase_if(finding.curves,
                [](const CurveEffects& curve) { return std::isnan(curve.mean_difference[0].estimate); });
  drop_absent(finding.times, finding.curves, {&CurveEffects::mean_difference, &CurveEffects::variance_ratio},
              &Effect::estimate);
  return finding;
}

}  // namespace stochata::comparison_file
