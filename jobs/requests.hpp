// Whole jobs, from a request to the files and the findings, as the program and the Python package do them.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <stochata/analysis/compare/judge.hpp>
#include <stochata/analysis/likelihood/likelihood.hpp>
#include <stochata/analysis/likelihood/simulated_data.hpp>
#include <stochata/analysis/predict/prediction.hpp>
#include <stochata/analysis/sweep/sweep.hpp>
#include <stochata/engine/live/live_replicate.hpp>
#include <stochata/io/earlier_file.hpp>
#include <stochata/io/results/results.hpp>
#include <stochata/io/shard.hpp>

namespace stochata {

/// Hears how a job goes. The last three show its findings; it is told those after the files are saved, or could not
/// be.
struct Listener {
  std::function<void(double)> progress;  ///< may throw to end the job
  std::function<void(const std::vector<std::string>&)> warn = [](const auto&) {};
  std::function<void(const std::string&)> note = [](const auto&) {};

  /// Told, before the work, the job's text (see io/job_text.hpp) and the files that it reads. It may throw InputError.
  std::function<void(const std::string& job, const std::vector<std::string>& inputs)> defined = [](auto&&...) {};

  /// Called once the job keeps a checkpoint. When the flag rises, it completes that and throws Interrupted.
  std::function<const std::atomic<bool>*()> stop_flag = [] { return nullptr; };

  std::function<void(const Results&)> run = [](const auto&) {};
  std::function<void(const Comparison&)> comparison = [](const auto&) {};
  std::function<void(const Sweep&)> sweep = [](const auto&) {};

  bool shows_notes = false;  ///< if not, a note that the user must not miss is a warning

  /// Gives it the scenario's warnings and any fresh seed; and any division of its step.
  void hear_of(const Scenario& scenario) const;
  void hear_of_step(const Scenario& scenario) const;
};

constexpr std::uint64_t most_threads = 4096;

struct ScenarioRequest {
  std::string path;
  std::optional<std::string> text;  ///< if given, the path only names it and says where its files are
  std::vector<std::string> sets;
  std::optional<std::uint64_t> seed, replicates;
  std::optional<std::uint64_t> spare_seed;  ///< for a scenario that names none
  std::uint64_t threads = 0;
  bool steered = false;                ///< see Experiment
  std::shared_ptr<KeptInputs> kept{};  ///< shared by the copies of this request
  TimeNeeds time{};

  /// The path, or nothing if the scenario was given as text.
  std::string file() const { return text ? "" : path; }

  /// From now on each file is read once, and the population is built again only if it changes.
  void keep_inputs();

  /// The same request, for a job in which `user` needs steps.
  ScenarioRequest in_steps_for(const std::string& user) const;

  /// With further overrides, and without a word to the user.
  Scenario read(const std::vector<std::string>& more = {}) const;

  /// Also gives the warnings, any fresh seed and any division of the step.
  Scenario load(const Listener& listener, const std::vector<std::string>& more = {}) const;

  /// The start of a command that gives the scenario again, up to its seed.
  std::string command(std::string_view name, const Scenario& scenario) const;
};

/// The override for a source, if one is given. Throws InputError for a bad one, so that the mistake is not reported as
/// the scenario's.
std::vector<std::string> source_override(const std::optional<std::string>& rng);

struct JobRequest {
  ScenarioRequest scenario;
  std::optional<std::string> output, report;
  std::string backend = "cpu";  ///< see `open_backend`

  /// A job goes on from its own checkpoint unasked. With `resume` it refuses to start afresh over any other.
  bool resume = false, no_checkpoint = false;
  double checkpoint_seconds = 60;

  std::optional<Shard> shard;

  /// The shard is one of an MPI job's. It then does nothing if there is too little work to go round, or if its file is
  /// already there.
  bool rank = false;

  bool force = false;  ///< replaces files of other kinds (see io/earlier_file.hpp), and another job's checkpoint

  /// The folder in which the paths that the outputs store are to start, if the output is only a temporary file.
  std::optional<std::string> paths_start_in{};
};

struct RunRequest : JobRequest {
  std::optional<std::string> rng;
};

struct CompareOrSweepRequest : JobRequest {
  std::vector<std::string> sources;
  std::optional<std::string> reference;
  Criteria criteria;

  /// A pilot chooses the replicates, up to `most_replicates` an arm. The scenario's request then names none.
  bool auto_replicates = false;
  std::optional<std::uint64_t> most_replicates{};
};

struct CompareRequest : CompareOrSweepRequest {
  std::vector<std::string> others;    ///< scenario files
  std::vector<std::string> variants;  ///< each KEY=VALUE
};

struct SweepRequest : CompareOrSweepRequest {
  std::vector<std::string> axes;  ///< as `parse_axis` reads them
  bool compare = false;
  std::optional<std::string> device;
};

/// The scenario's `replicates`, if the request gives them, are the pairs of twins. See PredictionOptions.
struct PredictRequest {
  ScenarioRequest scenario;
  std::optional<std::string> rng;
  std::optional<std::uint64_t> agents, pilot_agents;
  Criteria criteria;
};

/// For work that stays in memory.
struct EvaluationRequest {
  ScenarioRequest scenario;
  std::optional<std::string> rng;
  /// Gives other random numbers. Unlike the scenario's seed, it leaves the population as it is.
  std::optional<std::uint64_t> seed;
};

struct StartRequest : EvaluationRequest {
  std::uint32_t replicate = 0;
};

struct SimulationRequest : EvaluationRequest {};

struct LikelihoodRequest : EvaluationRequest {
  std::uint64_t particles = 1000;
  std::optional<std::string> output;  ///< for the filtered trajectories. It is not written if something is unexplained
  bool force = false;                 ///< see JobRequest
};

struct MergeRequest {
  std::vector<std::string> shards;
  std::optional<std::string> output, report;
  std::uint64_t threads = 0;
  bool force = false;  ///< see JobRequest
};

/// Throws InputError if either cannot be written or is one of `keep`, or if they are the same file.
void require_outputs_writable(const std::optional<std::string>& output, const std::optional<std::string>& report,
                              const std::vector<std::string>& keep);

/// Also throws it, unless the request has `force`, if either would replace a file of another kind.
template <class Request>
void require_outputs_replaceable(const Request& request, const std::vector<std::string>& keep) {
  require_outputs_writable(request.output, request.report, keep);
  if (request.output && !request.force) require_replaceable_by_results(*request.output);
  if (request.report && !request.force) require_replaceable_by_report(*request.report);
}

/// All throw InputError for a bad request, before any long work. A run needs an output.
void perform(const RunRequest& request, const Listener& listener);
void perform(const CompareRequest& request, const Listener& listener);
void perform(const SweepRequest& request, const Listener& listener);
void perform(const MergeRequest& request, const Listener& listener);
Prediction perform(const PredictRequest& request, const Listener& listener);
LiveReplicate perform(const StartRequest& request, const Listener& listener);
SimulatedData perform(const SimulationRequest& request, const Listener& listener);
Likelihood perform(const LikelihoodRequest& request, const Listener& listener);

}  // namespace stochata
