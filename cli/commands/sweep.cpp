#include <stochata/hardware/devices.hpp>

#include "cli/job_flags.hpp"

namespace stochata::cli {
namespace {

struct SweepSettings {
  SweepRequest request;
  JobFlags flags;
};

int sweep(const SweepSettings& settings) {
  SweepRequest request = settings.request;
  request.compare |= settings.flags.display.fail_on.has_value();
  return settings.flags.carry_out(request, "sweep");
}

const Registration sweep_command([](Command& program) {
  Command& command = program.subcommand("sweep", "Run a scenario over a grid of its keys and of source options");
  auto& [request, flags] = command.runs(sweep);
  command.options = {
      {"--vary", &request.axes,
       "An axis: KEY=A,B,C or KEY=FROM..TO:COUNT[:log]. KEY is a scenario key, rng, or rng.OPTION; may be repeated"},
      {"--compare", &request.compare, "Compare each point with the reference; the flags of a comparison imply it"},
      {.names = "--device",
       .target = &request.device,
       .help = "Cost each point on this device, and name the cheapest that is equivalent",
       .choices = device_names()}};
  declare_comparing(command, request, "The source; if repeated, an axis of sources");
  flags.declare(command, request);
});

}  // namespace
}  // namespace stochata::cli
