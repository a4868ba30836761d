#include <stochata/base/input_error.hpp>
#include <stochata/jobs/compare_or_sweep_outputs.hpp>
#include <stochata/jobs/requests.hpp>
#include <stochata/jobs/shard_files.hpp>

namespace stochata {
namespace {

StreamVersions stream_versions_of(const std::vector<std::string>& paths) {
  StreamVersions versions;
  for (const std::string& path : paths) versions.merge(read_stream_versions(hdf5::open(path)));
  return versions;
}

void merge_runs(const MergeRequest& request, const std::vector<std::string>& paths,
                const std::vector<std::string>& keep, const Listener& listener) {
  if (!request.output) throw InputError("the shards of a run are joined into a file; name it with -o");
  if (request.report) throw InputError("--report is for comparisons and sweeps; run `stochata report` on the output");
  require_writable(*request.output, keep);
  RunLayout layout = layout_of(read_results(paths[0]));
  const Results last = read_results(paths.back());
  layout.replicates = last.first_replicate + last.replicates;
  if (layout.first_replicate != 0 || layout.replicates > UINT32_MAX)
    last.root.damaged("its replicates are misnumbered");
  ResultsWriter writer(*request.output, layout);
  write_stream_versions(writer.root(), stream_versions_of(paths));
  for (std::size_t i = 0; i < paths.size(); ++i) {
    writer.append(read_results(paths[i]));
    if (listener.progress) listener.progress((i + 1.0) / paths.size());
  }
  listener.run(writer.commit());
}

Comparison merged_comparison(const MergeRequest& request, const std::vector<std::string>& paths,
                             const Listener& listener) {
  MeasuredComparison measured = join_comparison_shards(paths);
  const std::string& reference = measured.arms[0].rng;
  const Scenario scenario = is_exact(reference) || reference == continuous_reference
                                ? parse_scenario(measured.record.scenario, paths[0])
                                : Scenario();
  const Provenance recorded = read_provenance(hdf5::open(paths[0]));
  for (const InputFile& input : scenario.inputs) {
    if (std::ranges::count(recorded.inputs, input.sha256, &InputFile::sha256) == 0) {
      throw InputError(input.path + " has changed since the shards ran, and the " +
                       (is_exact(reference) ? "exact" : reference) + " reference needs it as it was");
    }
  }
  return conclude(std::move(measured), scenario.experiment,
                  {.threads = static_cast<unsigned>(request.threads), .progress = listener.progress});
}

}  // namespace

void perform(const MergeRequest& request, const Listener& listener) {
  const std::vector<std::string> paths = ordered_shards(request.shards);
  const hdf5::Group first = hdf5::open(paths[0]);
  const Provenance provenance = read_provenance(first);
  std::vector<std::string> keep = provenance.files();
  keep.insert(keep.end(), paths.begin(), paths.end());
  if (const std::string format = first.text("format"); format == comparison_shard_format) {
    CompareOrSweepOutputs outputs(request.output, request.report, comparison_format, comparison_format_version, keep);
    outputs.save_and_show(provenance, stream_versions_of(paths), merged_comparison(request, paths, listener),
                          listener.comparison);
  } else if (format == sweep_shard_format) {
    CompareOrSweepOutputs outputs(request.output, request.report, sweep_format, sweep_format_version, keep);
    const Sweep sweep = join_sweep_shards(paths);
    if (request.output) require_storable(sweep.axes);
    outputs.save_and_show(provenance, stream_versions_of(paths), sweep, listener.sweep);
  } else {
    merge_runs(request, paths, keep, listener);
  }
}

}  // namespace stochata
