#include <stochata/analysis/sweep/run.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <map>

#include <stochata/analysis/compare/reference.hpp>
#include <stochata/analysis/compare/sentence.hpp>
#include <stochata/analysis/compare/source_scope.hpp>
#include <stochata/analysis/compare/terms.hpp>
#include <stochata/analysis/compare/text.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/hardware/devices.hpp>
#include <stochata/io/sources/registry.hpp>

namespace stochata {
namespace {

bool compares(const SweepOptions& options) { return options.compare || !options.device.empty(); }

std::string usual_source(const Scenario& scenario, const SweepOptions& options) {
  if (!options.rng.empty()) return options.rng;
  if (options.device.empty() || device_of_source(scenario.rng) == options.device) return scenario.rng;
  return source_of_device(options.device);
}

/// The points that share one scenario, and so one reference.
struct Batch {
  Scenario scenario;
  std::vector<std::string> sources;

  Batch(const ScenarioLoader& load, const Grid& grid, const std::vector<std::size_t>& points,
        const SweepOptions& options)
      : scenario(load(grid.point(points[0]).overrides)) {
    for (const std::size_t point : points) sources.push_back(grid.point(point).source(usual_source(scenario, options)));
  }
};

/// Devices times seconds, so that a source gains nothing by spreading over more hardware. Throws InputError.
double cost_of(const Scenario& scenario, const std::string& source, const std::string& device) {
  const DeviceCost cost = device_cost(device, scenario.experiment, scenario.replicates, source);
  return cost.seconds * static_cast<double>(cost.devices);
}

std::vector<std::string> validate_batch(const Batch& batch, std::size_t points, const SweepOptions& options) {
  const Scenario& scenario = batch.scenario;
  validate_memory(scenario, points);
  std::vector<std::string> warnings = scenario.warnings;
  const auto add = [&](std::vector<std::string> more) { std::ranges::move(more, std::back_inserter(warnings)); };
  if (compares(options)) add(validate_comparison(scenario, batch.sources, options.comparison));
  for (const std::string& source : batch.sources) {
    if (!compares(options))
      add(validate_ensemble(scenario.experiment, source, scenario.replicates, options.comparison));
    try {
      if (!options.device.empty()) cost_of(scenario, source, options.device);
    } catch (const InputError& error) {
      warnings.push_back(fmt::format("{} gets no cost: {}", source, error.what()));
    }
  }
  return warnings;
}

/// Refuses a grid in which a change of run.dt changes more than the step.
class PointTerms {
 public:
  explicit PointTerms(const Grid& grid)
      : horizon_is_swept_(std::ranges::any_of(
            grid.axes(), [](const GridAxis& axis) { return axis.key == "run.steps" || axis.key == "run.until"; })) {}

  void add(const Experiment& experiment) {
    const Terms terms("this point", experiment);
    for (const auto& [dt, other] : by_step_) {
      if (!horizon_is_swept_) require_same_horizon(terms, other);
      require_rescaled(terms, other);
    }
    by_step_.try_emplace(experiment.dt, "another", experiment);
  }

