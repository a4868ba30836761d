#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include <fmt/format.h>

#include <stochata/analysis/bias_study/run.hpp>
#include <stochata/analysis/bias_study/write_up.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/jobs/requests.hpp>

#include "cli/command.hpp"
#include "cli/progress_bar.hpp"
#include "cli/standard_streams.hpp"

namespace stochata::cli {
namespace {

struct StudySettings {
  std::string scenarios = "scenarios/study", output;
  std::vector<std::string> parts;
  bool quick = false;
  std::uint64_t threads = 0;
};

std::vector<bias_study::Part> chosen_parts(const StudySettings& settings) {
  std::vector<bias_study::Part> parts = bias_study::plan(settings.quick);
  if (settings.parts.empty()) return parts;
  std::erase_if(parts,
                [&](const bias_study::Part& part) { return std::ranges::count(settings.parts, part.name) == 0; });
  return parts;
}

int run_study(const StudySettings& settings) {
  const std::vector<bias_study::Part> all = bias_study::plan(settings.quick), chosen = chosen_parts(settings);
  if (mkdir(settings.output.c_str(), 0777) != 0 && errno != EEXIST) {
    throw InputError(
        fmt::format("cannot make the folder {}: {}; give -o another place", settings.output, std::strerror(errno)));
  }
  bias_study::Ledger ledger(settings.output + "/findings.csv");
  for (const char* name : bias_study::figure_names) require_writable(settings.output + "/" + name);
  for (const bias_study::Part& part : all) {
    for (const bias_study::Case& each : part.cases) validate_case(each, settings.scenarios, ledger);
  }

  PatientPrinter printer;
  printer([] {
    fmt::print(
        "✓ equivalent   ? inconclusive   ✗ differs, with the greatest variance ratio (×) and shift of a mean (σ)\n");
  });
  for (const bias_study::Part& part : chosen) {
    for (const bias_study::Case& each : part.cases) {
      ProgressBar bar(fmt::format("{}: {}, {} agents", part.name, each.scenario, each.agents));
      run_case(each, settings.scenarios, settings.threads, bar.callback(), ledger);
    }
    printer([&] { fmt::print("\n## {}\n\n{}", part.question, table_of(part, ledger)); });
  }
  for (const auto& [name, svg] : figures_of(all, ledger)) {
    OutputFile file(settings.output + "/" + name);
    file.write(svg);
    file.commit();
  }
  tell(fmt::format("The findings and the figures are in {}\n", settings.output));
  printer.finish();
  return 0;
}

const Registration study_command([](Command& program) {
  Command& command = program.subcommand("study", "Rerun the study of where each source is safe");
  StudySettings& settings = command.runs(run_study);
  std::vector<std::string> names;
  for (const bias_study::Part& part : bias_study::plan(false)) names.push_back(part.name);
  command.options = {
      {"scenarios", &settings.scenarios, "The folder of the study's scenario files"},
      {.names = "-o,--output",
       .target = &settings.output,
       .help = "A folder for the findings and figures; findings already there are not run again",
       .required = true},
      {.names = "--part", .target = &settings.parts, .help = "Run only this part; may be repeated", .choices = names},
      {"--quick", &settings.quick, "A form that takes seconds, with too few replicates to call anything safe"},
      {.names = "--threads",
       .target = &settings.threads,
       .help = "0 means all that the machine offers",
       .most = most_threads}};
});

}  // namespace
}  // namespace stochata::cli
