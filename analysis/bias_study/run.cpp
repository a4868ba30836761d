#include <stochata/analysis/bias_study/run.hpp>

#include <algorithm>
#include <cmath>
#include <ctime>

#include <fmt/format.h>

#include <stochata/analysis/compare/design_effect.hpp>
#include <stochata/analysis/predict/run.hpp>
#include <stochata/hardware/ap/sources/draws.hpp>
#include <stochata/hardware/ap/sources/options.hpp>
#include <stochata/hardware/devices.hpp>
#include <stochata/io/input/text_file.hpp>
#include <stochata/io/sources/registry.hpp>

namespace stochata::bias_study {
namespace {

std::string path_of(const Case& of, const std::string& folder) { return folder + "/" + of.scenario + ".toml"; }

std::string fingerprint_of(const Case& of, const std::string& folder) {
  Remarks remarks;
  return fmt::format("v{}-{:.12}", stream_version, read_text_file(path_of(of, folder), remarks).sha256);
}

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

/// Of the `infections_outcome`, or else of the shown one; null if there is neither.
template <class Outcome>
const Outcome* infections_among(const std::vector<Outcome>& outcomes) {
  for (const std::string_view name : {infections_outcome, shown_outcome}) {
    const auto found = std::ranges::find(outcomes, name, &Outcome::name);
    if (found != outcomes.end()) return &*found;
  }
  return nullptr;
}

Estimate in_units(const Effect& effect, double unit = 1) {
  return {effect.estimate / unit, {effect.interval.low / unit, effect.interval.high / unit}};
}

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
  if (const OutcomeEffects* infections = infections_among(finding.outcomes)) {
    entry.infections_ratio = in_units(infections->variance_ratio);
    entry.infections_shift = in_units(infections->mean_difference, infections->reference_deviation);
  }
  const auto shown = std::ranges::find(finding.outcomes, shown_outcome, &OutcomeEffects::name);
  if (shown == finding.outcomes.end()) return;
  entry.variance_ratio = in_units(shown->variance_ratio);
  entry.reference_mean = shown->reference_mean;
  entry.mean = shown->reference_mean + shown->mean_difference.estimate;
}

void add_cost(Entry& entry, const Experiment& experiment) {
  if (device_of_source(entry.source) != "ap") return;
  const DeviceCost cost = device_cost("ap", experiment, 1, entry.source);
  entry.ap_seconds = cost.seconds;
  entry.ap_chips = cost.devices;
}

double design_effect_in(const Measurements& ensemble, std::size_t set_size) {
  const std::span<const double> infections = ensemble.values_named(infections_outcome);
  return set_size == 1 || infections.empty() ? undefined : design_effect(infections, set_size);
}

}  // namespace

void validate_case(const Case& of, Workshop& workshop) {
  load_scenario(path_of(of, workshop.scenarios));
  const std::string fingerprint = fingerprint_of(of, workshop.scenarios);
  workshop.ledgers.findings.drop_stale(of.scenario, fingerprint);
  workshop.ledgers.forecasts.drop_stale(of.scenario, fingerprint);
  workshop.ledgers.timings.drop_stale(of.scenario, fingerprint);
}

const Scenario& CaseRunner::scenario() {
  if (!scenario_) scenario_ = load_scenario(path_of(case_, workshop_.scenarios), overrides_of(case_));
  return *scenario_;
}

Subject CaseRunner::subject(const std::string& source) const {
  return {case_.scenario, source, fingerprint_of(case_, workshop_.scenarios), static_cast<double>(case_.agents),
          static_cast<double>(case_.replicates)};
}

Entry CaseRunner::compare(const std::string& source, const Progress& progress) {
  Ledger<Entry>& ledger = workshop_.ledgers.findings;
  if (const Entry* known = ledger.find(case_, source)) return *known;
  const double since = cpu_seconds();
  const double for_reference = reference_ ? 0 : 0.5;
  ComparisonOptions options{
      .criteria = criteria(), .threads = workshop_.threads, .progress = part_of(progress, 0, for_reference)};
  // Only the refusals matter: the unsound sources that it warns of are here on purpose.
  validate_comparison(scenario(), {source}, {.threads = workshop_.threads});
  if (!reference_) reference_.emplace(scenario(), std::vector{source}, options);
  options.progress = part_of(progress, for_reference, 1);
  const MeasuredArm arm{source, source, measure_candidate(scenario(), source, 0, options)};
  Entry entry{subject(source)};
  add_effects(entry, reference_->judge(arm, 1));
  add_cost(entry, scenario().experiment);
  entry.design_effect = design_effect_in(arm.measurements, replicates_in_a_set(source));
  entry.cpu_seconds = cpu_seconds() - since;
  return ledger.add(std::move(entry));
}

Forecast CaseRunner::predict(const std::string& source, const Progress& progress) {
  Ledger<Forecast>& ledger = workshop_.ledgers.forecasts;
  if (const Forecast* known = ledger.find(case_, source)) return *known;
  const double since = cpu_seconds();
  const Prediction prediction = stochata::predict(scenario(), {.rng = source,
                                                               .agents = forecast_agents,
                                                               .pilot_agents = scenario().experiment.population->agents,
                                                               .pairs = case_.replicates,
                                                               .threads = workshop_.threads,
                                                               .progress = progress});
  Forecast forecast{subject(source)};
  forecast.safe_agents = prediction.safe_agents;
  if (const PredictedOutcome* infections = infections_among(prediction.outcomes)) {
    forecast.critical_agents = infections->critical_agents;
    forecast.infections_ratio = infections->variance_ratio;
    forecast.infections_shift = infections->mean_shift;
  }
  const auto shown = std::ranges::find(prediction.outcomes, shown_outcome, &PredictedOutcome::name);
  if (shown != prediction.outcomes.end()) forecast.variance_ratio = shown->variance_ratio;
  forecast.cpu_seconds = cpu_seconds() - since;
  return ledger.add(std::move(forecast));
}

double CaseRunner::seconds(const std::string& source) {
  Ledger<Timing>& ledger = workshop_.ledgers.timings;
  if (const Timing* known = ledger.find(case_, source)) return known->seconds;
  const Experiment& experiment = scenario().experiment;
  Timing timing{subject(source), unbounded};
  LargeVector<std::uint8_t> tables;
  constexpr std::uint32_t rounds = 5;  // of which the quickest counts
  for (std::uint32_t round = 0; round < rounds; ++round) {
    const double since = cpu_seconds();
    double done = 1;
    if (source == default_reference) {
      done = static_cast<double>(
          measure(experiment, *make_source(source), {.replicates = case_.replicates, .threads = 1}).replicates);
    } else {
      SourceOptions options(source);
      write_ap_tables(ApOptions::from(options).broadcast(), run_shape(experiment), round, tables);
    }
    timing.seconds = std::min(timing.seconds, (cpu_seconds() - since) / done);
  }
  return ledger.add(std::move(timing)).seconds;
}

}  // namespace stochata::bias_study
