#pragma once

#include <stochata/engine/batch.hpp>
#include <stochata/engine/ensemble/agenda.hpp>
#include <stochata/engine/ensemble/reporter.hpp>

namespace stochata {

/// Runs the agenda's replicates, as many at a time as the batch holds. Returns when all are done, or when the agenda
/// halts.
void run_in_batches(const RunSetup& setup, Agenda& agenda, Batch& batch);

}  // namespace stochata
