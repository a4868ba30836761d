#pragma once

#include <stochata/models/experiment.hpp>
#include <stochata/rng/draw_source.hpp>

namespace stochata {

/// Roughly the memory of a run, in bytes.
struct MemoryUse {
  double shared = 0;
  double each_replicate = 0;  ///< that runs at one time
  double each_crew = 0;       ///< that has lanes
};

MemoryUse memory_use(const Experiment& experiment, const DrawSource& source);

}  // namespace stochata
