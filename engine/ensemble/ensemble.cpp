#include <stochata/engine/ensemble/ensemble.hpp>

#include <algorithm>

#include <stochata/base/memory.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/engine/ensemble/batches.hpp>
#include <stochata/engine/ensemble/crew.hpp>
#include <stochata/engine/ensemble/staffing.hpp>
#include <stochata/engine/opencl/batch.hpp>

namespace stochata {
namespace {

void run_in_crews(RunSetup setup, Agenda& agenda, const EnsembleOptions& options) {
  const Plan& plan = setup.plan;
  setup.stepper = choose_stepper(plan.experiment, options.stepper).prepare(plan);
  const Staffing staffing =
      staff(plan.agents, options.replicates, memory_use(plan.experiment, setup.source),
            {.threads = thread_count(options.threads),
             .memory = static_cast<double>(memory_limit()),
             .most_lanes = setup.stepper.has_lanes(plan) ? std::clamp<unsigned>(options.most_lanes, 1, lane_count) : 1,
             .one_at_a_time = setup.source.access() == Access::single_pass});
  setup.options.threads = staffing.threads_per_replicate;
  with_threads(options.threads, [&] {
    parallel_for(staffing.crews,
                 [&](std::size_t /*crew*/) { Crew(setup, agenda, staffing.threads_per_crew, staffing.lanes).work(); });
  });
}

void run_on_device(const RunSetup& setup, Agenda& agenda, const EnsembleOptions& options) {
  const std::unique_ptr<Batch> batch = opencl::make_batch(setup.plan, setup.source, setup.options, options.backend,
                                                          options.replicates, options.most_lanes);
  with_threads(options.threads, [&] { run_in_batches(setup, agenda, *batch); });
}

}  // namespace

RunShape run_shape(const Experiment& experiment, std::uint32_t arm) {
  return shape_of(experiment, StagedAutomaton(experiment.automaton), {.arm = arm});
}

void run_ensemble(const Experiment& experiment, const DrawSource& source, const EnsembleOptions& options,
                  const ObserverFactory& observe) {
  if (options.replicates == 0) return;
  const Plan plan(experiment);
  const RunSetup setup{
      .plan = plan,
      .source = source,
      .observe = observe,
      .options = {.arm = options.arm,
                  .replicates =
                      std::max(options.all_replicates, std::uint64_t{options.first_replicate} + options.replicates)},
      .checkpoint = options.checkpoint,
      .ensemble = options.checkpoint != nullptr ? options.checkpoint->begin_ensemble(experiment.rows() + 1) : 0};
  Agenda agenda(experiment, options);
  options.backend.device ? run_on_device(setup, agenda, options) : run_in_crews(setup, agenda, options);
  if (agenda.complete()) return;
  options.checkpoint->sync();
  throw Interrupted("interrupted; run the same command with --resume to go on");
}

}  // namespace stochata
