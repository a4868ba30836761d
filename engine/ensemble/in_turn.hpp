#pragma once

#include <stochata/engine/ensemble/ensemble.hpp>

namespace stochata {

/// As `run_ensemble`. But on one thread, each observer is finished and destroyed before the next is asked for, which a
/// user's program may rely on. The rows of replicates that share the lanes wait in memory for their turn, and where
/// they could be large there are no lanes.
void run_in_turn(const Experiment& experiment, const DrawSource& source, EnsembleOptions options,
                 const ObserverFactory& observe);

}  // namespace stochata