 private:
  bool horizon_is_swept_;
  std::map<double, Terms> by_step_;
};

/// `reference` is null if the sweep does not compare.
SweepPoint run_point(const Scenario& scenario, const std::string& source, const Reference* reference,
                     const SweepOptions& options) {
  const MeasuredArm measured{source, source, measure_candidate(scenario, source, 0, options.comparison)};
  SweepPoint point{.arm = describe(measured.measurements, options.comparison.threads)};
  point.arm.rng = source;
  if (reference != nullptr) {
    point.finding = reference->judge(measured, 1);
    point.finding->times = {};
    point.finding->curves = {};
  }
  try {
    if (!options.device.empty()) point.cost = cost_of(scenario, source, options.device);
  } catch (const InputError&) {
    point.cost = undefined;  // validation has said why
  }
  return point;
}

}  // namespace

std::vector<SweepAxis> sweep_axes(const Scenario& scenario, const std::vector<SweepAxis>& given) {
  std::vector<SweepAxis> axes = scenario.sweep;
  const auto same_key = [](const std::string& key) { return key == "run.rng" ? "rng" : key; };
  for (const SweepAxis& axis : given) {
    std::erase_if(axes, [&](const SweepAxis& own) { return same_key(own.key) == same_key(axis.key); });
  }
  axes.insert(axes.end(), given.begin(), given.end());
  return axes;
}

std::vector<std::vector<std::size_t>> points_of(const Grid& grid, Shard shard) {
  const std::vector<std::vector<std::size_t>> all = grid.by_scenario();
  std::vector<std::vector<std::size_t>> own;
  if (all.size() >= shard.count) {
    // In turn, since cost often rises along an axis. No reference is then run twice.
    for (std::size_t i = shard.index; i < all.size(); i += shard.count) own.push_back(all[i]);
    return own;
  }
  const std::size_t first = shard.first(grid.size()), end = first + shard.size(grid.size());
  std::size_t place = 0;
  for (const std::vector<std::size_t>& points : all) {
    std::vector<std::size_t> kept;
    for (const std::size_t point : points) {
      if (place >= first && place < end) kept.push_back(point);
      ++place;
    }
    if (!kept.empty()) own.push_back(std::move(kept));
  }
  return own;
}

ValidatedSweep validate_sweep(const Scenario& base, const ScenarioLoader& load, const Grid& grid,
                              const SweepOptions& options) {
  if (!options.device.empty()) source_of_device(options.device);
  ValidatedSweep validated;
  PointTerms terms(grid);
  std::map<std::string, std::string> checksums;
  for (const std::vector<std::size_t>& points : grid.by_scenario()) {
    try {
      const Batch batch(load, grid, points, options);
      std::ranges::move(validate_batch(batch, grid.size(), options), std::back_inserter(validated.warnings));
      terms.add(batch.scenario.experiment);
      for (const InputFile& input : batch.scenario.inputs) checksums[input.path] = input.sha256;
      std::ranges::copy(batch.sources, std::back_inserter(validated.sources));
      if (compares(options) && !is_exact(options.comparison.reference))
        validated.sources.push_back(source_of_reference(options.comparison.reference));
      const auto outcomes = static_cast<double>(outcome_names(batch.scenario.experiment).size());
      validated.most_samples = std::max(validated.most_samples, outcomes * batch.scenario.replicates);
    } catch (const InputError& error) {
      const std::string label = grid.point(points[0]).scenario_label;
      if (label.empty()) throw;
      throw InputError(fmt::format("at {}: {}", label, error.what()));
    }
  }
  for (const auto& [path, sha256] : checksums) validated.inputs.push_back({path, sha256});
  std::erase_if(validated.warnings,
                [&](const std::string& warning) { return std::ranges::count(base.warnings, warning) > 0; });
  return validated;
}

PilotAdvice pilot_of_sweep(const Scenario& base, const ScenarioLoader& load, const Grid& grid,
                           const SweepOptions& options, std::uint64_t most_replicates) {
  if (std::ranges::count(grid.axes(), "run.replicates", &GridAxis::key) > 0) {
    throw InputError("run.replicates is an axis of the sweep, so --replicates auto has nothing to choose; drop one");
  }
  validate_sweep(base, load, grid, options);
  const auto groups = grid.by_scenario();
  PilotAdvice most;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    const Batch batch(load, grid, groups[i], options);
    const auto done = static_cast<double>(i), all = static_cast<double>(groups.size());
    ComparisonOptions stage = options.comparison;
    stage.progress = part_of(stage.progress, done / all, (done + 1) / all);
    const PilotAdvice advice = run_pilot(batch.scenario, batch.sources, 1, most_replicates, stage);
    if (advice.needed > most.needed) most = advice;
  }
  return most;
}

