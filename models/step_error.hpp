// How far a run in steps is from the same model in continuous time, before either is run.
//
// In steps, a new case begins to infect only at the end of its step, and a stay at a rate lasts half a step longer for
// each stage. What that does depends on the whole epidemic: near the threshold, a stay that is 1% longer makes the peak
// 20% higher. So the expected counts of one well-mixed population are stepped twice, with a step and with half of it.
// The error is in proportion to the step, and so twice their difference.
//
// Where agents or their contacts differ, or interventions act, that population cannot tell how near the threshold the
// scenario is. The error is then the worst over all strengths of contact up to the scenario's greatest.
#pragma once

#include <stochata/models/experiment.hpp>

namespace stochata {

/// The greatest relative error, at the experiment's `dt`, in the total and the mean time of each transition, and in the
/// peaks of incidence and of each state. A probability counts as the rate that it would be in continuous time. An error
/// above about 0.1 says only that it is large.
double step_error(const Experiment& experiment);

/// The longest step whose error is `tolerated`, which must be a few per cent at most. It may be infinite.
double longest_step_within(double tolerated, const Experiment& experiment);

}  // namespace stochata
