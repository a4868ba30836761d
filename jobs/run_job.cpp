#include <fmt/format.h>

#include <stochata/base/escaping.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/jobs/disk.hpp>
#include <stochata/jobs/job.hpp>

namespace stochata {

void perform(const RunRequest& request, const Listener& listener) {
  Job job(request, listener);
  const std::string& output = request.output.value();
  const Scenario scenario = job.load(source_override(request.rng));
  const auto source = make_source(scenario.rng);
  const std::vector<std::string> warnings = validate_run(scenario.experiment, *source, scenario.replicates);
  listener.warn(warnings);
  validate_backend(job.backend(), scenario.experiment, *source, scenario.rng);

  RunLayout layout = layout_of(scenario, request.scenario.file());
  const Job::Definition definition{.task = "run",
                                   .scenarios = {&scenario},
                                   .sources = {scenario.rng},
                                   .total = scenario.replicates,
                                   .units = "replicates"};
  if (!job.define(definition, layout)) return;
  // It leaves out the output, the threads and the backend, which do not change the results.
  layout.command = request.scenario.command("run", scenario) +
                   fmt::format(" --replicates {} --rng {}", scenario.replicates, shell_word(scenario.rng));
  layout.warnings = scenario.warnings;
  layout.warnings.insert(layout.warnings.end(), warnings.begin(), warnings.end());
  layout.first_replicate = job.shard().first(scenario.replicates);
  layout.replicates = job.shard().size(scenario.replicates);
  DiskUse use = disk_use(scenario.experiment, layout.replicates);
  if (!job.keeps_checkpoint()) use.checkpoint = 0;
  listener.warn(validate_disk(output, use));

  ResultsWriter writer(output, layout, job.place_of_outputs());
  run_ensemble(scenario.experiment, *source,
               {.replicates = static_cast<std::uint32_t>(layout.replicates),
                .first_replicate = static_cast<std::uint32_t>(layout.first_replicate),
                .all_replicates = scenario.replicates,
                .threads = static_cast<unsigned>(request.scenario.threads),
                .backend = job.backend(),
                .progress = listener.progress,
                .checkpoint = job.open_checkpoint()},
               writer.observers());
  job.mark(writer.root());
  const Results results = writer.commit();
  job.finish();
  listener.run(results);
}

}  // namespace stochata
