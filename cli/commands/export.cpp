#include <fmt/format.h>

#include <stochata/analysis/results/csv_export.hpp>
#include <stochata/io/earlier_file.hpp>

#include "cli/command.hpp"

namespace stochata::cli {
namespace {

struct ExportSettings {
  std::string path;
  std::string table = "counts";
  std::optional<std::string> output;
  bool force = false;
};

int export_table(const ExportSettings& settings) {
  const Results results = read_results(settings.path);
  if (!settings.output || *settings.output == "-") {
    export_csv(results, settings.table, [](std::string_view text) { fmt::print("{}", text); });
    return 0;
  }
  OutputFile file(*settings.output, files_behind(settings.path, *settings.output));
  if (!settings.force) require_replaceable_by_table(*settings.output);
  export_csv(results, settings.table, [&](std::string_view text) { file.write(text); });
  file.commit();
  return 0;
}

const Registration export_command([](Command& program) {
  Command& command = program.subcommand("export", "Write a table from a results file as tidy CSV");
  ExportSettings& settings = command.runs(export_table);
  command.options = {
      {"results", &settings.path, "A file that run wrote", true},
      {.names = "--table", .target = &settings.table, .help = "What to write", .choices = export_tables()},
      {"-o,--output", &settings.output, "The CSV file (default: standard output)"},
      force_option(settings.force),
  };
});

}  // namespace
}  // namespace stochata::cli
