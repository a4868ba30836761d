#include <stochata/analysis/sweep/json.hpp>

namespace stochata {
namespace {

Json point_json(const Sweep& sweep, std::size_t index) {
  Json json;
  const std::vector<std::size_t> place = grid_place(sweep.axes, index);
  for (std::size_t i = 0; i < place.size(); ++i) {
    const GridAxis& axis = sweep.axes[i];
    json["settings"][axis.key] = axis.numbers.empty() ? Json(axis.labels[place[i]]) : Json(axis.numbers[place[i]]);
  }
  const SweepPoint& point = sweep.points[index];
  add_arm(json, point.arm);
  if (point.finding) add_finding(json, *point.finding);
  if (!sweep.device.empty()) json["cost"] = point.cost;
  return json;
}

}  // namespace

Json json_of(const Sweep& sweep) {
  Json json = record_json(sweep.record);
  json["axes"] = json_array(sweep.axes, [](const GridAxis& axis) {
    return Json::Object{{"key", axis.key}, {"values", axis.numbers.empty() ? Json(axis.labels) : Json(axis.numbers)}};
  });
  Json::Array points;
  for (std::size_t index = 0; index < sweep.points.size(); ++index) points.push_back(point_json(sweep, index));
  json["points"] = std::move(points);
  if (!sweep.reference.empty()) json["reference"] = sweep.reference;
  if (sweep.device.empty()) return json;
  json["device"] = sweep.device;
  json["cost_unit"] = sweep.cost_unit;
  json["cheapest"] = json_array(sweep.cheapest, [&](const Cheapest& cheapest) {
    Json entry;
    entry["scenario"] = cheapest.scenario;
    entry["point"] = cheapest.point;
    entry["rng"] = cheapest.point ? Json(sweep.points[*cheapest.point].arm.rng) : Json();
    entry["cost"] = cheapest.point ? sweep.points[*cheapest.point].cost : undefined;
    entry["sentence"] = cheapest.sentence;
    return entry;
  });
  return json;
}

}  // namespace stochata
