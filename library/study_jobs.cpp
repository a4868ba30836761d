// Comparisons and sweeps.
#include <fmt/core.h>

#include <filesystem>

#include <stochata/analysis/compare/shards.hpp>
#include <stochata/hardware/sources.hpp>
#include <stochata/io/plain_text.hpp>
#include <stochata/library/disk.hpp>
#include <stochata/library/job.hpp>
#include <stochata/library/study_outputs.hpp>

namespace stochata {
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

class StudyJob : public Job {
 public:
  /// A scenario that asks for a single replicate, or names no number, gets enough to compare if `comparing`.
  StudyJob(const StudyRequest& request, const Listener& listener, bool comparing)
      : Job(request, listener), base(load()), study_(request) {
    if (comparing && base.replicates == 1 && !request.scenario.replicates) {
      listener.warn({fmt::format("one replicate cannot be compared, so {} are run; --replicates sets another number",
                                 replicates_to_compare)});
      base.replicates = replicates_to_compare;
      base = like_base().read();
    }
    provenance = provenance_of(base, request.scenario.text ? "" : request.scenario.path);
    options = {.reference = request.reference.value_or(std::string(default_reference)),
               .criteria = request.criteria,
               .threads = static_cast<unsigned>(request.scenario.threads),
               .progress = listener.progress,
               .warn = listener.warn};
  }

  /// The request, with the seed and the replicates of the base.
  ScenarioRequest like_base() const {
    ScenarioRequest request = pinned();
    request.seed = base.experiment.seed;
    request.replicates = base.replicates;
    return request;
  }

  /// The command that reproduces the study, given its own arguments.
  std::string command(const std::string& name, const std::vector<std::string>& words) const {
    std::vector<std::string> all = {name, study_.scenario.path};
    all.insert(all.end(), words.begin(), words.end());
    for (const std::string& source : study_.sources) all.insert(all.end(), {"--rng", source});
    if (study_.reference) all.insert(all.end(), {"--reference", *study_.reference});
    for (const std::string& set : study_.scenario.sets) all.insert(all.end(), {"--set", set});
    for (const std::string& word : criteria_words(study_.criteria)) all.push_back(word);
    std::string line = "stochata";
    for (const std::string& word : all) line += " " + shell_word(word);
    return line + fmt::format(" --replicates {} --seed {}", base.replicates, base.experiment.seed);
  }

  /// `samples` counts the outcomes of all replicates of all ensembles, which are stored without compression.
  StudyOutputs open_outputs(const std::string& format, const std::string& shard_format, double samples) const {
    if (study_.output && !study_.shard) require_room(*study_.output, samples * sizeof(double));
    return {study_.output, study_.report, study_.shard ? shard_format : format,
            study_.shard ? shard_format_version : study_format_version, provenance.files()};
  }

  template <class... Parts>
  void write_own_shard(hdf5::Writer& file, Parts&&... parts) const {
    write_provenance(file.root(), provenance);
    mark(file.root());
    write_shard(file.root(), std::forward<Parts>(parts)...);
    file.commit();
  }

  Scenario base;
  Provenance provenance;
  StudyOptions options;

