#pragma once

#include <functional>

#include "cli/terminal.hpp"

namespace stochata::cli {

/// The flags of `run`, `compare` and `sweep` that are not part of the request as they stand.
struct JobFlags {
  DisplayFlags display;
  std::optional<std::string> shard;
  bool no_mpi = false;

  void declare(Command& command, JobRequest& request, bool with_verdicts);

  /// Does the job, in this process or over the ranks of an MPI launch, and returns the exit status.
  template <class Request>
  int carry_out(Request request, const std::string& label) const {
    return carry_out(request, label, [&](const Listener& listener) { perform(request, listener); });
  }

 private:
  int carry_out(JobRequest& request, const std::string& label, const std::function<void(const Listener&)>& job) const;
};

/// The flags that `compare` and `sweep` share.
void declare_comparing(Command& command, CompareOrSweepRequest& request, const std::string& sources_help);

}  // namespace stochata::cli
