#include <stochata/analysis/predict/json.hpp>

namespace stochata {
namespace {

void add_estimate(Json& json, const std::string& name, const Estimate& estimate) {
  json[name] = estimate.value;
  json[name + "_interval"] = Json::Array{estimate.interval.low, estimate.interval.high};
}

Json json_of_outcome(const PredictedOutcome& outcome) {
  Json json;
  json["name"] = outcome.name;
  json["time"] = outcome.time;
  add_estimate(json, "critical_agents", outcome.critical_agents);
  add_estimate(json, "variance_ratio", outcome.variance_ratio);
  add_estimate(json, "mean_shift", outcome.mean_shift);
  add_estimate(json, "pilot_variance_ratio", outcome.pilot_variance_ratio);
  add_estimate(json, "pilot_mean_shift", outcome.pilot_mean_shift);
  add_estimate(json, "safe_agents", outcome.safe_agents);
  json["sentence"] = outcome.sentence;
  return json;
}

}  // namespace

Json json_of(const Prediction& prediction) {
  const StudyRecord& record = prediction.record;
  Json json =
      Json::Object{{"title", record.title},
                   {"rng", prediction.rng},
                   {"seed", std::to_string(record.seed)},
                   {"agents", prediction.agents},
                   {"pilot_agents", prediction.pilot_agents},
                   {"replicates", record.replicates},
                   {"confidence", record.confidence},
                   {"margins", Json::Object{{"mean", record.margins.mean}, {"variance", record.margins.variance}}},
                   {"warnings", record.warnings},
                   {"law_applies", prediction.limits.empty()},
                   {"limits", prediction.limits},
                   {"undecided", prediction.undecided},
                   {"sentence", prediction.sentence}};
  add_estimate(json, "safe_agents", prediction.safe_agents);
  json["outcomes"] = json_array(prediction.outcomes, json_of_outcome);
  json["left_out"] = json_array(prediction.left_out, [](const LeftOutOutcome& outcome) {
    return Json::Object{{"name", outcome.name}, {"reason", outcome.reason}};
  });
  return json;
}

}  // namespace stochata
