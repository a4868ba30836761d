// Whether a run that starts from stored states keeps the clock of the run that stored them, and what follows from that.
//
// A run whose run.start is the date at which the earlier run ended keeps it. Any other starts at t = 0, unless it would
// then go through the earlier run's schedules, interventions or contacts a second time: there initial.clock must
// decide.
#pragma once

#include <string>
#include <vector>

#include <stochata/io/results/final_states.hpp>

namespace stochata {

/// Gives the experiment, which has its steps, dt and start, its `elapsed`. Returns the overrides that write the outcome
/// into the scenario, where later runs and summaries find it.
std::vector<std::string> settle_clock(const Node& scenario, const StoredRun& run, Experiment& experiment);

/// The experiment's interventions have their times as they are written. Leaves of each what the earlier run has not
/// done.
void continue_interventions(const Node& scenario, const StoredRun& run, Experiment& experiment);

/// Once the experiment is whole: asks for initial.clock if t starts again at 0, and something that both runs have would
/// tell.
void require_nothing_replayed(const Node& scenario, const StoredRun& run, const Experiment& experiment);

}  // namespace stochata
