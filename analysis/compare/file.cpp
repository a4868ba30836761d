#include <stochata/analysis/compare/file.hpp>

#include <charconv>

#include <stochata/analysis/compare/arrays.hpp>
#include <stochata/analysis/compare/run.hpp>

namespace stochata {
namespace {

using namespace comparison_file;

/// An exact law's supports differ in length, so each has a group of its own, named by the outcome's place.
std::string law_group(const InnerAxes& axes, const std::string& outcome) {
  return "exact_law_" + std::to_string(place_of(axes.outcomes, outcome));
}

}  // namespace

void store_paths(StudyRecord& record, const StoredPaths& paths) {
  record.command = paths.in_command(record.command);
  record.scenario = paths.in_settings(record.scenario);
  for (std::string& warning : record.warnings) warning = paths.in_prose(warning);
}

void store_paths(Arm& arm, const StoredPaths& paths) {
  for (std::string* text : {&arm.label, &arm.rng}) *text = paths.in_prose(*text);
}

void store_paths(Finding& finding, const StoredPaths& paths) { finding.sentence = paths.in_prose(finding.sentence); }

void store_paths(Comparison& comparison, const StoredPaths& paths) {
  store_paths(comparison.record, paths);
  store_paths(comparison.reference, paths);
  for (Candidate& candidate : comparison.candidates) {
    store_paths(candidate.arm, paths);
    store_paths(candidate.finding, paths);
  }
}

void write_record(const hdf5::Group& root, const Provenance& provenance, const StudyRecord& record) {
  write_provenance(root, provenance);
  root.set_text("command", record.command);
  root.set_integer("replicates", record.replicates);
  root.set_number("confidence", record.confidence);
  root.set_number("margin_mean", record.margins.mean);
  root.set_number("margin_relative", record.margins.relative);
  root.set_number("margin_variance", record.margins.variance);
  root.set_number("margin_distance", record.margins.distance);
  root.set_texts("warnings", record.warnings);
}

StudyRecord read_record(const hdf5::Group& root) {
  StudyRecord record{.title = root.text("title"),
                     .command = root.text("command"),
                     .scenario = root.text("scenario"),
                     .replicates = static_cast<std::uint32_t>(root.integer("replicates")),
                     .confidence = root.number("confidence"),
                     .margins = {root.number("margin_mean"), root.number("margin_relative"),
                                 root.number("margin_variance"), root.number("margin_distance")},
                     .warnings = root.texts("warnings")};
  const std::string seed = root.text("seed");
  std::from_chars(seed.data(), seed.data() + seed.size(), record.seed);
  return record;
}

void write_findings(const hdf5::Group& root, const Provenance& provenance, const Comparison& comparison) {
  write_record(root, provenance, comparison.record);
  root.set_integer("paired", comparison.paired ? 1 : 0);
  root.set_integer("of_scenarios", comparison.of_scenarios ? 1 : 0);
  std::vector<const Arm*> arms = {&comparison.reference};
  std::vector<const Finding*> findings;
  Names labels;
  for (const auto& [arm, finding] : comparison.candidates) {
    arms.push_back(&arm);
    findings.push_back(&finding);
    labels.push_back(arm.label);
  }
  root.add_axis("candidate", labels);
  labels.insert(labels.begin(), "reference");
  root.add_axis("arm", labels);
  InnerAxes axes;
  for (const Candidate& candidate : comparison.candidates) axes.cover(candidate.arm);
  axes.cover(comparison.reference);  // last, since an exact one has only some of the outcomes
  for (const Finding* finding : findings) axes.cover(*finding);
  axes.write(root);
  write_entries(root, {"arm"}, axes, arms);
  write_entries(root, {"candidate"}, axes, findings);
  if (comparison.reference.rng == continuous_reference) {
    std::vector<double> steps(findings.size());
    for (std::size_t i = 0; i < steps.size(); ++i) steps[i] = findings[i]->suggested_dt.value_or(undefined);
    root.write<double>("suggested_dt", {"candidate"}, steps);
  }
  for (const OutcomeSample& outcome : comparison.reference.outcomes) {
    if (outcome.weights.empty()) continue;
    const hdf5::Group law = root.add_group(law_group(axes, outcome.name));
    law.set_text("outcome", outcome.name);
    law.add_axis("value", outcome.values);
    law.write<double>("probability", {"value"}, outcome.weights);
  }
}

Comparison read_comparison(const std::string& path) {
  const hdf5::Group root = hdf5::open(path, comparison_format, comparison_format_version);
  const InnerAxes axes = InnerAxes::read(root);
  const std::size_t candidates = root.read_labels("candidate").size();
  if (root.read_labels("arm").size() != candidates + 1) root.damaged("its arms and candidates do not match");
  Arrays arms(root, {"arm"}, Arrays::Mode::reading), findings(root, {"candidate"}, Arrays::Mode::reading);
  Comparison comparison{read_record(root), root.integer("paired") != 0, read_arm(arms, axes)};
  // Version 0.1 took all scenarios for paired.
  comparison.of_scenarios = root.integer(root.has_attribute("of_scenarios") ? "of_scenarios" : "paired") != 0;
  for (std::size_t i = 0; i < candidates; ++i) {
    arms.turn_to(i + 1);
    findings.turn_to(i);
    comparison.candidates.push_back(
        {read_arm(arms, axes), read_finding(findings, axes, root.has("curve_mean_difference"))});
  }
  if (root.has("suggested_dt")) {
    const std::vector<double> steps = root.dataset("suggested_dt", {candidates}).read<double>();
    for (std::size_t i = 0; i < candidates; ++i) {
      if (steps[i] > 0) comparison.candidates[i].finding.suggested_dt = steps[i];
    }
  }
  for (OutcomeSample& outcome : comparison.reference.outcomes) {
    if (!root.has(law_group(axes, outcome.name))) continue;
    const hdf5::Group law = root.group(law_group(axes, outcome.name));
    outcome.values = law.read<double>("value");
    outcome.weights = law.dataset("probability", {outcome.values.size()}).read<double>();
  }
  return comparison;
}

}  // namespace stochata
