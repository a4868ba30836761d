#include <stochata/jobs/job.hpp>

#include <fmt/format.h>

#include <cstdlib>
#include <map>
#include <set>

#include <stochata/io/job_text.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/jobs/job_identity.hpp>

namespace stochata {
namespace {

constexpr std::string_view seed_prefix = "seed ";

}  // namespace

void require_outputs_writable(const std::optional<std::string>& output, const std::optional<std::string>& report,
                              const std::vector<std::string>& keep) {
  if (output && report && same_file(*output, *report)) {
    throw InputError(fmt::format("-o and --report both name {}; give each a file of its own", *output));
  }
  for (const auto& path : {output, report}) {
    if (path) require_writable(*path, keep);
  }
}

Job::Job(const JobRequest& request, const Listener& listener, TimeNeeds time)
    : request_(request), listener_(listener), pinned_(request.scenario) {
  if (request.resume && !request.output) throw InputError("--resume needs -o, beside which the checkpoint is kept");
  if (request.resume && request.no_checkpoint) throw InputError("--resume needs a checkpoint; drop --no-checkpoint");
  if (request.shard && !request.output) throw InputError("--shard needs -o, for the file that merge will read");
  if (request.shard && request.report) throw InputError("a shard has nothing to report yet; give --report to merge");
  if (!(request.checkpoint_seconds >= 0.001)) {
    throw InputError(
        fmt::format("--checkpoint-every is {}, but must be at least 0.001 seconds", request.checkpoint_seconds));
  }
  // Now, and not only after building a large population.
  require_outputs_writable(request.output, request.report, {request.scenario.path});
  backend_ = open_backend(request.backend);
  pinned_.time = std::move(time);
  if (backend_.device) pinned_.time.steps_for = "a device";
  if (backend_.device) listener.note("Using " + device_description(backend_));
}

std::optional<KeptJob> Job::kept_job() const {
  return keeps_checkpoint() ? CheckpointFolder::job_in(checkpoint_path(), request_.force) : std::nullopt;
}

std::string Job::place_of_outputs() const {
  const std::optional<std::string>& file = request_.output ? request_.output : request_.report;
  return request_.paths_start_in.value_or(file ? folder_of(*file) : ".");
}

Scenario Job::load(const std::vector<std::string>& more) {
  const auto kept = kept_job();
  if (kept && !pinned_.spare_seed && kept->text.starts_with(seed_prefix)) {
    pinned_.spare_seed = std::strtoull(kept->text.c_str() + seed_prefix.size(), nullptr, 10);
  }
  // Version 0.1.0 took whole steps wherever a scenario left its time open, and a job that it began goes on in them.
  if (kept && kept->began_under == 1 && (request_.resume || !request_.force)) pinned_.time.whole_steps = true;
  Scenario scenario = pinned_.read(more);
  listener_.hear_of(scenario);
  if (scenario.fresh_seed && request_.shard && !request_.rank) {
    throw InputError("shards must share one seed, and the scenario names none; give each the same --seed");
  }
  pinned_.spare_seed = scenario.experiment.seed;
  return scenario;
}

bool Job::define(const Definition& definition, Provenance& provenance) {
  std::set<std::string> recorded;
  for (const InputFile& input : provenance.inputs) recorded.insert(input.path);
  const auto record = [&](const InputFile& input) {
    if (recorded.insert(input.path).second) provenance.inputs.push_back(input);
  };
  std::string text = fmt::format("{}{}\n", seed_prefix, definition.scenarios[0]->experiment.seed);
  for (const Scenario* scenario : definition.scenarios) {
    text += identity_of(*scenario);
    std::ranges::for_each(scenario->inputs, record);
  }
  text += definition.task + '\n';
  std::vector<InputFile> further = definition.inputs;
  std::erase_if(further, [&](const InputFile& input) { return recorded.contains(input.path); });
  std::ranges::for_each(further, record);
  for (const InputFile& words : validate_sources(definition.sources)) {
    further.push_back(words);
    record({full_path(words.path), words.sha256});
  }
  require_outputs_replaceable(request_, provenance.files());

  Shard& shard = mark_.shard = request_.shard.value_or(Shard());
  if (shard.count > definition.total && !request_.rank) {
    throw InputError(fmt::format("{0} {1} cannot be cut into {2} shards; use at most {0}", definition.total,
                                 definition.units, shard.count));
  }
  shard.count = std::min<std::uint64_t>(shard.count, definition.total);
  const std::string part = request_.shard ? fmt::format("shard {}/{}\n", shard.index, shard.count) : "";
  mark_.job = without_folders(text + further_inputs_section(further));
  checkpoint_job_ = without_folders(text + part + further_inputs_section(further));
  listener_.hear_of_step(*definition.scenarios[0]);
  listener_.defined(mark_.job, provenance.files());
  return shard.index < shard.count && !(request_.rank && already_written());
}

/// Returns the files of words that the sources read. A job that writes no file is spared their checksums.
std::vector<InputFile> Job::validate_sources(const std::vector<std::string>& sources) {
  std::map<std::string, std::size_t> ensembles_of_source;
  for (const std::string& source : sources) ++ensembles_of_source[source];
  std::vector<InputFile> files;
  for (const auto& [source, ensembles] : ensembles_of_source) {
    const auto path = SourceOptions(source).text("file");
    if (!path) continue;
    if (make_source(source)->access() == Access::single_pass) {
      if (request_.shard) {
        throw InputError(fmt::format("{} is a pipe, which processes cannot share; save its words to a file", source));
      }
      reads_pipe_ = true;
      if (ensembles > 1) shared_pipe_ = source;
    } else if (request_.output || request_.report) {
      files.push_back(checksummed(*path));
    }
  }
  return files;
}

bool Job::already_written() const {
  try {
    return !job_difference(read_mark(*request_.output).job, mark_.job);
  } catch (const InputError&) {
    return false;
  }
}

Checkpoint* Job::open_checkpoint() {
  if (!keeps_checkpoint()) return nullptr;
  checkpoint_ = std::make_unique<CheckpointFolder>(
      CheckpointFolder::Options{.path = checkpoint_path(),
                                .job = checkpoint_job_,
                                .resume = request_.resume,
                                .force = request_.force,
                                .reads_pipe = reads_pipe_,
                                .interval_seconds = request_.checkpoint_seconds,
                                .stop = listener_.stop_flag(),
                                .warn = [this](const std::string& warning) { listener_.warn({warning}); }});
  if (pinned_.time.whole_steps && !checkpoint_->resumed()) {
    throw InputError(
        fmt::format("{} is the checkpoint of another job; choose another output, or add --force", checkpoint_path()));
  }
  // An ensemble that is already done reads no words, so the next would take the ones that it had.
  if (checkpoint_->resumed() && shared_pipe_) {
    throw InputError(fmt::format(
        "{} is a pipe that feeds several ensembles in turn, so this job cannot resume; start it afresh with "
        "--force in place of --resume, or save the words to a file",
        *shared_pipe_));
  }
  if (checkpoint_->resumed()) listener_.note("Going on from " + checkpoint_path());
  if (checkpoint_->replaces_earlier()) listener_.note("Starting afresh, in place of the job in " + checkpoint_path());
  if (checkpoint_->began_under() != stream_version) {
    listener_.note(fmt::format(
        "It was begun under stream version {}. Replicates that were finished then are kept, and the others are run "
        "under version {}, in the same kind of time",
        checkpoint_->began_under(), stream_version));
  }
  return checkpoint_.get();
}

StreamVersions Job::stream_versions() const {
  if (checkpoint_ && checkpoint_->kept_earlier_replicates()) return {checkpoint_->began_under(), stream_version};
  return {stream_version};
}

void Job::mark(const hdf5::Group& root) const {
  write_stream_versions(root, stream_versions());
  if (request_.shard) write_mark(root, mark_);
}

void Job::finish() {
  if (checkpoint_) checkpoint_->discard();
}

}  // namespace stochata
