#include <stochata/analysis/compare/reference.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/contrast.hpp>
#include <stochata/analysis/compare/fixed_outcomes.hpp>
#include <stochata/analysis/compare/independence.hpp>
#include <stochata/analysis/compare/policy.hpp>
#include <stochata/analysis/compare/sentence.hpp>
#include <stochata/analysis/compare/source_scope.hpp>
#include <stochata/analysis/exact/exact_law.hpp>
#include <stochata/hardware/ap/sources/options.hpp>

namespace stochata {
namespace {

Arm labelled(Arm arm, const std::string& label, const std::string& rng) {
  arm.label = label;
  arm.rng = rng;
  return arm;
}

}  // namespace

Reference::Reference(const Scenario& scenario, const std::vector<std::string>& sources,
                     const ComparisonOptions& options)
    : Reference(measure_reference(scenario, sources, options), scenario.experiment, scenario.replicates,
                {.criteria = without_fixed_outcomes(options.criteria, {&scenario.experiment}),
                 .seed = scenario.experiment.seed,
                 .threads = options.threads},
                undecided_events(scenario.experiment), options.progress) {}

Reference::Reference(MeasuredArm measured, const Experiment& experiment, std::uint32_t replicates, TestSetup setup,
                     std::vector<std::string> undecided, const Progress& progress)
    : name_(measured.label), rng_(measured.rng), setup_(std::move(setup)), undecided_(std::move(undecided)) {
  if (rng_ == exact_name) {
    setup_.reference = "the exact law";
    ensemble_ = exact_reference(experiment, replicates, progress);
  } else if (rng_ == exact_draws_name) {
    setup_.reference = "the exact chain";
    const EnsembleOptions draws{
        .replicates = replicates, .threads = setup_.threads, .arm = reference_arm, .progress = progress};
    ensemble_ = measure(experiment, draw_exact_trajectories(experiment, draws));
  } else {
    setup_.reference = name_;
    if (rng_ == continuous_reference) setup_.reference = "continuous time", setup_.step.emplace(experiment);
    ensemble_ = std::move(measured.measurements);
  }
}

Arm Reference::arm() const {
  if (const auto* exact = std::get_if<ExactReference>(&ensemble_)) return exact->arm;
  return labelled(describe(std::get<Measurements>(ensemble_), setup_.threads), name_, rng_);
}

std::string Reference::name_for(const std::string& label) const {
  if (!setup_.step) return label;
  return fmt::format("dt = {:g}{}", setup_.step->dt, label == default_reference ? "" : " with " + label);
}

void Reference::judge_independence(Finding& finding, const MeasuredArm& candidate, const TestSetup& setup) const {
  const double level = setup.whole_false_alarm() * setup.independence_share;
  const Independence found =
      test_independence(candidate.measurements, {.level = level,
                                                 .set_size = replicates_in_a_set(candidate.rng),
                                                 .seed = setup.seed,
                                                 .reference = std::get_if<Measurements>(&ensemble_)});
  finding.effective_replicates = static_cast<double>(candidate.measurements.replicates) / found.design_effect;
  finding.p_value /= 1 - setup.independence_share;
  finding.dependent = found.p_value <= level;
  if (!finding.dependent) {
    // Few sets cannot show even a large design effect, so the estimate must also lie within the margin.
    if (finding.verdict != Verdict::equivalent || found.design_effect <= setup.criteria.margins.variance) return;
    finding.verdict = Verdict::inconclusive;
    finding.replicates_needed = 4 * candidate.measurements.replicates;  // which halves the estimate's error
    return;
  }
  finding.verdict = Verdict::differs;
  finding.p_value = std::fmin(finding.p_value, found.p_value / setup.independence_share);
  finding.replicates_needed.reset();
}

bool Reference::voided_by_dependence(Finding& finding, const MeasuredArm& candidate) const {
  const auto voids = [&](const std::string& label, const std::string& rng, const Measurements* arm) {
    // This test is not counted in the confidence, so it must all but never raise a false alarm.
    constexpr double level = 1e-6;
    if (arm == nullptr || source_of_reference(rng) == default_reference || replicates_in_a_set(rng) > 1) return false;
    const Independence found = test_independence(*arm, {.level = level, .seed = setup_.seed});
    if (found.p_value > level) return false;
    finding.verdict = Verdict::inconclusive;
    finding.replicates_needed.reset();
    finding.p_value = undefined;
    finding.sentence =
        no_verdict_sentence(label, arm->replicates, static_cast<double>(arm->replicates) / found.design_effect);
    return true;
  };
  return voids(name_, rng_, std::get_if<Measurements>(&ensemble_)) ||
         (setup_.paired && voids(candidate.label, candidate.rng, &candidate.measurements));
}

Finding Reference::judge(const MeasuredArm& candidate, std::size_t candidates) const {
  const Measurements& own = candidate.measurements;
  const Measurements* const measured = std::get_if<Measurements>(&ensemble_);
  const bool of_source = !setup_.paired && tests_a_source(candidate.rng, rng_);
  TestSetup setup = setup_;
  setup.candidate = name_for(candidate.label);
  setup.set_size = common_set_size(rng_, candidate.rng);
  setup.candidates = candidates;
  constexpr double independence_share = 0.1;  // it widens the outcomes' intervals by about 1%
  if (of_source && setup.criteria.independence) setup.independence_share = independence_share;
  if (measured != nullptr) setup.reference_horizon = measured->times.back(), setup.candidate_horizon = own.times.back();

  Finding finding = std::visit([&](const auto& ensemble) { return stochata::judge(ensemble, own, setup); }, ensemble_);
  if (of_source) finding.undecided = undecided_;
  if (of_source && std::ranges::all_of(finding.outcomes, &OutcomeEffects::constant)) {
    finding.verdict = Verdict::inconclusive;
    finding.replicates_needed.reset();
  }
  if (setup.independence_share > 0) judge_independence(finding, candidate, setup);
  if (!finding.dependent && voided_by_dependence(finding, candidate)) return finding;
  if (setup.step) finding.suggested_dt = suggested_step(finding, *setup.step);
  const bool unfinished = setup.paired && choose_headline(finding, *measured, own);
  finding.sentence = sentence_for(finding, own.replicates, setup,
                                  unfinished ? horizon_clause(own.times.back(), finding.still_running) : "");
  return finding;
}

Comparison conclude(MeasuredComparison measured, const Experiment& experiment, const ComparisonOptions& options) {
  const StudyRecord& record = measured.record;
  const TestSetup setup{
      .criteria = measured.criteria, .seed = record.seed, .paired = measured.paired, .threads = options.threads};
  const Reference reference(std::move(measured.arms[0]), experiment, record.replicates, setup, measured.undecided,
                            options.progress);
  Comparison comparison{.record = record,
                        .paired = measured.paired && measured.same_words,
                        .reference = reference.arm(),
                        .of_scenarios = measured.paired};
  const auto candidates = std::span(measured.arms).subspan(1);
  for (const MeasuredArm& arm : candidates) {
    comparison.candidates.push_back(
        {labelled(describe(arm.measurements, options.threads), reference.name_for(arm.label), arm.rng),
         reference.judge(arm, candidates.size())});
    if (comparison.paired) continue;
    for (OutcomeEffects& outcome : comparison.candidates.back().finding.outcomes) outcome.pairing_gain = undefined;
  }
  return comparison;
}

Comparison compare_sources(const Scenario& scenario, const std::vector<std::string>& sources,
                           const ComparisonOptions& options) {
  return conclude(measure_sources(scenario, sources, options), scenario.experiment, options);
}

}  // namespace stochata
