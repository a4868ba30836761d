#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <stochata/analysis/compare/file.hpp>
#include <stochata/analysis/report/report.hpp>
#include <stochata/analysis/sweep/file.hpp>
#include <stochata/jobs/requests.hpp>

namespace stochata {

/// The files that a comparison or a sweep writes, opened before its long work.
class CompareOrSweepOutputs {
 public:
  /// The paths that they store start in the folder `place`.
  CompareOrSweepOutputs(const std::optional<std::string>& output, const std::optional<std::string>& report,
                        const std::string& format, int version, const std::vector<std::string>& keep, std::string place)
      : place_(std::move(place)) {
    require_outputs_writable(output, report, keep);
    if (output) results.emplace(*output, format, version, keep);
    if (report) report_.emplace(*report, keep);
  }

  /// Replaces both files or neither, and then calls `show`. It calls it even if they cannot be written, so that a full
  /// disk does not cost the user a verdict. The paths that are shown start in the working folder.
  template <class Result>
  void save_and_show(const Provenance& provenance, const StreamVersions& streams, Result result,
                     const std::function<void(const Result&)>& show) {
    Result stored = results || report_ ? result : Result();
    store_paths(result.record, provenance.paths_for("."));
    if (!results && !report_) return show(result);
    try {
      store_paths(stored, provenance.paths_for(place_));
      std::vector<OutputFile*> pages;
      if (results) {
        write_findings(results->root(), provenance.stored_in(place_), stored);
        write_stream_versions(results->root(), streams);
      }
      if (report_) pages.emplace_back(&*report_)->write(make_report(stored).html);
      results ? results->commit(pages) : OutputFile::commit_together(pages);
    } catch (const std::exception&) {
      show(result);
      throw;
    }
    show(result);
  }

  std::optional<hdf5::Writer> results;

 private:
  std::string place_;
  std::optional<OutputFile> report_;
};

}  // namespace stochata
