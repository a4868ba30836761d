#include <stochata/analysis/predict/run.hpp>
#include <stochata/jobs/requests.hpp>

namespace stochata {

Prediction perform(const PredictRequest& request, const Listener& listener) {
  return predict(request.scenario.in_steps_for("the source ap").load(listener),
                 {.rng = request.rng,
                  .agents = request.agents,
                  .pilot_agents = request.pilot_agents,
                  .pairs = request.scenario.replicates,
                  .criteria = request.criteria,
                  .threads = static_cast<unsigned>(request.scenario.threads),
                  .progress = listener.progress,
                  .warn = listener.warn});
}

}  // namespace stochata
