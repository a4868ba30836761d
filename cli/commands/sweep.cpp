#include <algorithm>

#include <stochata/analysis/compare/run_sweep.hpp>
#include <stochata/hardware/device_cost.hpp>

#include "cli/study_flags.hpp"

namespace stochata::cli {
namespace {

struct SweepSettings {
  StudyFlags study;
  std::vector<std::string> axes;
  bool compare = false;
  std::optional<std::string> device;
};

Grid grid_of(const SweepSettings& settings, const Scenario& scenario) {
  std::vector<SweepAxis> given;
  if (settings.study.sources.size() > 1) given.push_back({"rng", settings.study.sources});
  for (const std::string& axis : settings.axes) given.push_back(parse_axis(axis));
  return Grid(sweep_axes(scenario, given));
}

std::vector<std::string> own_words(const SweepSettings& settings) {
  std::vector<std::string> words;
  for (const std::string& axis : settings.axes) words.insert(words.end(), {"--vary", axis});
  if (settings.compare || settings.study.fail_on) words.emplace_back("--compare");
  if (settings.device) words.insert(words.end(), {"--device", *settings.device});
  return words;
}

int sweep(const SweepSettings& settings) {
  const StudyFlags& flags = settings.study;
  const bool comparing = settings.compare || settings.device || flags.sets_criteria();
  const Scenario base = flags.load(comparing);
  const Grid grid = grid_of(settings, base);
  std::vector<std::string> keep = files_read(flags.scenario.path, base);
  for (const GridAxis& axis : grid.axes()) {
    if (axis.numbers.empty()) keep.insert(keep.end(), axis.labels.begin(), axis.labels.end());  // they may be files
  }
  StudyOutputs outputs(flags, sweep_format, keep);
  const auto load = [&](const std::vector<std::string>& more) {
    std::vector<std::string> overrides = flags.overrides_like(base);
    overrides.insert(overrides.end(), more.begin(), more.end());
    return more.empty() ? base : load_scenario(flags.scenario.path, overrides);
  };
  const Sweep result = [&] {
    ProgressBar bar("sweep");
    return run_sweep(base, load, grid,
                     {.study = outputs.checkpointed(flags.options("sweep", own_words(settings), base, bar), {&base}),
                      .compare = comparing,
                      .device = settings.device.value_or(""),
                      .rng = flags.sources.size() == 1 ? flags.sources[0] : ""});
  }();
  outputs.deliver(base, result);
  Verdict worst = Verdict::equivalent;
  for (const SweepPoint& point : result.points) {
    if (point.finding) worst = std::max(worst, point.finding->verdict);
  }
  return flags.exit_status(worst);
}

const Registration sweep_command([](Command& program) {
  Command& command = program.subcommand("sweep", "Run a scenario over a grid of its keys and of source options");
  SweepSettings& settings = command.runs(sweep);
  command.options = {
      {"--vary", &settings.axes,
       "An axis: KEY=A,B,C or KEY=FROM..TO:COUNT[:log]. KEY is a scenario key, rng, or rng.OPTION; may be repeated"},
      {"--compare", &settings.compare, "Compare each point with the reference; the flags of a comparison imply it"},
      {.names = "--device",
       .target = &settings.device,
       .help = "Cost each point on this device, and name the cheapest that is equivalent",
       .choices = device_names()}};
  settings.study.declare(command, "The source; if repeated, an axis of sources");
});

}  // namespace
}  // namespace stochata::cli
