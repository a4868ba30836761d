#include <stochata/analysis/compare/run.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <numeric>
#include <set>

#include <stochata/analysis/compare/contrast.hpp>
#include <stochata/analysis/compare/fixed_outcomes.hpp>
#include <stochata/analysis/compare/source_scope.hpp>
#include <stochata/analysis/compare/terms.hpp>
#include <stochata/analysis/exact/exact_law.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/hardware/ap/sources/options.hpp>
#include <stochata/io/sources/registry.hpp>

namespace stochata {
namespace {

std::uint32_t arm_of(std::size_t place) { return place == 0 ? 0 : place + reference_arm; }

/// The first words of each of the first replicates. There are enough of them that even a source with 8 bits to a step
/// does not repeat itself by chance.
std::set<std::vector<std::uint32_t>> opening_words(const Experiment& experiment, const DrawSource& source,
                                                   std::uint32_t arm, std::uint32_t first, std::uint32_t replicates) {
  constexpr std::uint32_t agents = 4, steps = 12, most_replicates = 64;
  if (source.access() == Access::single_pass) return {};  // a look would use the words up
  const std::uint64_t seed = run_shape(experiment, arm).seed;
  const RunShape shape{.seed = seed, .agents = agents, .steps = steps, .leavable = {true}};
  const std::vector<std::uint8_t> states(agents);
  const auto buffer = std::make_unique<DrawBuffer>();
  std::set<std::vector<std::uint32_t>> openings;
  for (std::uint32_t replicate = 0; replicate < std::min(replicates, most_replicates); ++replicate) {
    const auto draws = source.start(shape, first + replicate);
    std::vector<std::uint32_t> words;
    for (std::uint32_t step = 0; step < steps; ++step) {
      draws->fill({.step = step, .states = states}, std::span(buffer->words, agents));
      words.insert(words.end(), buffer->words, buffer->words + agents);
    }
    openings.insert(std::move(words));
  }
  return openings;
}

std::shared_ptr<const DrawSource> reference_source(const std::string& specification) {
  try {
    return make_source(specification);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--reference {}. The reference may also be {}, {} or {}", error.what(), exact_name,
                                 exact_draws_name, continuous_reference));
  }
}

/// Arms differ in their seed. A source that ignores the seed is told apart by the numbers of its replicates.
std::uint32_t first_reference_replicate(const Scenario& scenario, const std::vector<std::string>& sources,
                                        const std::string& reference) {
  const auto standard = reference_source(source_of_reference(reference));
  const auto sharing = [&](std::uint32_t first) -> const std::string* {
    for (std::size_t place = 0; place < sources.size(); ++place) {
      const auto source = make_source(sources[place]);
      for (const std::uint32_t arm : std::set{arm_of(0), arm_of(place)}) {
        if (share_words(scenario.experiment, scenario.replicates, *source, arm, *standard, reference_arm, first)) {
          return &sources[place];
        }
      }
    }
    return nullptr;
  };
  if (sharing(0) == nullptr) return 0;
  const std::string* source = sharing(scenario.replicates);
  if (source == nullptr) return scenario.replicates;
  throw InputError(
      fmt::format("{} and the reference {} give the same words whatever the seed and the replicate, so they "
                  "cannot be compared; choose another --reference, such as {}",
                  *source, reference, default_reference));
}

/// What a reference that is not exact runs.
Experiment reference_experiment(const Experiment& experiment, std::string_view reference) {
  if (reference != continuous_reference) return experiment;
  if (experiment.continuous) {
    throw InputError(
        R"(--reference continuous tests the step of a scenario in discrete time, but this one is in continuous time )"
        R"(already; add --set run.time=discrete, or choose another reference)");
  }
  return in_continuous_time(experiment);
}

/// Lets the exact solver refuse the experiment, and stops it if it sets to work.
void validate_exact(const Experiment& experiment, std::string_view reference) {
  struct Accepted : std::exception {};
  const Progress stop = [](double /*fraction*/) { throw Accepted(); };
  try {
    if (reference == exact_name) {
      exact_law(experiment, stop);
    } else {
      draw_exact_trajectories(experiment, {.progress = stop});
    }
  } catch (const Accepted&) {
    return;
  }
}

