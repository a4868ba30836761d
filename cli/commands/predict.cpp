#include <fmt/format.h>

#include <stochata/analysis/predict/json.hpp>
#include <stochata/analysis/predict/text.hpp>

#include "cli/command.hpp"
#include "cli/progress_bar.hpp"
#include "cli/scenario_flags.hpp"

namespace stochata::cli {
namespace {

struct PredictSettings {
  PredictRequest request;
  bool json = false;
};

int show_prediction(const PredictSettings& settings) {
  ProgressBar bar("predict");
  Listener listener = messages();
  listener.progress = bar.callback();
  const Prediction prediction = perform(settings.request, listener);
  bar.erase();
  fmt::print("{}", settings.json ? json_of(prediction).text() + '\n' : text_of(prediction));
  return 0;
}

const Registration predict_command([](Command& program) {
  Command& command =
      program.subcommand("predict", "Tell from a small pilot up to what size agents can share one input");
  auto& [request, json] = command.runs(show_prediction);
  declare_scenario(command, request.scenario);
  std::ranges::find(command.options, "--replicates", &Option::names)->help =
      "Pairs of twins in the pilot; by default from 200 to 10000, by its size";
  Criteria& criteria = request.criteria;
  command.options.insert(
      command.options.end(),
      {{"--rng", &request.rng, "The source ap, with its options; by default the scenario's, or plain ap"},
       {.names = "--agents",
        .target = &request.agents,
        .help = "The size to predict for; by default the scenario's",
        .least = 1},
       {.names = "--pilot-agents",
        .target = &request.pilot_agents,
        .help = "The size to measure at; by default the scenario's, cut to about 10000 where it can be",
        .least = 2,
        .most = max_agents},
       {"--outcome", &criteria.outcomes,
        "Predict only this outcome (final:I) or kind of outcome (final); may be repeated"},
       {"--confidence", &criteria.confidence, "That an interval holds"},
       {"--margin-mean", &criteria.margins.mean, "The shift of a mean that is still safe, in standard deviations"},
       {"--margin-variance", &criteria.margins.variance, "The factor by which a variance may be off and still be safe"},
       {"--json", &json, "Print one JSON object"}});
});

}  // namespace
}  // namespace stochata::cli
