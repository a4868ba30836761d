// Comparisons and sweeps.
#include <fmt/core.h>

#include <stochata/analysis/compare/shards.hpp>
#include <stochata/hardware/sources.hpp>
#include <stochata/io/plain_text.hpp>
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
    keep = provenance.files();
    std::vector<std::string> sources = request.sources;
    if (request.reference) sources.push_back(*request.reference);
    for (const std::string& file : files_of_sources(sources)) keep.push_back(file);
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

  StudyOutputs open_outputs(const std::string& format, const std::string& shard_format) const {
    return {study_.output, study_.report, study_.shard ? shard_format : format,
            study_.shard ? shard_format_version : study_format_version, keep};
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
  std::vector<std::string> keep;  ///< what no output may replace
  StudyOptions options;

 private:
  const StudyRequest& study_;
};

/// The baseline, the other files, then the baseline with each variant's key changed.
std::vector<Alternative> alternatives_of(const CompareRequest& request, const StudyJob& job, const Listener& listener) {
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
    alternatives.push_back({path, other.load(listener)});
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
  const std::vector<Alternative> alternatives = alternatives_of(request, job, listener);
  const bool paired = !alternatives.empty();
  const std::vector<std::string> sources = paired ? request.sources : sources_of(request, job.base);
  std::vector<const Scenario*> scenarios = {&job.base};
  for (const auto& [label, scenario] : alternatives) {
    scenarios.push_back(&scenario);
    job.review_source(scenario.rng);
    for (const InputFile& input : scenario.inputs) job.keep.push_back(input.path);
  }
  for (const std::string& source : sources) job.review_source(source);
  if (request.shard && !is_exact(job.options.reference)) job.review_source(job.options.reference);
  if (paired) job.provenance = provenance_of(alternatives[0].scenario, job.provenance.scenario_file);
  job.keep.insert(job.keep.end(), request.others.begin(), request.others.end());
  std::vector<std::string> words = request.others;
  for (const std::string& variant : request.variants) words.insert(words.end(), {"--versus", variant});

  StudyOptions& options = job.options;
  options.command = job.command("compare", words);
  if (!job.define(options.command, scenarios, job.base.replicates, "replicates")) return;
  StudyOutputs outputs = job.open_outputs(comparison_format, comparison_shard_format);
  options.shard = job.shard();
  options.checkpoint = job.open_checkpoint();
  MeasuredComparison measured =
      paired ? measure_scenarios(alternatives, options) : measure_sources(job.base, sources, options);
  if (request.shard) {
    job.write_own_shard(*outputs.results, std::move(measured));
  } else {
    const Comparison comparison = conclude(std::move(measured), job.base.experiment, options);
    listener.comparison(comparison);
    outputs.write(job.provenance, comparison);
  }
  job.finish();
}

void perform(const SweepRequest& request, const Listener& listener) {
  const bool comparing =
      request.compare || request.device || request.reference || !criteria_words(request.criteria).empty();
  StudyJob job(request, listener, comparing);
  const Grid grid = grid_of(request, job.base);
  for (const GridAxis& axis : grid.axes()) {
    if (axis.numbers.empty()) job.keep.insert(job.keep.end(), axis.labels.begin(), axis.labels.end());  // files, maybe
  }
  for (const std::string& source : request.sources) job.review_source(source);
  job.review_source(job.base.rng);

  job.options.command = job.command("sweep", own_words(request));
  if (!job.define(job.options.command, {&job.base}, grid.size(), "points")) return;
  StudyOutputs outputs = job.open_outputs(sweep_format, sweep_shard_format);
  job.options.checkpoint = job.open_checkpoint();
  const auto load = [&](const std::vector<std::string>& more) {
    return more.empty() ? job.base : job.like_base().read(more);
  };
  Sweep sweep = run_sweep(job.base, load, grid,
                          {.study = job.options,
                           .compare = comparing,
                           .device = request.device.value_or(""),
                           .rng = request.sources.size() == 1 ? request.sources[0] : "",
                           .shard = job.shard()});
  if (request.shard) {
    job.write_own_shard(*outputs.results, std::move(sweep), grid);
  } else {
    listener.sweep(sweep);
    outputs.write(job.provenance, sweep);
  }
  job.finish();
}

}  // namespace stochata
