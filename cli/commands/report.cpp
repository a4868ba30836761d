#include <fmt/format.h>

#include <stochata/analysis/report/report.hpp>
#include <stochata/base/utf8.hpp>
#include <stochata/io/earlier_file.hpp>
#include <stochata/io/provenance.hpp>

#include "cli/scenario_flags.hpp"

namespace stochata::cli {
namespace {

struct ReportSettings {
  std::string path;
  std::optional<std::string> output;
  OutbreakFlag major_outbreak;
  bool force = false;
};

std::string page_beside(const std::string& path) {
  const bool has_suffix = path.ends_with(".h5") || path.ends_with(".hdf5");
  return path.substr(0, has_suffix ? path.rfind('.') : path.size()) + ".html";
}

int report(const ReportSettings& settings) {
  const std::string output = settings.output.value_or(page_beside(settings.path));
  OutputFile file(output, files_behind(settings.path, output));
  if (!settings.force) require_replaceable_by_report(output);
  file.write(report_of_file(settings.path, settings.major_outbreak.cut()).html);
  file.commit();
  fmt::print("The report is in {}\n", printable(file.path()));
  return 0;
}

const Registration report_command([](Command& program) {
  Command& command = program.subcommand("report", "Make a self-contained HTML page from a run, comparison or sweep");
  ReportSettings& settings = command.runs(report);
  command.options = {
      {"results", &settings.path, "A file that run, compare or sweep wrote", true},
      {"-o,--output", &settings.output, "The HTML file (default: beside the results, ending in .html)"},
      force_option(settings.force),
      settings.major_outbreak.option(),
  };
});

}  // namespace
}  // namespace stochata::cli
