#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include <fmt/format.h>

#include <stochata/analysis/bias_study/figures.hpp>
#include <stochata/analysis/bias_study/tables.hpp>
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
  bool quick = false, force = false;
  std::uint64_t threads = 0;
};

std::vector<bias_study::Part> chosen_parts(const StudySettings& settings) {
  std::vector<bias_study::Part> parts = bias_study::plan(settings.quick);
  if (settings.parts.empty()) return parts;
  std::erase_if(parts,
                [&](const bias_study::Part& part) { return std::ranges::count(settings.parts, part.name) == 0; });
  return parts;
}

/// Runs what the ledgers lack of a part, and returns its tables. A search also leaves its answers.
std::string run_part(const bias_study::Part& part, bias_study::Workshop& workshop,
                     std::vector<bias_study::Answers>& answers) {
  using Method = bias_study::Part::Method;
  if (part.method == Method::search) {
    answers = search(part, workshop, ProgressBar(part.name + ": one configuration").callback());
    std::string tables;
    for (const bias_study::Answers& each : answers) tables += (tables.empty() ? "" : "\n") + table_of(each);
    return tables;
  }
  for (const bias_study::Case& each : part.cases) {
    ProgressBar bar(fmt::format("{}: {}, {} agents", part.name, each.scenario, each.agents));
    bias_study::CaseRunner runner(each, workshop);
    const auto sources = static_cast<double>(each.sources.size());
    double done = 0;
    for (const std::string& source : each.sources) {
      const Progress progress = part_of(bar.callback(), done / sources, (done + 1) / sources);
      ++done;
      if (part.method == Method::predict) {
        runner.predict(source, progress);
      } else {
        runner.compare(source, progress);
      }
    }
  }
  return part.method == Method::predict ? table_of(part, workshop.ledgers.forecasts)
                                        : table_of(part, workshop.ledgers.findings);
}

int run_study(const StudySettings& settings) {
  const std::vector<bias_study::Part> all = bias_study::plan(settings.quick), chosen = chosen_parts(settings);
  if (mkdir(settings.output.c_str(), 0777) != 0 && errno != EEXIST) {
    throw InputError(
        fmt::format("cannot make the folder {}: {}; give -o another place", settings.output, std::strerror(errno)));
  }
  bias_study::Workshop workshop{settings.scenarios, bias_study::Ledgers(settings.output),
                                static_cast<unsigned>(settings.threads)};
  constexpr const char* answers_name = "answer.csv";
  require_writable(settings.output + "/" + answers_name);
  if (!settings.force) require_replaceable_by_table(settings.output + "/" + answers_name);
  for (const char* name : bias_study::figure_names) {
    require_writable(settings.output + "/" + name);
    if (!settings.force) require_replaceable_by_drawing(settings.output + "/" + name);
  }
  for (const bias_study::Part& part : all) {
    for (const bias_study::Case& each : part.cases) validate_case(each, workshop);
  }

  PatientPrinter printer;
  printer([] {
    fmt::print(
        "✓ equivalent   ? inconclusive   ✗ differs, with the greatest variance ratio (×) and shift of a mean (σ)\n");
  });
  std::vector<bias_study::Answers> answers;
  for (const bias_study::Part& part : chosen) {
    const std::string tables = run_part(part, workshop, answers);
    printer([&] { fmt::print("\n## {}\n\n{}", part.question, tables); });
  }
  auto files = figures_of(all, workshop.ledgers, answers);
  if (!answers.empty()) files.emplace_back(answers_name, csv_of(answers));
  for (const auto& [name, text] : files) {
    OutputFile file(settings.output + "/" + name);
    file.write(text);
    file.commit();
  }
  tell(fmt::format("The findings and the figures are in {}\n", settings.output));
  printer.finish();
  return 0;
}

const Registration study_command([](Command& program) {
  Command& command =
      program.subcommand("study", "Rerun the study of shared input: its law, its remedies and their cost");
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
      force_option(settings.force),
      {"--quick", &settings.quick, "A form that takes seconds, with few replicates and small populations"},
      {.names = "--threads",
       .target = &settings.threads,
       .help = "0 means all that the machine offers",
       .most = most_threads}};
});

}  // namespace
}  // namespace stochata::cli
