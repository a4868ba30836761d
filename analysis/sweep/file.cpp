#include <stochata/analysis/sweep/file.hpp>

#include <stochata/analysis/compare/arrays.hpp>

namespace stochata {
namespace {

using namespace comparison_file;

/// A key may hold a slash, which a name in the file may not.
std::string axis_name(std::string key) {
  std::ranges::replace(key, '/', '_');
  return key;
}

void carry(Arrays& arrays, Cheapest& cheapest) {
  carry(arrays, "cheapest_point", cheapest.point);
  arrays.carry("cheapest_sentence", {}, cheapest.sentence);
}

}  // namespace

void store_paths(Sweep& sweep, const StoredPaths& paths) {
  store_paths(sweep.record, paths);
  sweep.reference = paths.in_prose(sweep.reference);
  for (GridAxis& axis : sweep.axes) {
    for (std::string& label : axis.labels) label = paths.in_prose(label);
  }
  for (SweepPoint& point : sweep.points) {
    store_paths(point.arm, paths);
    if (point.finding) store_paths(*point.finding, paths);
  }
  for (Cheapest& cheapest : sweep.cheapest) {
    for (std::string* text : {&cheapest.scenario, &cheapest.sentence}) *text = paths.in_prose(*text);
  }
}

void write_findings(const hdf5::Group& root, const Provenance& provenance, const Sweep& sweep) {
  write_record(root, provenance, sweep.record);
  Names keys, leading;
  for (const GridAxis& axis : sweep.axes) {
    keys.push_back(axis.key);
    leading.push_back(axis_name(axis.key));
    axis.numbers.empty() ? root.add_axis(leading.back(), axis.labels) : root.add_axis(leading.back(), axis.numbers);
  }
  root.set_texts("axes", keys);
  root.set_text("reference", sweep.reference);
  root.set_text("device", sweep.device);
  std::vector<const Arm*> arms;
  std::vector<const Finding*> findings;
  std::vector<double> costs;
  InnerAxes axes;
  for (const SweepPoint& point : sweep.points) {
    axes.cover(*arms.emplace_back(&point.arm));
    if (point.finding) axes.cover(*findings.emplace_back(&*point.finding));
    costs.push_back(point.cost);
  }
  axes.write(root);
  write_entries(root, leading, axes, arms);
  write_entries(root, leading, axes, findings);
  if (sweep.device.empty()) return;
  root.set_text("cost_unit", sweep.cost_unit);
  root.write<double>("cost", leading, costs);
  Names scenarios;
  for (const Cheapest& cheapest : sweep.cheapest) scenarios.push_back(cheapest.scenario);
  root.add_axis("setting", scenarios);
  Arrays arrays(root, {"setting"}, Arrays::Mode::writing);
  for (std::size_t i = 0; i < scenarios.size(); ++i) {
    Cheapest cheapest = sweep.cheapest[i];
    arrays.turn_to(i);
    carry(arrays, cheapest);
  }
  arrays.store();
}

Sweep read_sweep(const std::string& path) {
  const hdf5::Group root = hdf5::open(path, sweep_format, sweep_format_version);
  Sweep sweep{.record = read_record(root), .reference = root.text("reference"), .device = root.text("device")};
  Names leading;
  hdf5::Extent shape;
  for (const std::string& key : root.texts("axes")) {
    const hdf5::Dataset values = root.dataset(leading.emplace_back(axis_name(key)));
    sweep.axes.push_back(
        {key, values.read_labels(), values.holds_text() ? std::vector<double>() : values.read<double>()});
    shape.push_back(sweep.axes.back().labels.size());
  }
  if (shape.empty() || hdf5::elements(shape) == 0) root.damaged("its grid is empty");
  const InnerAxes axes = InnerAxes::read(root);
  Arrays arrays(root, leading, Arrays::Mode::reading);
  for (std::size_t i = 0; i < hdf5::elements(shape); ++i) {
    arrays.turn_to(i);
    SweepPoint& point = sweep.points.emplace_back(SweepPoint{read_arm(arrays, axes)});
    if (!sweep.reference.empty()) point.finding = read_finding(arrays, axes, false);
    if (!sweep.device.empty()) arrays.carry("cost", {}, point.cost);
  }
  if (sweep.device.empty()) return sweep;
  sweep.cost_unit = root.text("cost_unit");
  Arrays choices(root, {"setting"}, Arrays::Mode::reading);
  for (const std::string& scenario : root.read_labels("setting")) {
    choices.turn_to(sweep.cheapest.size());
    Cheapest& cheapest = sweep.cheapest.emplace_back(Cheapest{scenario});
    carry(choices, cheapest);
    if (cheapest.point >= sweep.points.size()) root.damaged("its cheapest point lies outside the grid");
  }
  return sweep;
}

}  // namespace stochata
