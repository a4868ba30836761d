#include <fmt/format.h>

#include <stochata/base/memory.hpp>
#include <stochata/engine/ensemble/ensemble.hpp>
#include <stochata/engine/ensemble/least_probability.hpp>
#include <stochata/engine/ensemble/memory_use.hpp>
#include <stochata/engine/events/pace.hpp>
#include <stochata/engine/plan/stay_hazards.hpp>
#include <stochata/engine/stepper.hpp>

namespace stochata {

std::vector<std::string> validate_run(const Experiment& experiment, const DrawSource& source,
                                      std::uint32_t replicates) {
  choose_stepper(experiment);  // for its refusals
  [[maybe_unused]] const StayHazards for_its_refusal(experiment, StagedAutomaton(experiment.automaton));
  return validate_beside_plan(experiment, source, replicates);
}

std::vector<std::string> validate_beside_plan(const Experiment& experiment, const DrawSource& source,
                                              std::uint32_t replicates) {
  if (experiment.continuous) require_steps_end(experiment);
  const MemoryUse use = memory_use(experiment, source);
  require_memory(use.shared + use.each_replicate,
                 fmt::format("a replicate of {} agents with this draw source", experiment.population->agents));
  return source.review(run_shape(experiment),
                       {.replicates = replicates, .least_probability = least_probability(experiment)});
}

}  // namespace stochata
