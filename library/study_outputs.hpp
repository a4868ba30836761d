#pragma once

#include <fmt/core.h>

#include <optional>
#include <string>
#include <vector>

#include <stochata/analysis/compare/file.hpp>
#include <stochata/analysis/report.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {

/// The files that a comparison or a sweep writes, opened before its long work.
class StudyOutputs {
 public:
  StudyOutputs(const std::optional<std::string>& output, const std::optional<std::string>& report,
               const std::string& format, int version, const std::vector<std::string>& keep) {
    if (output && report && same_file(*output, *report)) {
      throw InputError(fmt::format("-o and --report both name {}; give each a file of its own", *output));
    }
    if (output) results.emplace(*output, format, version, keep);
    if (report) report_.emplace(*report, keep);
  }

  template <class Study>
  void write(const Provenance& provenance, const Study& study) {
    if (results) {
      write_study(results->root(), provenance, study);
      results->commit();
    }
    if (report_) {
      report_->write(report_of(study));
      report_->commit();
    }
  }

  std::optional<hdf5::Writer> results;

 private:
  std::optional<OutputFile> report_;
};

}  // namespace stochata
