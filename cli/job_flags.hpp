#pragma once

#include <functional>

#include "cli/terminal.hpp"

namespace stochata::cli {

/// The flags of `run`, `compare` and `sweep` that are not part of the request as they stand.
struct JobFlags {
  DisplayFlags display;
  std::optional<std::string> shard;
  bool no_mpi = false;
  std::optional<std::string> replicates;  ///< of a job that compares: a number, or auto

  void declare(Command& command, RunRequest& request);
  void declare(Command& command, CompareOrSweepRequest& request);

  /// Does the job, in this process or over the ranks of an MPI launch, and returns the exit status.
  template <class Request>
  int carry_out(Request request, const std::string& label) const {
    if constexpr (std::is_base_of_v<CompareOrSweepRequest, Request>) take_replicates(request);
    return carry_out(request, label, [&](const Listener& listener) { perform(request, listener); });
  }

 private:
  void declare_job(Command& command, JobRequest& request, bool with_verdicts);
  void take_replicates(CompareOrSweepRequest& request) const;
  int carry_out(JobRequest& request, const std::string& label, const std::function<void(const Listener&)>& job) const;
};

/// The flags that `compare` and `sweep` share.
void declare_comparing(Command& command, CompareOrSweepRequest& request, const std::string& sources_help);

}  // namespace stochata::cli