void validate_replicates(const Scenario& scenario, std::size_t ensembles) {
  if (scenario.replicates < 2) {
    throw InputError("a comparison needs at least 2 replicates, and usually hundreds; add --replicates 1000");
  }
  validate_memory(scenario, ensembles, ensembles);
}

void add_new(std::vector<std::string>& warnings, const std::vector<std::string>& more) {
  for (const std::string& warning : more) {
    if (std::ranges::find(warnings, warning) == warnings.end()) warnings.push_back(warning);
  }
}

ComparisonOptions stage(ComparisonOptions options, std::size_t done, std::size_t stages) {
  const auto total = static_cast<double>(stages);
  options.progress =
      part_of(options.progress, static_cast<double>(done) / total, static_cast<double>(done + 1) / total);
  return options;
}

/// Whether each agent gets the same word in both scenarios, replicate by replicate.
bool read_same_words(const Scenario& one, const Scenario& other) {
  const Experiment &a = one.experiment, &b = other.experiment;
  if (one.rng != other.rng || a.continuous != b.continuous) return false;
  if (make_source(one.rng)->access() == Access::single_pass) return false;
  // A replicate's place in a file follows from the agents and the steps.
  const RunShape first = run_shape(a), second = run_shape(b);
  return SourceOptions(one.rng).name() != "stream" || a.continuous ||
         (first.agents == second.agents && first.steps == second.steps);
}

bool record_alike(const Experiment& one, const Experiment& other) {
  return same_time(row_interval(one), row_interval(other));
}

/// Leaves out the outcomes that no scenario can change, and those that unlike recording would change by itself.
Criteria criteria_for(const std::vector<Alternative>& alternatives, const Criteria& given) {
  std::vector<const Experiment*> experiments;
  experiments.reserve(alternatives.size());
  for (const Alternative& alternative : alternatives) experiments.push_back(&alternative.scenario.experiment);
  Criteria criteria = without_fixed_outcomes(given, experiments);
  if (!std::ranges::all_of(experiments, [&](const Experiment* each) { return record_alike(*each, *experiments[0]); }))
    std::erase_if(criteria.outcomes, depends_on_rows);
  return criteria;
}

/// Throws InputError if two scenarios cannot be set against each other, and otherwise returns what may surprise.
std::vector<std::string> validate_terms(const Alternative& alternative, const Alternative& first,
                                        const Criteria& criteria) {
  const std::string& label = alternative.label;
  const Experiment &experiment = alternative.scenario.experiment, &baseline = first.scenario.experiment;
  const Terms own(label, experiment), other(first.label, baseline);
  require_same_horizon(own, other);
  require_rescaled(own, other);
  std::vector<std::string> warnings;
  if (!record_alike(experiment, baseline)) {
    const std::string cause = fmt::format(
        "{} records a row every {:g} and the baseline every {:g}, so peaks, times and autocorrelations cannot be "
        "compared; output.every, which counts steps, can make them agree",
        label, row_interval(experiment), row_interval(baseline));
    if (std::ranges::any_of(criteria.outcomes, depends_on_rows))
      throw InputError(cause + "; or choose another --outcome");
    warnings.push_back(cause);
  }
  if (experiment.population->agents != baseline.population->agents) {
    warnings.push_back(
        fmt::format("{} has {} agents and the baseline {}; outcomes are counts, and are not scaled to match", label,
                    experiment.population->agents, baseline.population->agents));
  }
  return warnings;
}

}  // namespace

bool is_exact(std::string_view reference) { return reference == exact_name || reference == exact_draws_name; }

bool tests_a_source(std::string_view source, std::string_view reference) {
  return source != default_reference || !(is_exact(reference) || reference == continuous_reference);
}