Sweep run_sweep(const Scenario& base, const ScenarioLoader& load, const Grid& grid, const SweepOptions& options,
                const std::optional<ValidatedSweep>& validated) {
  const std::vector<std::string> warnings =
      validated ? validated->warnings : validate_sweep(base, load, grid, options).warnings;
  Sweep sweep{.record = record_of(base, options.comparison, warnings),
              .reference = compares(options) ? options.comparison.reference : "",
              .device = options.device,
              .cost_unit = options.device.empty() ? "" : "device-seconds",
              .axes = grid.axes(),
              .points = std::vector<SweepPoint>(grid.size())};
  const auto groups = grid.by_scenario(), own = points_of(grid, options.shard);
  double stages = 0, done = 0;
  for (const std::vector<std::size_t>& points : own) stages += static_cast<double>(points.size() + compares(options));
  const auto next_stage = [&] {
    SweepOptions stage = options;
    stage.comparison.progress = part_of(options.comparison.progress, done / stages, (done + 1) / stages);
    ++done;
    return stage;
  };
  auto group = groups.begin();
  const auto run_batch = [&](const std::vector<std::size_t>& points) {
    // The reference avoids the words of all its scenario's points, whichever shards have them.
    while (std::ranges::count(*group, points[0]) == 0) ++group;
    const Batch batch(load, grid, *group, options);
    std::optional<Reference> reference;
    if (compares(options)) reference.emplace(batch.scenario, batch.sources, next_stage().comparison);
    for (const std::size_t index : points) {
      const std::string source = grid.point(index).source(usual_source(batch.scenario, options));
      sweep.points[index] = run_point(batch.scenario, source, reference ? &*reference : nullptr, next_stage());
      sweep.points[index].arm.label = grid.point(index).label;
    }
  };
  with_threads(options.comparison.threads, [&] { std::ranges::for_each(own, run_batch); });
  if (options.shard.count == 1) choose_cheapest(sweep, grid);
  return sweep;
}

void choose_cheapest(Sweep& sweep, const Grid& grid) {
  sweep.cheapest.clear();
  if (sweep.device.empty()) return;
  for (const std::vector<std::size_t>& points : grid.by_scenario()) {
    sweep.cheapest.push_back(cheapest_among(sweep, points, grid.point(points[0]).scenario_label));
  }
}

Cheapest cheapest_among(const Sweep& sweep, const std::vector<std::size_t>& points, const std::string& scenario_label) {
  std::vector<std::size_t> by_cost;
  std::ranges::copy_if(points, std::back_inserter(by_cost),
                       [&](std::size_t i) { return !std::isnan(sweep.points[i].cost); });
  std::ranges::stable_sort(by_cost, {}, [&](std::size_t i) { return sweep.points[i].cost; });
  const auto first_that_is = [&](Verdict verdict) {
    return std::ranges::find(by_cost, verdict, [&](std::size_t i) { return sweep.points[i].finding->verdict; });
  };
  const auto equivalent = first_that_is(Verdict::equivalent), open = first_that_is(Verdict::inconclusive);
  Cheapest cheapest{.scenario = scenario_label};
  std::string& sentence = cheapest.sentence = scenario_label.empty() ? "On " : "At " + scenario_label + ", on ";
  if (by_cost.empty()) {
    sentence += fmt::format("the device {} none of these configurations can run.", sweep.device);
    return cheapest;
  }
  if (equivalent == by_cost.end()) {
    sentence += fmt::format("the device {} none of these configurations was shown to be equivalent.", sweep.device);
  } else {
    const SweepPoint& point = sweep.points[*equivalent];
    const double times = point.cost / sweep.points[by_cost[0]].cost;
    cheapest.point = *equivalent;
    sentence += fmt::format("the device {} the cheapest equivalent configuration is {}, at a modelled {} {}{}.",
                            sweep.device, point.arm.rng, rounded(point.cost), sweep.cost_unit,
                            times > 1.01 ? fmt::format(": {} times the cheapest tried", rounded(times)) : "");
    sentence += waivers_sentence(*point.finding) + scope_sentence(point.finding->undecided);
  }
  if (open < equivalent) {
    const SweepPoint& point = sweep.points[*open];
    const std::optional<std::uint64_t>& needed = point.finding->replicates_needed;
    sentence += fmt::format(" {} ({} {}) is inconclusive{}.", point.arm.rng, rounded(point.cost), sweep.cost_unit,
                            needed ? fmt::format("; about {} replicates would tell", *needed) : "");
  }
  return cheapest;
}

}  // namespace stochata
