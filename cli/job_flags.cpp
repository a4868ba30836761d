#include "cli/job_flags.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <stochata/analysis/compare/pilot.hpp>
#include <stochata/base/input_error.hpp>

#include "cli/ranked_job.hpp"
#include "cli/ranks.hpp"
#include "cli/scenario_flags.hpp"

namespace stochata::cli {

void JobFlags::declare(Command& command, RunRequest& request) { declare_job(command, request, false); }

void JobFlags::declare(Command& command, CompareOrSweepRequest& request) {
  declare_job(command, request, true);
  const auto plain = std::ranges::find(command.options, "--replicates", &Option::names);
  *plain = {.names = "--replicates",
            .target = &replicates,
            .help = "Replaces run.replicates; auto has a pilot choose enough for a verdict",
            .least = 1,
            .or_word = "auto"};
  command.options.insert(plain + 1, {"--max-replicates", &request.most_replicates,
                                     fmt::format("The most that auto may choose ({})", default_most_replicates)});
}

void JobFlags::take_replicates(CompareOrSweepRequest& request) const {
  request.auto_replicates = replicates == "auto";
  if (replicates && !request.auto_replicates) request.scenario.replicates = std::stoull(*replicates);
}

void JobFlags::declare_job(Command& command, JobRequest& request, bool with_verdicts) {
  declare_scenario(command, request.scenario);
  display.declare(command, with_verdicts);
  command.options.insert(
      command.options.end(),
      {{"--backend", &request.backend,
        "Where to take the steps: cpu, opencl for a GPU, or opencl:N for the device of that number"},
       force_option(request.force),
       {"--resume", &request.resume,
        "Refuse to start afresh if there is a checkpoint; a job resumes its own without this"},
       {"--checkpoint-every", &request.checkpoint_seconds, "Seconds between checkpoints"},
       {"--no-checkpoint", &request.no_checkpoint, "Keep no checkpoint, to save disk"},
       {"--shard", &shard, "Do only part I/N of the job, I from 0, for merge to join"},
       {"--no-mpi", &no_mpi, "Do the whole job in this process, even under srun or an MPI launcher"}});
}

int JobFlags::carry_out(JobRequest& request, const std::string& label,
                        const std::function<void(const Listener&)>& job) const {
  Terminal terminal(display, label, request.output);
  if (shard) {
    request.shard = parse_shard(*shard);
    if (display.fail_on) throw InputError("a shard has no verdict yet; give --fail-on to merge");
  } else if (!no_mpi && launched_with_other_ranks()) {
    return do_over_ranks(request, job, terminal.listener()) ? terminal.finish() : 0;
  } else if (!no_mpi) {
    require_no_sibling_tasks();
  }
  job(terminal.listener());
  return terminal.finish();
}

void declare_comparing(Command& command, CompareOrSweepRequest& request, const std::string& sources_help) {
  Margins& margins = request.criteria.margins;
  command.options.insert(
      command.options.end(),
      {{"--rng", &request.sources, sources_help},
       {"--reference", &request.reference,
        "What to compare with: a source (default philox4x32), exact (the exact law), exact-draws (trajectories "
        "drawn from the exact chain) or continuous (the model in continuous time, which tests the step)"},
       {"--outcome", &request.criteria.outcomes,
        "Test only this outcome (final:I) or kind of outcome (final); may be repeated"},
       {"--confidence", &request.criteria.confidence, "That all intervals hold together"},
       {"--margin-mean", &margins.mean,
        "The shift of a mean that does not matter, in the reference's standard deviations"},
       {"--margin-relative", &margins.relative, "The same as a share of the reference's mean; the wider applies"},
       {"--margin-variance", &margins.variance, "The factor, either way, by which a variance may be off"},
       {"--margin-distance", &margins.distance, "The gap between distribution functions that does not matter"},
       {"-o,--output", &request.output, "Write the results to this HDF5 file"},
       {"--report", &request.report, "Write a report to this HTML file"}});
}

}  // namespace stochata::cli
