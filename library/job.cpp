#include <stochata/library/job.hpp>

#include <fmt/core.h>

#include <cstdlib>

#include <stochata/hardware/sources.hpp>

namespace stochata {
namespace {

constexpr std::string_view seed_prefix = "seed ";

}  // namespace

Scenario ScenarioRequest::read(const std::vector<std::string>& more) const {
  std::vector<std::string> overrides = sets;
  if (seed) overrides.push_back(seed_override(*seed));
  if (replicates) overrides.push_back(fmt::format("run.replicates={}", *replicates));
  overrides.insert(overrides.end(), more.begin(), more.end());
  return text ? parse_scenario(*text, path, overrides, spare_seed) : load_scenario(path, overrides, spare_seed);
}

Scenario ScenarioRequest::load(const Listener& listener, const std::vector<std::string>& more) const {
  Scenario scenario = read(more);
  listener.warn(scenario.warnings);
  if (scenario.fresh_seed) listener.note(fmt::format("No seed was given; using --seed {}", scenario.experiment.seed));
  return scenario;
}

Job::Job(const JobRequest& request, const Listener& listener)
    : request_(request), listener_(listener), pinned_(request.scenario) {
  if (request.resume && !request.output) throw InputError("--resume needs -o, beside which the checkpoint is kept");
  if (request.resume && request.no_checkpoint) throw InputError("--resume needs a checkpoint; drop --no-checkpoint");
  if (request.shard && !request.output) throw InputError("--shard needs -o, for the file that merge will read");
  if (request.shard && request.report) throw InputError("a shard has nothing to report yet; give --report to merge");
  if (!(request.checkpoint_seconds >= 0.001)) {
    throw InputError(
        fmt::format("--checkpoint-every is {}, but must be at least 0.001 seconds", request.checkpoint_seconds));
  }
}

Scenario Job::load(const std::vector<std::string>& more) {
  const auto kept = request_.resume && !pinned_.spare_seed ? CheckpointFolder::job_in(checkpoint_path()) : std::nullopt;
  if (kept && kept->starts_with(seed_prefix)) {
    pinned_.spare_seed = std::strtoull(kept->c_str() + seed_prefix.size(), nullptr, 10);
  }
  Scenario scenario = pinned_.load(listener_, more);
  if (scenario.fresh_seed && request_.shard && !request_.rank) {
    throw InputError("shards must share one seed, and the scenario names none; give each the same --seed");
  }
  pinned_.spare_seed = scenario.experiment.seed;
  return scenario;
}

bool Job::define(const std::string& task, const std::vector<const Scenario*>& scenarios, std::uint64_t total,
                 std::string_view units) {
  mark_.job = fmt::format("{}{}\n", seed_prefix, scenarios[0]->experiment.seed);
  for (const Scenario* scenario : scenarios) {
    mark_.job += scenario->resolved + '\n';
    for (const auto& [path, sha256] : scenario->inputs) mark_.job += fmt::format("{} has SHA-256 {}\n", path, sha256);
  }
  mark_.job += task + '\n';
  Shard& shard = mark_.shard = request_.shard.value_or(Shard());
  if (shard.count > total && !request_.rank) {
    throw InputError(fmt::format("{0} {1} cannot be cut into {2} shards; use at most {0}", total, units, shard.count));
  }
  shard.count = std::min<std::uint64_t>(shard.count, total);
  return shard.index < shard.count && !(request_.rank && request_.resume && already_written());
}

bool Job::already_written() const {
  try {
    return read_mark(*request_.output).job == mark_.job;
  } catch (const InputError&) {
    return false;
  }
}

void Job::review_source(const std::string& source) const {
  if (request_.shard && make_source(source)->access() == Access::single_pass) {
    throw InputError(fmt::format("{} is a pipe, which processes cannot share; save its words to a file", source));
  }
}

Checkpoint* Job::open_checkpoint() {
  if (!keeps_checkpoint()) return nullptr;
  const std::string part = request_.shard ? fmt::format("shard {}/{}\n", shard().index, shard().count) : "";
  checkpoint_ = std::make_unique<CheckpointFolder>(
      CheckpointFolder::Options{.path = checkpoint_path(),
                                .job = mark_.job + part,
                                .resume = request_.resume,
                                .interval_seconds = request_.checkpoint_seconds,
                                .stop = listener_.stop_flag(),
                                .warn = [this](const std::string& warning) { listener_.warn({warning}); }});
  if (checkpoint_->resumed()) listener_.note("Going on from " + checkpoint_path());
  return checkpoint_.get();
}

void Job::mark(const hdf5::Group& root) const {
  if (request_.shard) write_mark(root, mark_);
}

void Job::finish() {
  if (checkpoint_) checkpoint_->discard();
}

std::vector<std::string> files_of_sources(const std::vector<std::string>& sources) {
  std::vector<std::string> files;
  for (const std::string& source : sources) {
    if (auto file = SourceOptions(source).text("file")) files.push_back(std::move(*file));
  }
  return files;
}

}  // namespace stochata