std::string source_of_reference(std::string_view reference) {
  return std::string(reference == continuous_reference ? default_reference : reference);
}

std::uint64_t common_set_size(std::string_view one, std::string_view other) {
  return std::lcm<std::uint64_t, std::uint64_t>(replicates_in_a_set(one), replicates_in_a_set(other));
}

void validate_memory(const Scenario& scenario, std::size_t ensembles, std::size_t at_once) {
  const Experiment& experiment = scenario.experiment;
  const std::size_t counts = curve_rows(experiment, scenario.replicates).size() * experiment.automaton.states.size();
  const std::size_t each = (ensembles + 2) * outcome_names(experiment).size() * sizeof(double) + at_once * counts * 4;
  require_memory(static_cast<double>(each) * scenario.replicates,
                 fmt::format("keeping the outcomes of {} replicates", scenario.replicates));
}

Progress part_of(const Progress& progress, double from, double to) {
  if (!progress) return {};
  return [=](double fraction) { progress(from + fraction * (to - from)); };
}

StudyRecord record_of(const Scenario& scenario, const ComparisonOptions& options,
                      const std::vector<std::string>& warnings) {
  StudyRecord record{.title = scenario.title,
                     .command = options.command,
                     .scenario = scenario.resolved,
                     .seed = scenario.experiment.seed,
                     .replicates = scenario.replicates,
                     .confidence = options.criteria.confidence,
                     .margins = options.criteria.margins};
  record.warnings = scenario.warnings;
  add_new(record.warnings, warnings);
  // The scenario's own were given when it was loaded.
  const auto unsaid = std::span(record.warnings).subspan(scenario.warnings.size());
  if (options.warn) options.warn({unsaid.begin(), unsaid.end()});
  return record;
}

bool share_words(const Experiment& experiment, std::uint32_t replicates, const DrawSource& one, std::uint32_t one_arm,
                 const DrawSource& other, std::uint32_t other_arm, std::uint32_t first_replicate) {
  const auto openings = opening_words(experiment, one, one_arm, 0, replicates);
  return std::ranges::any_of(opening_words(experiment, other, other_arm, first_replicate, replicates),
                             [&](const auto& words) { return openings.contains(words); });
}

std::vector<std::string> validate_ensemble(const Experiment& experiment, const std::string& source,
                                           std::uint32_t replicates, const ComparisonOptions& options) {
  const auto made = make_source(source);
  std::vector<std::string> warnings = validate_run(experiment, *made, replicates);
  if (options.backend.device) validate_backend(options.backend, recording_counts_only(experiment), *made, source);
  return warnings;
}

std::vector<std::string> validate_pairs(const std::vector<Alternative>& alternatives,
                                        const ComparisonOptions& options) {
  const Scenario& baseline = alternatives[0].scenario;
  validate_replicates(baseline, alternatives.size());
  std::vector<std::string> warnings;
  for (const Alternative& alternative : alternatives) {
    const auto& [label, scenario] = alternative;
    const Experiment& experiment = scenario.experiment;
    if (scenario.replicates != baseline.replicates || experiment.seed != baseline.experiment.seed) {
      throw InputError(
          fmt::format("{} must have the seed and the replicates of {}, or it cannot be paired with it; use "
                      "--seed and --replicates, which apply to all",
                      label, alternatives[0].label));
    }
    std::vector<std::string> shared = with_curves(outcome_names(experiment), experiment);
    const std::vector<std::string> offered = with_curves(outcome_names(baseline.experiment), baseline.experiment);
    std::erase_if(shared, [&](const std::string& name) { return std::ranges::count(offered, name) == 0; });
    if (shared.empty()) {
      throw InputError(fmt::format("{} and {} have no outcome in common; give their states the same names", label,
                                   alternatives[0].label));
    }
    options.criteria.check(shared);
    add_new(warnings, validate_ensemble(experiment, scenario.rng, scenario.replicates, options));
    add_new(warnings, scenario.warnings);
    add_new(warnings, validate_terms(alternative, alternatives[0], options.criteria));
  }
  return warnings;
}

