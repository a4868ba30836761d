#include <fmt/format.h>

#include <stochata/analysis/likelihood/wording.hpp>
#include <stochata/base/utf8.hpp>

#include "cli/command.hpp"
#include "cli/progress_bar.hpp"
#include "cli/scenario_flags.hpp"

namespace stochata::cli {
namespace {

struct LikelihoodSettings {
  LikelihoodRequest request;
  bool json = false;
};

int show_likelihood(const LikelihoodSettings& settings) {
  ProgressBar bar("filtering");
  Listener listener = messages();
  listener.progress = bar.callback();
  listener.warn = [&bar, warn = listener.warn](const std::vector<std::string>& warnings) {
    if (!warnings.empty()) bar.erase();
    warn(warnings);
  };
  const Likelihood likelihood = perform(settings.request, listener);
  bar.erase();
  listener.warn(doubts_about(likelihood));
  fmt::print("{}", settings.json ? json_of(likelihood).text() + '\n' : text_of(likelihood));
  const std::optional<std::string>& output = settings.request.output;
  if (output && likelihood.unexplained)
    throw std::runtime_error(fmt::format("{} was not written, since no trajectory explains the data", *output));
  if (output && !settings.json) fmt::print("\nThe filtered trajectories are in {}\n", printable(*output));
  return 0;
}

const Registration likelihood_command([](Command& program) {
  Command& command =
      program.subcommand("likelihood", "Estimate the likelihood of a scenario's observed data with a particle filter");
  auto& [request, json] = command.runs(show_likelihood);
  declare_scenario(command, request.scenario);
  std::erase_if(command.options, [](const Option& option) { return option.names == "--replicates"; });
  command.options.insert(
      command.options.end(),
      {{.names = "--particles",
        .target = &request.particles,
        .help = "Replicates that are filtered together",
        .least = 1,
        .most = UINT32_MAX},
       {"--particle-seed", &request.seed, "Gives the particles other random numbers, on the same population"},
       {"--rng", &request.rng, "The draw source, as name or name:option=value,..."},
       {"-o,--output", &request.output, "A results file for the filtered trajectories, one for each particle"},
       force_option(request.force),
       {"--json", &json, "Print one JSON object"}});
});

}  // namespace
}  // namespace stochata::cli
