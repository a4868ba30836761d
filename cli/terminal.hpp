#pragma once

#include <optional>
#include <string>

#include <stochata/jobs/requests.hpp>

#include "cli/command.hpp"
#include "cli/progress_bar.hpp"
#include "cli/standard_streams.hpp"

namespace stochata::cli {

/// How a job's findings are shown and judged.
struct DisplayFlags {
  bool json = false;
  std::optional<std::string> fail_on;

  void declare(Command& command, bool with_verdicts);
};

/// Shows a job to the user: its progress and messages on standard error, and its findings on standard output. Once the
/// job keeps a checkpoint, signals ask it to stop.
class Terminal {
 public:
  Terminal(const DisplayFlags& flags, std::string label, std::optional<std::string> output);

  Listener listener();

  /// Returns the exit status. A job that showed no findings wrote a shard, and this says so. Throws if the findings
  /// could not be printed.
  int finish();

 private:
  void show(const Results& results);
  template <class Result>
  void show(const Result& result, Verdict verdict);
  void show_shard() const;

  const DisplayFlags& flags_;
  ProgressBar bar_;
  PatientPrinter printer_;
  std::optional<std::string> output_;
  std::optional<Verdict> verdict_;  ///< once findings are shown
};

}  // namespace stochata::cli