std::vector<std::string> validate_comparison(const Scenario& scenario, const std::vector<std::string>& sources,
                                             const ComparisonOptions& options) {
  const Experiment& experiment = scenario.experiment;
  validate_replicates(scenario, 2);
  const bool exact = options.reference == exact_name;
  options.criteria.check(with_curves(exact ? exact_outcome_names(experiment) : outcome_names(experiment), experiment));
  std::vector<std::string> warnings;
  for (const std::string& source : sources) {
    add_new(warnings, validate_ensemble(experiment, source, scenario.replicates, options));
    if (tests_a_source(source, options.reference)) require_source_decides(experiment, source);
  }
  if (is_exact(options.reference)) {
    validate_exact(experiment, options.reference);
    return warnings;
  }
  const std::uint32_t first = first_reference_replicate(scenario, sources, options.reference);
  add_new(warnings, validate_ensemble(reference_experiment(experiment, options.reference),
                                      source_of_reference(options.reference), first + scenario.replicates, options));
  if (first > 0) {
    warnings.push_back(
        fmt::format("the reference {} ignores the seed, so it runs the replicates from {} on, to share "
                    "no words with a candidate",
                    options.reference, first));
  }
  return warnings;
}

Measurements measure_candidate(const Scenario& scenario, const std::string& source, std::size_t place,
                               const ComparisonOptions& options) {
  return measure(scenario.experiment, *make_source(source),
                 {.replicates = scenario.replicates,
                  // A reference that ignores the seed takes the replicates after these.
                  .all_replicates = source == options.reference ? std::uint64_t{2} * scenario.replicates : 0,
                  .threads = options.threads,
                  .arm = arm_of(place),
                  .backend = options.backend,
                  .progress = options.progress,
                  .checkpoint = options.checkpoint},
                 options.shard);
}

MeasuredArm measure_reference(const Scenario& scenario, const std::vector<std::string>& sources,
                              const ComparisonOptions& options) {
  const std::string& name = options.reference;
  if (is_exact(name)) return {name, name};
  return {name, name,
          measure(reference_experiment(scenario.experiment, name), *make_source(source_of_reference(name)),
                  {.replicates = scenario.replicates,
                   .first_replicate = first_reference_replicate(scenario, sources, name),
                   .threads = options.threads,
                   .arm = reference_arm,
                   .backend = options.backend,
                   .progress = options.progress,
                   .checkpoint = options.checkpoint},
                  options.shard)};
}

MeasuredComparison measure_sources(const Scenario& scenario, const std::vector<std::string>& sources,
                                   const ComparisonOptions& options) {
  const std::size_t arms = sources.size() + 1;
  validate_replicates(scenario, arms);
  MeasuredComparison measured{record_of(scenario, options, validate_comparison(scenario, sources, options)),
                              without_fixed_outcomes(options.criteria, {&scenario.experiment})};
  measured.undecided = undecided_events(scenario.experiment);
  measured.arms.push_back(measure_reference(scenario, sources, stage(options, 0, arms)));
  for (std::size_t place = 0; place < sources.size(); ++place) {
    const std::string& source = sources[place];
    measured.arms.push_back(
        {source, source, measure_candidate(scenario, source, place, stage(options, place + 1, arms))});
  }
  return measured;
}

MeasuredComparison measure_scenarios(const std::vector<Alternative>& alternatives, const ComparisonOptions& options) {
  MeasuredComparison measured{record_of(alternatives[0].scenario, options, validate_pairs(alternatives, options)),
                              criteria_for(alternatives, options.criteria), true};
  for (const auto& [label, scenario] : alternatives) {
    measured.same_words &= read_same_words(scenario, alternatives[0].scenario);
    const ComparisonOptions next = stage(options, measured.arms.size(), alternatives.size());
    measured.arms.push_back({label, scenario.rng, measure_candidate(scenario, scenario.rng, 0, next)});
  }
  return measured;
}

}  // namespace stochata
