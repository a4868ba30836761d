#include "cli/job_flags.hpp"

namespace stochata::cli {
namespace {

struct RunSettings {
  RunRequest request;
  JobFlags flags;
};

int run(const RunSettings& settings) { return settings.flags.carry_out(settings.request, "running"); }

const Registration run_command([](Command& program) {
  Command& command = program.subcommand("run", "Simulate a scenario into a results file, and print a summary");
  auto& [request, flags] = command.runs(run);
  command.options = {
      {"-o,--output", &request.output, "The HDF5 file; an existing one is replaced only by a finished run", true},
      {"--rng", &request.rng, "The draw source, as name or name:option=value,..."}};
  flags.declare(command, request);
});

}  // namespace
}  // namespace stochata::cli
