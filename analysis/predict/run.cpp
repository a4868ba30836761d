#include <stochata/analysis/predict/run.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/fixed_outcomes.hpp>
#include <stochata/analysis/compare/source_scope.hpp>
#include <stochata/analysis/exact/exact_law.hpp>
#include <stochata/analysis/predict/fitting.hpp>
#include <stochata/analysis/predict/limits.hpp>
#include <stochata/analysis/predict/text.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/hardware/ap/sources/random_input.hpp>
#include <stochata/io/sources/registry.hpp>

namespace stochata {
namespace {

/// Fewer would leave the intervals, which rest on fourth moments, far too short.
constexpr std::uint64_t fewest_pairs = 20;

ApOptions twin_options(const std::string& specification) {
  make_source(specification);  // for its refusals
  SourceOptions given(specification);
  if (given.name() != "ap") {
    given.fail("predict is for the source ap, whose agents share random symbols; test any other with compare");
  }
  ApOptions options = ApOptions::from(given);
  if (options.shared_tables) {
    given.fail(
        "agents with one table move as one at any size, so there is no law to fit; leave out tables=shared, or use "
        "compare");
  }
  options.twins = true;
  options.reuse = 1;  // it does not change the law of one replicate, and twins must not share their tables
  return options;
}

/// The least size at which the scenario should still behave as it does at its own.
std::uint64_t usual_pilot_agents(const Experiment& experiment) {
  constexpr double usual = 10'000, first_cases = 100, in_a_group = 200;
  const double agents = experiment.population->agents;
  const std::vector<bool> carriers = carrier_states(experiment.automaton);
  const auto counts = initial_counts(experiment.initial, carriers.size(), experiment.population->agents);
  double size = usual, cases = 0;
  for (std::size_t state = 0; state < counts.size(); ++state)
    cases += carriers[state] ? static_cast<double>(counts[state]) : 0;
  if (cases > 0) size = std::max(size, agents * first_cases / cases);
  for (const Layer& layer : experiment.population->layers) {
    layer.contacts.match([&](const Mixing& mixing) { size = std::max(size, in_a_group * mixing.groups.parts); },
                         nothing_for<Lattice, Network, TemporalNetwork, Places, Partnerships>);
  }
  return static_cast<std::uint64_t>(std::min(size, agents));
}

Scenario pilot_scenario(const Scenario& scenario, const FixedNumbers& fixed, const PredictionOptions& options,
                        std::vector<std::string>& warnings) {
  const std::uint64_t own = scenario.experiment.population->agents;
  const std::uint64_t agents =
      options.pilot_agents.value_or(fixed.empty() ? usual_pilot_agents(scenario.experiment) : own);
  if (agents == own) return scenario;
  try {
    return resized(scenario, agents);
  } catch (const InputError& error) {
    if (options.pilot_agents) {
      throw InputError(fmt::format("--pilot-agents {}: the scenario cannot take that size; leave the flag out. {}",
                                   agents, error.what()));
    }
    warnings.push_back(fmt::format("the scenario cannot be made smaller, so the pilot has all its {} agents", own));
    return scenario;
  }
}

/// Each arm takes about 4·10⁹ steps of an agent, which gives the ratios of a usual pilot to within a tenth.
std::uint64_t usual_pairs(const Experiment& pilot) {
  constexpr double agent_steps = 2e9, fewest = 200, most = 10'000;
  const double each = static_cast<double>(pilot.population->agents) * std::max(pilot.steps, 1U);
  return static_cast<std::uint64_t>(std::clamp(std::round(agent_steps / each / 10) * 10, fewest, most));
}

}  // namespace

Prediction predict(const Scenario& scenario, const PredictionOptions& options) {
  Prediction prediction{.rng = options.rng.value_or(SourceOptions(scenario.rng).name() == "ap" ? scenario.rng : "ap"),
                        .agents = options.agents.value_or(scenario.experiment.population->agents)};
  if (prediction.agents == 0) throw InputError("--agents is 0, but must be at least 1");
  if (scenario.experiment.initial.stored) {
    throw InputError(
        "the scenario starts from stored states (initial.from), which fit only their own number of agents, "
        "so there is no law of size to fit; give it fractions, or use compare");
  }
  const ApOptions ap = twin_options(prediction.rng);
  const auto source = ap_source_with(ap);
  const Margins& margins = options.criteria.margins;
  if (margins.relative != Margins().relative || margins.distance != Margins().distance) {
    throw InputError("a prediction has margins for the mean and the variance only; leave out relative and distance");
  }
  options.criteria.check(with_curves(outcome_names(scenario.experiment), scenario.experiment));

  std::vector<std::string> warnings;
  const FixedNumbers fixed = fixed_numbers_of(scenario);
  Scenario pilot = pilot_scenario(scenario, fixed, options, warnings);
  const Experiment& experiment = pilot.experiment;
  const std::uint64_t pairs = options.pairs.value_or(usual_pairs(experiment));
  if (pairs < fewest_pairs || pairs > UINT32_MAX / 2) {
    throw InputError(fmt::format(
        "--replicates is {}, but a prediction takes from {} to {} pairs of twins; leave it out for the usual number",
        pairs, fewest_pairs, UINT32_MAX / 2));
  }
  pilot.replicates = 2 * pairs;
  validate_memory(pilot, 2);
  std::ranges::move(validate_run(experiment, *source, pilot.replicates), std::back_inserter(warnings));
  require_source_decides(experiment, prediction.rng);
  prediction.undecided = undecided_events(experiment);
  prediction.pilot_agents = experiment.population->agents;
  prediction.record = record_of(scenario, {.criteria = options.criteria, .warn = options.warn}, warnings);
  prediction.record.replicates = pairs;

  constexpr double independent_part = 0.25;  // of the time, roughly
  const Measurements independent =
      measure_candidate(pilot, std::string(default_reference), 1,
                        {.threads = options.threads, .progress = part_of(options.progress, 0, independent_part)});
  const Measurements twins = measure(experiment, *source,
                                     {.replicates = pilot.replicates,
                                      .threads = options.threads,
                                      .progress = part_of(options.progress, independent_part, 1)});

  prediction.limits = limits_of(experiment, fixed, independent);
  if (!prediction.limits.empty()) {
    prediction.record.warnings.emplace_back(
        "the law does not apply to this scenario, so only the figures at the pilot's size are given");
    if (options.warn) options.warn({prediction.record.warnings.back()});
  }
  const PilotSetup setup{.agents = static_cast<double>(prediction.pilot_agents),
                         .share = ap.share == ApOptions().share ? unbounded : static_cast<double>(ap.share),
                         .confidence = options.criteria.confidence,
                         .fresh_tables = ap.reconfigure == 1,
                         .exact_words = ap.reconfigure == 1 && !ap.round_to_nearest};
  fit_outcomes(prediction, twins, independent, setup, without_fixed_outcomes(options.criteria, {&experiment}));
  prediction.sentence = sentence_for(prediction) + scope_sentence(prediction.undecided);
  return prediction;
}

}  // namespace stochata
