#include "cli/study_flags.hpp"

#include <fmt/core.h>

#include <stochata/io/plain_text.hpp>
#include <stochata/rng/input_error.hpp>
#include <stochata/rng/source_options.hpp>

namespace stochata::cli {
namespace {

constexpr std::uint32_t replicates_to_compare = 1000;

/// The flags that set `criteria` apart from the defaults.
std::vector<std::string> criteria_words(const Criteria& criteria) {
  const Criteria usual;
  std::vector<std::string> words;
  const auto add = [&](const char* flag, double value, double fallback) {
    if (value != fallback) words.insert(words.end(), {flag, fmt::format("{}", value)});
  };
  add("--confidence", criteria.confidence, usual.confidence);
  add("--margin-mean", criteria.margins.mean, usual.margins.mean);
  add("--margin-relative", criteria.margins.relative, usual.margins.relative);
  add("--margin-variance", criteria.margins.variance, usual.margins.variance);
  add("--margin-distance", criteria.margins.distance, usual.margins.distance);
  for (const std::string& outcome : criteria.outcomes) words.insert(words.end(), {"--outcome", outcome});
  return words;
}

}  // namespace

void StudyFlags::declare(Command& command, const std::string& sources_help) {
  scenario.declare(command);
  checkpoint.declare(command);
  Margins& margins = criteria.margins;
  command.options.insert(
      command.options.end(),
      {{"--rng", &sources, sources_help},
       {"--reference", &reference,
        "What to compare with: a source (default philox4x32), exact (the exact law) or exact-draws (trajectories "
        "drawn from the exact chain)"},
       {"--outcome", &criteria.outcomes,
        "Test only this outcome (final:I) or kind of outcome (final); may be repeated"},
       {"--confidence", &criteria.confidence, "That all intervals hold together"},
       {"--margin-mean", &margins.mean,
        "The shift of a mean that does not matter, in the reference's standard deviations"},
       {"--margin-relative", &margins.relative, "The same as a share of the reference's mean; the wider applies"},
       {"--margin-variance", &margins.variance, "The factor, either way, by which a variance may be off"},
       {"--margin-distance", &margins.distance, "The gap between distribution functions that does not matter"},
       {.names = "--fail-on",
        .target = &fail_on,
        .help = "Exit with status 1 if a verdict is this, or worse",
        .choices = {"differs", "inconclusive"}},
       {"-o,--output", &output, "Write the results to this HDF5 file"},
       {"--report", &report, "Write a report to this HTML file"},
       {"--json", &json, "Print one JSON object"}});
}

bool StudyFlags::sets_criteria() const { return reference || fail_on || !criteria_words(criteria).empty(); }

Scenario StudyFlags::load(bool comparing) const {
  Scenario loaded = checkpoint.load(scenario, output);
  if (!comparing || loaded.replicates > 1 || scenario.replicates) return loaded;
  print_warnings({fmt::format("one replicate cannot be compared, so {} are run; --replicates sets another number",
                              replicates_to_compare)});
  loaded.replicates = replicates_to_compare;
  return load_scenario(scenario.path, overrides_like(loaded));
}

std::vector<std::string> StudyFlags::overrides_like(const Scenario& loaded) const {
  ScenarioFlags fixed = scenario;
  fixed.seed = loaded.experiment.seed;
  fixed.replicates = loaded.replicates;
  return fixed.overrides();
}

StudyOptions StudyFlags::options(const std::string& command, const std::vector<std::string>& words,
                                 const Scenario& loaded, ProgressBar& bar) const {
  std::vector<std::string> all = {"stochata", command, scenario.path};
  all.insert(all.end(), words.begin(), words.end());
  for (const std::string& source : sources) all.insert(all.end(), {"--rng", source});
  if (reference) all.insert(all.end(), {"--reference", *reference});
  for (const std::string& set : scenario.sets) all.insert(all.end(), {"--set", set});
  for (const std::string& word : criteria_words(criteria)) all.push_back(word);
  all.insert(all.end(),
             {"--replicates", std::to_string(loaded.replicates), "--seed", std::to_string(loaded.experiment.seed)});
  std::string line;
  for (const std::string& word : all) line += (line.empty() ? "" : " ") + shell_word(word);
  return {.reference = reference.value_or(std::string(default_reference)),
          .criteria = criteria,
          .threads = static_cast<unsigned>(scenario.threads),
          .command = line,
          .progress = bar.callback(),
          .warn = print_warnings};
}

int StudyFlags::exit_status(Verdict verdict) const {
  return fail_on && verdict >= (*fail_on == name_of(Verdict::differs) ? Verdict::differs : Verdict::inconclusive) ? 1
                                                                                                                  : 0;
}

StudyOutputs::StudyOutputs(const StudyFlags& flags, const std::string& format, std::vector<std::string> keep)
    : flags_(flags) {
  std::vector<std::string> sources = flags.sources;
  if (flags.reference) sources.push_back(*flags.reference);
  for (const std::string& source : sources) {
    if (const auto file = SourceOptions(source).text("file")) keep.push_back(*file);
  }
  if (flags.output && flags.report && same_file(*flags.output, *flags.report)) {
    throw InputError(fmt::format("-o and --report both name {}; give each a file of its own", *flags.output));
  }
  if (flags.output) {
    results_.emplace(*flags.output, format, study_format_version, keep);
    results_->root().set_text("scenario_file", full_path(flags.scenario.path));
  }
  if (flags.report) report_.emplace(*flags.report, keep);
}

StudyOptions StudyOutputs::checkpointed(StudyOptions options, const std::vector<const Scenario*>& scenarios) {
  checkpoint_ = flags_.checkpoint.open(flags_.output, options.command, scenarios);
  options.checkpoint = checkpoint_.get();
  return options;
}

}  // namespace stochata::cli
