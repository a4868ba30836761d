#include <stochata/jobs/compare_or_sweep_job.hpp>

namespace stochata {
namespace {

Grid grid_of(const SweepRequest& request, const Scenario& scenario) {
  std::vector<SweepAxis> given;
  if (request.sources.size() > 1) given.push_back({"rng", request.sources});
  for (const std::string& axis : request.axes) given.push_back(parse_axis(axis));
  return Grid(sweep_axes(scenario, given));
}

/// If one point takes steps in place of continuous time, all take the same, or the step would show as a trend.
void share_time(const Grid& grid, CompareOrSweepJob& job) {
  if (!job.base.implied_time) return;
  const auto is_axis = [&](std::string_view key) { return std::ranges::count(grid.axes(), key, &GridAxis::key) > 0; };
  if (is_axis("run.time")) return;
  if (is_axis("run.dt")) {
    throw InputError(
        R"(run.dt is swept, but the scenario has rates and no run.time, and so means continuous time at any dt; add )"
        R"(--set run.time=discrete to see what whole steps do, or --set run.time=continuous)");
  }
  TimeNeeds time = *job.base.implied_time;
  for (std::size_t point = 0; point < grid.size(); ++point) time.add_source(grid.point(point).rng);
  job.share_time(time);
  if (time.steps_for.empty()) return;
  for (const std::vector<std::size_t>& points : grid.by_scenario()) {
    try {
      const std::vector<std::string> overrides = grid.point(points[0]).overrides;
      if (!overrides.empty()) time = job.like_base().read(overrides).implied_time.value_or(time);
    } catch (const InputError&) {
      return;  // the sweep's validation will say at which point
    }
    job.share_time(time);
  }
}

std::vector<std::string> own_words(const SweepRequest& request) {
  std::vector<std::string> words;
  for (const std::string& axis : request.axes) words.insert(words.end(), {"--vary", axis});
  if (request.compare) words.emplace_back("--compare");
  if (request.device) words.insert(words.end(), {"--device", *request.device});
  return words;
}

}  // namespace

void perform(const SweepRequest& request, const Listener& listener) {
  const bool comparing = request.compare || request.auto_replicates || request.device || request.reference ||
                         !criteria_words(request.criteria).empty();
  CompareOrSweepJob job(request, listener, comparing, {.steps_for = request.device ? "a cost model" : ""});
  const Grid grid = grid_of(request, job.base);
  if (request.output) require_storable(grid.axes());
  share_time(grid, job);
  const auto load = [&](const std::vector<std::string>& more) {
    return more.empty() ? job.base : job.like_base().read(more);
  };
  SweepOptions options{.comparison = job.options,
                       .compare = comparing,
                       .device = request.device.value_or(""),
                       .rng = request.sources.size() == 1 ? request.sources[0] : ""};
  if (request.auto_replicates) {
    job.size_by([&] { return pilot_of_sweep(job.base, load, grid, options, job.most_replicates()); });
  }
  options.comparison.command = job.command("sweep", own_words(request));
  const ValidatedSweep validated = validate_sweep(job.base, load, grid, options);
  const Job::Definition definition{.task = options.comparison.command,
                                   .scenarios = {&job.base},
                                   .sources = validated.sources,
                                   .inputs = validated.inputs,
                                   .total = grid.size(),
                                   .units = "points"};
  if (!job.define(definition, job.provenance)) return;
  CompareOrSweepOutputs outputs = job.open_outputs(sweep_format, sweep_format_version, sweep_shard_format,
                                                   validated.most_samples * static_cast<double>(grid.size()));
  options.shard = job.shard();
  options.comparison.checkpoint = job.open_checkpoint();
  Sweep sweep = run_sweep(job.base, load, grid, options, validated);
  if (request.shard) {
    job.write_own_shard(*outputs.results, std::move(sweep), grid);
  } else {
    outputs.save_and_show(job.provenance, job.stream_versions(), std::move(sweep), listener.sweep);
  }
  job.finish();
}

}  // namespace stochata
