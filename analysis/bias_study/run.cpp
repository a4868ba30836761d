#include <stochata/analysis/bias_study/run.hpp>

#include <algorithm>
#include <cmath>
#include <ctime>

#include <fmt/format.h>

#include <stochata/hardware/devices.hpp>
#include <stochata/io/input/text_file.hpp>

namespace stochata::bias_study {
namespace {

std::string path_of(const Case& of, const std::string& folder) { return folder + "/" + of.scenario + ".toml"; }

std::string fingerprint_of(const Case& of, const std::string& folder) {
  Remarks remarks;
  return fmt::format("v{}-{:.12}", stream_version, read_text_file(path_of(of, folder), remarks).sha256);
}

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

void add_effects(Entry& entry, const Finding& finding) {
  entry.verdict = name_of(finding.verdict);
  if (finding.replicates_needed) entry.replicates_needed = *finding.replicates_needed;
  for (const OutcomeEffects& outcome : finding.outcomes) {
    const double ratio = outcome.variance_ratio.estimate,
                 shift = outcome.mean_difference.estimate / outcome.reference_deviation;
    // Each test is written to pass while the greatest is still undefined.
    if (outcome.variance_ratio.verdict() == Verdict::differs &&
        !(std::abs(std::log(ratio)) <= std::abs(std::log(entry.greatest_ratio)))) {
      entry.greatest_ratio = ratio;
    }
    if (outcome.mean_difference.verdict() == Verdict::differs && !(std::abs(shift) <= std::abs(entry.greatest_shift))) {
      entry.greatest_shift = shift;
    }
  }
  const auto shown = std::ranges::find(finding.outcomes, shown_outcome, &OutcomeEffects::name);
  if (shown == finding.outcomes.end()) return;
  entry.variance_ratio = shown->variance_ratio.estimate;
  entry.ratio_low = shown->variance_ratio.interval.low;
  entry.ratio_high = shown->variance_ratio.interval.high;
  entry.reference_mean = shown->reference_mean;
  entry.mean = shown->reference_mean + shown->mean_difference.estimate;
}

void add_cost(Entry& entry, const Experiment& experiment) {
  if (device_of_source(entry.source) != "ap") return;
  const DeviceCost cost = device_cost("ap", experiment, 1, entry.source);
  entry.ap_seconds = cost.seconds;
  entry.ap_chips = cost.devices;
}

}  // namespace

void validate_case(const Case& of, const std::string& folder, Ledger& ledger) {
  load_scenario(path_of(of, folder));
  ledger.drop_stale(of, fingerprint_of(of, folder));
}

void run_case(const Case& of, const std::string& folder, unsigned threads, const Progress& progress, Ledger& ledger) {
  std::vector<std::string> sources = of.sources;
  std::erase_if(sources, [&](const std::string& source) { return ledger.find(of, source) != nullptr; });
  if (sources.empty()) return;

  double since = cpu_seconds();
  const Scenario scenario = load_scenario(path_of(of, folder), overrides_of(of));
  const auto options_for = [&](double arm) {
    const double arms = sources.size() + 1;
    return ComparisonOptions{
        .criteria = criteria(), .threads = threads, .progress = part_of(progress, arm / arms, (arm + 1) / arms)};
  };
  // Only the refusals matter: the unsound sources that it warns of are here on purpose.
  validate_comparison(scenario, sources, {.threads = threads});
  const Reference reference(scenario, sources, options_for(0));
  for (std::size_t i = 0; i < sources.size(); ++i) {
    Entry entry{.scenario = of.scenario,
                .source = sources[i],
                .fingerprint = fingerprint_of(of, folder),
                .agents = static_cast<double>(of.agents),
                .replicates = static_cast<double>(of.replicates)};
    add_effects(
        entry,
        reference.judge({sources[i], sources[i], measure_candidate(scenario, sources[i], 0, options_for(i + 1.0))}, 1));
    add_cost(entry, scenario.experiment);
    entry.cpu_seconds = cpu_seconds() - since;
    since += entry.cpu_seconds;
    ledger.add(std::move(entry));
  }
}

}  // namespace stochata::bias_study
