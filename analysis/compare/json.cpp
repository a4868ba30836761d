#include <stochata/analysis/compare/json.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/run.hpp>
#include <stochata/models/clock.hpp>

namespace stochata {
namespace {

Json ends(const Interval& interval) { return Json::Array{interval.low, interval.high}; }

void add_effect(Json& json, const std::string& name, const Effect& effect) {
  json[name] = effect.estimate;
  json[name + "_interval"] = ends(effect.interval);
  json[name + "_margin"] = ends(effect.margin);
}

Json outcome_json(const OutcomeEffects& outcome) {
  Json json;
  json["name"] = outcome.name;
  json["verdict"] = name_of(outcome.verdict);
  add_effect(json, "mean_difference", outcome.mean_difference);
  add_effect(json, "variance_ratio", outcome.variance_ratio);
  add_effect(json, "distance", outcome.distance);
  json["coverage"] = outcome.coverage;
  json["reference_coverage"] = outcome.reference_coverage;
  json["reference_mean"] = outcome.reference_mean;
  json["reference_deviation"] = outcome.reference_deviation;
  json["pairing_gain"] = outcome.pairing_gain;
  json["constant"] = outcome.constant;
  json["mean_waived"] = outcome.mean_waived;
  json["variance_waived"] = outcome.variance_waived;
  return json;
}

void add_band(Json& json, const std::string& name, const std::vector<Effect>& band) {
  json[name] = json_array(band, &Effect::estimate);
  json[name + "_low"] = json_array(band, [](const Effect& effect) { return effect.interval.low; });
  json[name + "_high"] = json_array(band, [](const Effect& effect) { return effect.interval.high; });
}

/// What two scenarios did over different spans of time says nothing of what either averts.
void add_policy_effects(Json& json, const Candidate& candidate, const Arm& baseline) {
  const Finding& finding = candidate.finding;
  const bool horizons_differ = !same_time(candidate.arm.times.back(), baseline.times.back());
  json["horizons_differ"] = horizons_differ;
  json["horizon"] = candidate.arm.times.back();
  json["still_running"] = finding.still_running;
  json["headline"] = finding.headline.empty() ? Json() : Json(finding.headline);
  const auto outcome = std::ranges::find(finding.outcomes, "cumulative_infections", &OutcomeEffects::name);
  if (outcome == finding.outcomes.end()) return;
  const Effect added = horizons_differ ? Effect() : outcome->mean_difference;
  json["infections_averted"] = 0 - added.estimate;
  json["infections_averted_interval"] = ends({0 - added.interval.high, 0 - added.interval.low});
}

}  // namespace

void add_finding(Json& json, const Finding& finding) {
  json["verdict"] = name_of(finding.verdict);
  json["sentence"] = finding.sentence;
  json["replicates_needed"] = finding.replicates_needed;
  json["p_value"] = finding.p_value;
  json["evidence"] = std::isnan(finding.p_value) ? Json() : Json(finding.marginal() ? "weak" : "strong");
  json["independent"] = std::isnan(finding.effective_replicates) ? Json() : Json(!finding.dependent);
  json["effective_replicates"] = finding.effective_replicates;
  json["undecided"] = finding.undecided;
  json["outcomes"] = json_array(finding.outcomes, outcome_json);
  for (const CurveEffects& curve : finding.curves) {
    Json& bands = json["bands"][curve.state];
    bands["time"] = finding.times;
    add_band(bands, "mean_difference", curve.mean_difference);
    add_band(bands, "variance_ratio", curve.variance_ratio);
  }
}

void add_arm(Json& json, const Arm& arm) {
  json["label"] = arm.label;
  json["rng"] = arm.rng;
  json["agents"] = arm.agents;
  for (const OutcomeSample& outcome : arm.outcomes) {
    const auto& [mean, deviation, low, median, high] = outcome.spread;
    json["summary"][outcome.name] =
        Json::Object{{"mean", mean}, {"deviation", deviation}, {"low", low}, {"median", median}, {"high", high}};
  }
  for (const StateCurve& curve : arm.curves) {
    Json& dependence = json["dependence"][curve.state];
    dependence["agent_correlation"] = curve.over_run.correlation;
    dependence["effective_agents"] = curve.over_run.effective_agents;
    dependence["final_agent_correlation"] = curve.at_end.correlation;
    dependence["final_effective_agents"] = curve.at_end.effective_agents;
    dependence["lag"] = arm.lags;
    dependence["autocorrelation"] = curve.autocorrelation;
  }
}

Json record_json(const StudyRecord& record) {
  const auto& [mean, relative, variance, distance] = record.margins;
  Json json;
  json["title"] = record.title;
  json["command"] = record.command;
  json["seed"] = std::to_string(record.seed);
  json["replicates"] = record.replicates;
  json["confidence"] = record.confidence;
  json["margins"] =
      Json::Object{{"mean", mean}, {"relative", relative}, {"variance", variance}, {"distance", distance}};
  json["warnings"] = record.warnings;
  return json;
}

Json json_of(const Finding& finding) {
  Json json;
  add_finding(json, finding);
  return json;
}

Json json_of(const Comparison& comparison) {
  Json json = record_json(comparison.record);
  json["paired"] = comparison.paired;
  json["verdict"] = name_of(comparison.verdict());
  json["candidates"] = json_array(comparison.candidates, [&](const Candidate& candidate) {
    Json entry;
    entry["rng"] = candidate.arm.rng;
    add_finding(entry, candidate.finding);
    if (comparison.reference.rng == continuous_reference) entry["suggested_dt"] = candidate.finding.suggested_dt;
    if (comparison.of_scenarios) add_policy_effects(entry, candidate, comparison.reference);
    add_arm(entry, candidate.arm);
    return entry;
  });
  add_arm(json["reference"], comparison.reference);
  return json;
}

}  // namespace stochata
