#include <filesystem>

#include <stochata/analysis/compare/reference.hpp>
#include <stochata/jobs/compare_or_sweep_job.hpp>

namespace stochata {
namespace {

/// The baseline, the other files, then the baseline with each variant's key changed.
std::vector<Alternative> alternatives_of(const CompareRequest& request, CompareOrSweepJob& job) {
  if (request.others.empty() && request.variants.empty()) return {};
  if (request.reference || request.sources.size() > 1) {
    throw InputError(
        "scenarios are compared with the first one, on one source; leave out --reference, and give --rng at most once");
  }
  ScenarioRequest baseline = job.like_base();
  if (!request.sources.empty()) baseline.sets.push_back(source_override(request.sources[0])[0]);
  std::vector<Alternative> alternatives = {{baseline.path, request.sources.empty() ? job.base : baseline.read()}};
  for (const std::string& path : request.others) {
    ScenarioRequest other = baseline;
    other.path = path;
    other.text.reset();
    alternatives.push_back({path, other.read()});
  }
  for (const std::string& variant : request.variants) alternatives.push_back({variant, baseline.read({variant})});
  // Scenarios stay paired only on the same steps.
  bool changed = false;
  for (const Alternative& alternative : alternatives) changed |= job.share_time(alternative.scenario.implied_time);
  return changed ? alternatives_of(request, job) : alternatives;
}

std::vector<std::string> sources_of(const CompareOrSweepRequest& request, const Scenario& scenario) {
  if (!request.sources.empty()) return request.sources;
  if (request.reference || scenario.rng != default_reference) return {scenario.rng};
  throw InputError(
      "nothing to compare; name a source with --rng, as in --rng ap, or a second scenario, or a change with "
      "--versus KEY=VALUE");
}

/// Refuses bad input first. Scenarios are sized as if they were not paired, which can only ask for more than they need.
PilotAdvice pilot_of(const CompareRequest& request, CompareOrSweepJob& job) {
  const std::vector<Alternative> alternatives = alternatives_of(request, job);
  std::vector<std::string> sources;
  sources.reserve(alternatives.size());
  for (const Alternative& alternative : alternatives) sources.push_back(alternative.scenario.rng);
  if (alternatives.empty()) {
    sources = sources_of(request, job.base);
    validate_comparison(job.base, sources, job.options);
  } else {
    validate_pairs(alternatives, job.options);
  }
  const std::size_t candidates = sources.size() - (alternatives.empty() ? 0 : 1);
  return run_pilot(job.base, sources, candidates, job.most_replicates(), job.options);
}

}  // namespace

void perform(const CompareRequest& request, const Listener& listener) {
  CompareOrSweepJob job(request, listener, true);
  if (request.auto_replicates) job.size_by([&] { return pilot_of(request, job); });
  const std::vector<Alternative> alternatives = alternatives_of(request, job);
  const bool paired = !alternatives.empty();
  const std::vector<std::string> sources = paired ? request.sources : sources_of(request, job.base);
  std::vector<std::string> words = request.others;
  for (const std::string& variant : request.variants) words.insert(words.end(), {"--versus", variant});
  ComparisonOptions& options = job.options;
  options.command = job.command("compare", words);

  Job::Definition definition{
      .task = options.command, .scenarios = {&job.base}, .total = job.base.replicates, .units = "replicates"};
  if (paired) {
    job.provenance = provenance_of(alternatives[0].scenario, job.provenance.scenario_file);
    for (const auto& [label, scenario] : alternatives) {
      definition.scenarios.push_back(&scenario);
      definition.sources.push_back(scenario.rng);
    }
    for (const std::string& path : request.others) {
      if (std::filesystem::is_regular_file(path)) job.provenance.inputs.push_back(checksummed(full_path(path)));
    }
  } else {
    definition.sources = sources;
    if (!is_exact(options.reference)) definition.sources.push_back(source_of_reference(options.reference));
  }
  try {
    if (!job.define(definition, job.provenance)) return;
  } catch (const InputError&) {
    // Measuring validates the comparison, which is too late here: nobody should force an output for a job that cannot
    // run.
    paired ? validate_pairs(alternatives, options) : validate_comparison(job.base, sources, options);
    throw;
  }
  const std::size_t samples_each = definition.sources.size() * outcome_names(job.base.experiment).size();
  CompareOrSweepOutputs outputs =
      job.open_outputs(comparison_format, comparison_format_version, comparison_shard_format,
                       static_cast<double>(samples_each) * job.base.replicates);
  options.shard = job.shard();
  options.checkpoint = job.open_checkpoint();
  MeasuredComparison measured =
      paired ? measure_scenarios(alternatives, options) : measure_sources(job.base, sources, options);
  if (request.shard) {
    job.write_own_shard(*outputs.results, std::move(measured));
  } else {
    Comparison comparison = conclude(std::move(measured), job.base.experiment, options);
    outputs.save_and_show(job.provenance, job.stream_versions(), std::move(comparison), listener.comparison);
  }
  job.finish();
}

}  // namespace stochata
