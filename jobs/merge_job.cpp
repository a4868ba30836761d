#include <algorithm>
#include <filesystem>

#include <stochata/analysis/compare/reference.hpp>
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

/// Shards are often gathered from where they ran. If their paths no longer lead to the job's files, but do from the
/// folder `place` or from the working folder, they are taken to start there.
Provenance provenance_of_shard(const hdf5::Group& shard, const std::string& place) {
  Provenance recorded = read_provenance(shard);
  Provenance moved = recorded;
  for (const std::string& folder : {recorded.folder, place, std::string(".")}) {
    moved.folder = folder;
    std::error_code error;
    if (std::ranges::all_of(moved.files(),
                            [&](const std::string& file) { return std::filesystem::exists(file, error); }))
      return moved;
  }
  return recorded;
}

void merge_runs(const MergeRequest& request, const std::vector<std::string>& paths, const Provenance& provenance,
                const Listener& listener) {
  if (!request.output) throw InputError("the shards of a run are joined into a file; name it with -o");
  if (request.report) throw InputError("--report is for comparisons and sweeps; run `stochata report` on the output");
  RunLayout layout = layout_of(read_results(paths[0]));
  layout.folder = provenance.folder;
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
                             const Provenance& recorded, const StreamVersions& streams, const Listener& listener) {
  MeasuredComparison measured = join_comparison_shards(paths);
  const std::string& reference = measured.arms[0].rng;
  const ReadingOptions options{.time = {.whole_steps = streams.contains(1)}};
  const Scenario scenario =
      is_exact(reference) || reference == continuous_reference
          ? parse_scenario(recorded.stored_in(".").scenario, "the scenario of the shards", {}, options)
          : Scenario();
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
  const std::optional<std::string>& file = request.output ? request.output : request.report;
  const std::string place = file ? folder_of(*file) : ".";
  const Provenance provenance = provenance_of_shard(first, place);
  std::vector<std::string> keep = provenance.files();
  keep.insert(keep.end(), paths.begin(), paths.end());
  require_outputs_replaceable(request, keep);
  if (const std::string format = first.text("format"); format == comparison_shard_format) {
    CompareOrSweepOutputs outputs(request.output, request.report, comparison_format, comparison_format_version, keep,
                                  place);
    const StreamVersions streams = stream_versions_of(paths);
    outputs.save_and_show(provenance, streams, merged_comparison(request, paths, provenance, streams, listener),
                          listener.comparison);
  } else if (format == sweep_shard_format) {
    CompareOrSweepOutputs outputs(request.output, request.report, sweep_format, sweep_format_version, keep, place);
    Sweep sweep = join_sweep_shards(paths);
    if (request.output) require_storable(sweep.axes);
    outputs.save_and_show(provenance, stream_versions_of(paths), std::move(sweep), listener.sweep);
  } else {
    merge_runs(request, paths, provenance, listener);
  }
}

}  // namespace stochata
