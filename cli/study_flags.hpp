#pragma once

#include <cstdio>

#include <stochata/analysis/compare/file.hpp>
#include <stochata/analysis/compare/json.hpp>
#include <stochata/analysis/compare/run.hpp>
#include <stochata/analysis/compare/text.hpp>
#include <stochata/analysis/report.hpp>

#include "cli/checkpoint_flags.hpp"
#include "cli/progress_bar.hpp"

namespace stochata::cli {

/// The flags that `compare` and `sweep` share.
struct StudyFlags {
  ScenarioFlags scenario;
  CheckpointFlags checkpoint;
  std::vector<std::string> sources;
  std::optional<std::string> reference;
  Criteria criteria;
  std::optional<std::string> output, report, fail_on;
  bool json = false;

  void declare(Command& command, const std::string& sources_help);

  /// Whether any flag speaks of a comparison.
  bool sets_criteria() const;

  /// Loads the scenario. One that asks for a single replicate, or names no number, gets enough to compare if
  /// `comparing`.
  Scenario load(bool comparing) const;

  /// The flags as overrides, with the seed and replicates of a loaded scenario fixed.
  std::vector<std::string> overrides_like(const Scenario& loaded) const;

  /// `words` are the command's own arguments, which go into the command that reproduces the study.
  StudyOptions options(const std::string& command, const std::vector<std::string>& words, const Scenario& loaded,
                       ProgressBar& bar) const;

  int exit_status(Verdict verdict) const;
};

/// The files that a study writes, opened before its long work.
class StudyOutputs {
 public:
  StudyOutputs(const StudyFlags& flags, const std::string& format, std::vector<std::string> keep);

  /// The same options, with the checkpoint of a study of these scenarios.
  StudyOptions checkpointed(StudyOptions options, const std::vector<const Scenario*>& scenarios);

  /// Prints first, so that a full disk does not cost the user the verdict.
  template <class Study>
  void deliver(const Scenario& scenario, const Study& study) {
    std::fputs((flags_.json ? json_of(study).text() + '\n' : text_of(study)).c_str(), stdout);
    if (results_) {
      write_study(results_->root(), scenario, study);
      results_->commit();
    }
    if (report_) {
      report_->write(report_of(study));
      report_->commit();
    }
    if (checkpoint_) checkpoint_->discard();
  }

 private:
  const StudyFlags& flags_;
  std::unique_ptr<CheckpointFolder> checkpoint_;
  std::optional<hdf5::Writer> results_;
  std::optional<OutputFile> report_;
};

}  // namespace stochata::cli
