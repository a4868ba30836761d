#include "cli/terminal.hpp"

namespace stochata::cli {
namespace {

struct MergeSettings {
  MergeRequest request;
  DisplayFlags display;
};

int merge(const MergeSettings& settings) {
  Terminal terminal(settings.display, "merge", settings.request.output);
  perform(settings.request, terminal.listener());
  return terminal.finish();
}

const Registration merge_command([](Command& program) {
  Command& command = program.subcommand("merge", "Join the shards of a run, a comparison or a sweep");
  auto& [request, display] = command.runs(merge);
  command.options = {
      {"shards", &request.shards, "The files of all the shards, in any order", true},
      {"-o,--output", &request.output, "The HDF5 file, as one process would have written it"},
      {"--report", &request.report, "Write a report of a comparison or a sweep to this HTML file"},
      force_option(request.force),
      {.names = "--threads", .target = &request.threads, .help = "Threads to use; 0 means all", .most = most_threads}};
  display.declare(command, true);
});

}  // namespace
}  // namespace stochata::cli
