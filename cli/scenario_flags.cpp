#include "cli/scenario_flags.hpp"

#include <fmt/format.h>

#include "cli/standard_streams.hpp"

namespace stochata::cli {

void declare_scenario(Command& command, ScenarioRequest& request, const std::string& path_name) {
  command.options.insert(
      command.options.end(),
      {{.names = path_name,
        .target = &request.path,
        .help = "The scenario file",
        .required = !path_name.starts_with('-')},
       {.names = "--seed", .target = &request.seed, .help = "Replaces run.seed"},
       {.names = "--replicates", .target = &request.replicates, .help = "Replaces run.replicates", .least = 1},
       {.names = "--threads", .target = &request.threads, .help = "Threads to use; 0 means all", .most = most_threads},
       {.names = "--set",
        .target = &request.sets,
        .help = "Replaces a scenario key, as dotted.key=value; may be repeated"}});
}

Option OutbreakFlag::option() {
  return {"--major-outbreak", &text,
          "The infections from which an outbreak is major, as 500 or 5%; replaces output.major_outbreak"};
}

Listener messages() {
  return {.warn =
              [](const std::vector<std::string>& warnings) {
                for (const std::string& warning : warnings) tell(fmt::format("warning: {}\n", warning));
              },
          .note = [](const std::string& note) { tell(note + '\n'); },
          .shows_notes = true};
}

}  // namespace stochata::cli
