#pragma once

namespace stochata::bench {

enum class PlainWorkload { w1, w2, w3, w4 };

struct PlainResult {
  double setup_seconds = 0;
  double stepping_seconds = 0;
  double susceptible_share = 0;  ///< at the end
};

/// The baseline: a loop over the agents, written for these four workloads alone and compiled for this processor. It
/// has a byte an agent, compressed rows, xoshiro256** and one thread, and it records nothing.
PlainResult run_plain_loop(PlainWorkload workload);

}  // namespace stochata::bench