 private:
  const StudyRequest& study_;
};

/// The baseline, the other files, then the baseline with each variant's key changed.
std::vector<Alternative> alternatives_of(const CompareRequest& request, const StudyJob& job) {
  if (request.others.empty() && request.variants.empty()) return {};
  if (request.reference || request.sources.size() > 1) {
    throw InputError(
        "scenarios are compared with the first one, on one source; leave out --reference, and give --rng at most once");
  }
  ScenarioRequest baseline = job.like_base();
  if (!request.sources.empty()) {
    make_source(request.sources[0]);  // so that a mistake is reported as the flag's, not as the scenario's
    baseline.sets.push_back("run.rng=" + request.sources[0]);
  }
  std::vector<Alternative> alternatives = {{baseline.path, request.sources.empty() ? job.base : baseline.read()}};
  for (const std::string& path : request.others) {
    ScenarioRequest other = baseline;
    other.path = path;
    other.text.reset();
    alternatives.push_back({path, other.read()});
  }
  for (const std::string& variant : request.variants) alternatives.push_back({variant, baseline.read({variant})});
  return alternatives;
}

std::vector<std::string> sources_of(const StudyRequest& request, const Scenario& scenario) {
  if (!request.sources.empty()) return request.sources;
  if (request.reference || scenario.rng != default_reference) return {scenario.rng};
  throw InputError(
      "nothing to compare; name a source with --rng, as in --rng ap, or a second scenario, or a change with "
      "--versus KEY=VALUE");
}

Grid grid_of(const SweepRequest& request, const Scenario& scenario) {
  std::vector<SweepAxis> given;
  if (request.sources.size() > 1) given.push_back({"rng", request.sources});
  for (const std::string& axis : request.axes) given.push_back(parse_axis(axis));
  return Grid(sweep_axes(scenario, given));
}

std::vector<std::string> own_words(const SweepRequest& request) {
  std::vector<std::string> words;
  for (const std::string& axis : request.axes) words.insert(words.end(), {"--vary", axis});
  if (request.compare) words.emplace_back("--compare");
  if (request.device) words.insert(words.end(), {"--device", *request.device});
  return words;
}

}  // namespace

void perform(const CompareRequest& request, const Listener& listener) {
  StudyJob job(request, listener, true);
  const std::vector<Alternative> alternatives = alternatives_of(request, job);
  const bool paired = !alternatives.empty();
  const std::vector<std::string> sources = paired ? request.sources : sources_of(request, job.base);
  std::vector<std::string> words = request.others;
  for (const std::string& variant : request.variants) words.insert(words.end(), {"--versus", variant});
  StudyOptions& options = job.options;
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
    if (!is_exact(options.reference)) definition.sources.push_back(options.reference);
  }
  if (!job.define(definition, job.provenance)) return;
  const std::size_t samples_each = definition.sources.size() * outcome_names(job.base.experiment).size();
  StudyOutputs outputs = job.open_outputs(comparison_format, comparison_shard_format,
                                          static_cast<double>(samples_each) * job.base.replicates);
  options.shard = job.shard();
  options.checkpoint = job.open_checkpoint();
  MeasuredComparison measured =
      paired ? measure_scenarios(alternatives, options) : measure_sources(job.base, sources, options);
  if (request.shard) {
    job.write_own_shard(*outputs.results, std::move(measured));
  } else {
    const Comparison comparison = conclude(std::move(measured), job.base.experiment, options);
    outputs.save_and_show(job.provenance, comparison, listener.comparison);
  }
  job.finish();
}

void perform(const SweepRequest& request, const Listener& listener) {
  const bool comparing =
      request.compare || request.device || request.reference || !criteria_words(request.criteria).empty();
  StudyJob job(request, listener, comparing);
  const Grid grid = grid_of(request, job.base);
  if (request.output) require_storable(grid.axes());
  job.options.command = job.command("sweep", own_words(request));
  const auto load = [&](const std::vector<std::string>& more) {
    return more.empty() ? job.base : job.like_base().read(more);
  };
  SweepOptions options{.study = job.options,
                       .compare = comparing,
                       .device = request.device.value_or(""),
                       .rng = request.sources.size() == 1 ? request.sources[0] : ""};
  const SweepReview review = review_sweep(job.base, load, grid, options);
  const Job::Definition definition{.task = options.study.command,
                                   .scenarios = {&job.base},
                                   .sources = review.sources,
                                   .inputs = review.inputs,
                                   .total = grid.size(),
                                   .units = "points"};
  if (!job.define(definition, job.provenance)) return;
  StudyOutputs outputs =
      job.open_outputs(sweep_format, sweep_shard_format, review.most_samples * static_cast<double>(grid.size()));
  options.shard = job.shard();
  options.study.checkpoint = job.open_checkpoint();
  Sweep sweep = run_sweep(job.base, load, grid, options, review);
  if (request.shard) {
    job.write_own_shard(*outputs.results, std::move(sweep), grid);
  } else {
    outputs.save_and_show(job.provenance, sweep, listener.sweep);
  }
  job.finish();
}

}  // namespace stochata
