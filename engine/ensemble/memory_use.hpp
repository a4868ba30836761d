#pragma once

#include <stochata/models/experiment.hpp>
#include <stochata/rng/draw_source.hpp>

namespace stochata {

/// Roughly the memory of a run, in bytes.
struct MemoryUse {
  double shared = 0;
  double each_replicate = 0;  ///< that runs at one time

  /// Only lanes need these, and there are no more lanes than fit: for a crew's passes, and for the rows that each of
  /// its replicates holds on their way to a file.
  double each_crew = 0, each_record = 0;
};

MemoryUse memory_use(const Experiment& experiment, const DrawSource& source);

}  // namespace stochata
