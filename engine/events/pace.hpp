// How many events an experiment in continuous time can have.
#pragma once

#include <span>

#include <stochata/models/experiment.hpp>

namespace stochata {

/// The most moves in a step that an agent may make, on average.
constexpr double most_moves_in_a_step = 1e6;

/// Throws InputError if a rate is so high that a step would never end.
void require_steps_end(const Experiment& experiment);

/// The same for the values that the parameters have come to have at that time in a run. `greatest` is the highest rate
/// that they give to any transition or life event.
void require_step_ends(const Experiment& experiment, std::span<const double> parameters, double greatest, double time);

/// A rough and generous figure for the moves of one agent in a whole run.
double moves_of_an_agent(const Experiment& experiment);

}  // namespace stochata
