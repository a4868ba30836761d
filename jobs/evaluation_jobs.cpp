// The jobs that keep their replicates in memory, and so have neither checkpoints nor shards.
#include <fmt/format.h>

#include <algorithm>

#include <stochata/analysis/likelihood/filter.hpp>
#include <stochata/analysis/likelihood/wording.hpp>
#include <stochata/base/escaping.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/engine/dense/stepper.hpp>
#include <stochata/engine/ensemble/ensemble.hpp>
#include <stochata/engine/ensemble/memory_use.hpp>
#include <stochata/engine/live/live_setup.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/jobs/disk.hpp>
#include <stochata/jobs/requests.hpp>

namespace stochata {
namespace {

/// A scenario with its source, both found fit for the work.
struct Evaluation {
  /// Without a number of `replicates`, it is for the scenario's.
  Evaluation(const EvaluationRequest& request, const Listener& listener, std::optional<std::uint32_t> replicates)
      : scenario(request.scenario.load(listener, source_override(request.rng))),
        source(make_source(scenario.rng)),
        words_file(SourceOptions(scenario.rng).text("file")),
        warnings(scenario.warnings) {
    if (request.seed && words_file)
      throw InputError("the words come from a file, so a seed cannot give others; leave it out, or use a generator");
    warn(validate_beside_plan(scenario.experiment, *source, replicates.value_or(scenario.replicates)), listener);
  }

  void warn(const std::vector<std::string>& more, const Listener& listener) {
    listener.warn(more);
    warnings.insert(warnings.end(), more.begin(), more.end());
  }

  Scenario scenario;
  std::shared_ptr<const DrawSource> source;
  std::optional<std::string> words_file;
  std::vector<std::string> warnings;
};

RunLayout layout_of_trajectories(const LikelihoodRequest& request, const Evaluation& evaluation) {
  const Scenario& scenario = evaluation.scenario;
  RunLayout layout = layout_of(scenario, request.scenario.file());
  layout.replicates = request.particles;
  layout.command = request.scenario.command("likelihood", scenario) +
                   fmt::format(" --particles {} --rng {}", request.particles, shell_word(scenario.rng));
  if (request.seed) layout.command += fmt::format(" --particle-seed {}", *request.seed);
  if (evaluation.words_file && evaluation.source->access() != Access::single_pass)
    layout.inputs.push_back(checksummed(full_path(*evaluation.words_file)));
  return layout;
}

/// The filter holds every particle's history until the end. Particles share that of a common ancestor, but how much
/// they will share is not known beforehand, and after the last observation they share nothing more.
void require_room_for_histories(const Evaluation& evaluation, double particles) {
  const Experiment& experiment = evaluation.scenario.experiment;
  constexpr double transmission_bytes = sizeof(TimedTransmission);  // reckoned as one for each agent
  const double history = disk_use(experiment, 1).results +
                         (experiment.recording.transmissions ? transmission_bytes * experiment.population->slots() : 0);
  constexpr double most_buffered = 1 << 19;  // bytes that a particle's log has not yet handed on
  const MemoryUse use = memory_use(experiment, *evaluation.source);
  require_memory(use.shared + particles * (use.each_replicate + history + std::min(history, most_buffered)),
                 fmt::format("the output of {:.0f} particles, with all that [output] records in {} rows,", particles,
                             experiment.rows()));
}

}  // namespace

LiveReplicate perform(const StartRequest& request, const Listener& listener) {
  StartRequest steered = request;
  steered.scenario.steered = true;
  if (request.replicate == UINT32_MAX) throw InputError(fmt::format("replicate must be below {}", UINT32_MAX));
  Evaluation evaluation(steered, listener, request.replicate + 1);
  if (evaluation.source->access() == Access::single_pass && request.replicate > 0)
    throw InputError("words from a pipe begin with those of replicate 0; start that one, or save them to a file");
  const Scenario& scenario = evaluation.scenario;
  const ReplicateOptions options{
      .threads = worth_threads(scenario.experiment) ? thread_count(request.scenario.threads) : 1,
      .replicates = std::max(scenario.replicates, request.replicate + 1),
      .seed = request.seed};
  auto setup = std::make_shared<LiveSetup>(scenario.experiment, evaluation.source, options);
  setup->warnings = std::move(evaluation.warnings);
  setup->words_follow_seed = !evaluation.words_file;
  return {std::move(setup), request.replicate};
}

SimulatedData perform(const SimulationRequest& request, const Listener& listener) {
  const Evaluation evaluation(request, listener, std::nullopt);
  return simulate_data(evaluation.scenario, *evaluation.source,
                       {.seed = request.seed,
                        .threads = static_cast<unsigned>(request.scenario.threads),
                        .progress = listener.progress});
}

Likelihood perform(const LikelihoodRequest& request, const Listener& listener) {
  if (request.particles == 0 || request.particles > UINT32_MAX)
    throw InputError(fmt::format("particles is {}, but must be from 1 to {}", request.particles, UINT32_MAX));
  require_outputs_writable(request.output, std::nullopt, {request.scenario.path});
  Evaluation evaluation(request, listener, request.particles);
  FilterOptions options{.particles = static_cast<std::uint32_t>(request.particles),
                        .seed = request.seed,
                        .threads = static_cast<unsigned>(request.scenario.threads),
                        .progress = listener.progress};
  std::optional<ResultsWriter> writer;
  RunLayout layout;
  if (request.output) {
    layout = layout_of_trajectories(request, evaluation);
    require_writable(*request.output, layout.files());
    if (!request.force) require_replaceable_by_results(*request.output);
    require_room_for_histories(evaluation, options.particles);
    listener.warn(
        validate_disk(*request.output, {disk_use(evaluation.scenario.experiment, options.particles).results}));
    options.trajectories = [&](const Likelihood& found) {
      layout.warnings = evaluation.warnings;
      layout.warnings.insert(layout.warnings.end(), found.warnings.begin(), found.warnings.end());
      layout.warnings.push_back(fmt::format(
          "these trajectories were filtered by the observed data, and are not independent: they descend from {} of the "
          "first {} particles, and the fewer those are, the less they show of the early spread",
          found.ancestors, found.particles));
      writer.emplace(*request.output, layout);
      writer->root().set_number("log_likelihood", found.log_likelihood);
      return writer->observers();
    };
  }
  Likelihood found = filter(evaluation.scenario, *evaluation.source, options);
  evaluation.warn(found.warnings, listener);
  found.warnings = std::move(evaluation.warnings);
  // The listener is not told these, since a fit asks for many likelihoods that it expects to be poor.
  for (std::string& doubt : doubts_about(found)) found.warnings.push_back(std::move(doubt));
  if (writer) writer->commit();
  return found;
}

}  // namespace stochata
