// A run that goes on from another may keep its clock, so that t is `elapsed` at the run's own time 0. The scenario's
// times are then values of t. These functions turn them into times of the run, which are all that the engine knows.
#pragma once

#include <optional>

#include <stochata/io/scenario/document.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// That of a scenario which results have recorded.
double elapsed_in(const Node& scenario);

/// The date at which t was 0, if the run has a `start`. Both are in seconds since 1970.
std::optional<double> date_of_zero(std::optional<double> start, double elapsed);

/// t − elapsed, without the error that binary leaves in a difference of decimals.
double time_in_run(double t, double elapsed);

/// Moves the points of its schedule. One that repeats keeps its phase.
void skip_ahead(Parameter& parameter, double elapsed);

/// Moves its times. One that could start before the run starts with the run, and ends when it would have; if it is
/// over, its `until` is 0. Its move is left as it is.
void skip_ahead(Intervention& intervention, double elapsed);

}  // namespace stochata
