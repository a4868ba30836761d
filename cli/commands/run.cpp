#include "cli/job_flags.hpp"
#include "cli/scenario_flags.hpp"

namespace stochata::cli {
namespace {

struct RunSettings {
  RunRequest request;
  JobFlags flags;
  OutbreakFlag major_outbreak;
};

int run(const RunSettings& settings) {
  RunRequest request = settings.request;
  if (const OutbreakCut cut = settings.major_outbreak.cut(); cut.is_given())
    request.scenario.sets.push_back(outbreak_cut_override(cut));
  return settings.flags.carry_out(request, "running");
}

const Registration run_command([](Command& program) {
  Command& command = program.subcommand("run", "Simulate a scenario into a results file, and print a summary");
  auto& [request, flags, major_outbreak] = command.runs(run);
  command.options = {
      {"-o,--output", &request.output, "The HDF5 file; earlier results are replaced only by a finished run", true},
      {"--rng", &request.rng, "The draw source, as name or name:option=value,..."},
      major_outbreak.option()};
  flags.declare(command, request);
});

}  // namespace
}  // namespace stochata::cli
