#include "cli/job_flags.hpp"

namespace stochata::cli {
namespace {

struct CompareSettings {
  CompareRequest request;
  JobFlags flags;
};

int compare(const CompareSettings& settings) { return settings.flags.carry_out(settings.request, "compare"); }

const Registration compare_command([](Command& program) {
  Command& command =
      program.subcommand("compare", "Tell whether a source of randomness, or a policy, changes the answer");
  auto& [request, flags] = command.runs(compare);
  declare_comparing(command, request,
                    "A source to test; may be repeated. With several scenarios, the one source for all");
  command.options.push_back(
      {"--versus", &request.variants, "Set the scenario with this KEY=VALUE against the one without; may be repeated"});
  flags.declare(command, request);
  command.options.push_back(
      {"others", &request.others, "Scenarios to set against the first, on shared random numbers"});
});

}  // namespace
}  // namespace stochata::cli
