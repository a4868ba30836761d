#pragma once

#include <stochata/engine/ensemble/agenda.hpp>
#include <stochata/engine/ensemble/runner.hpp>

namespace stochata::opencl {

/// Runs the agenda's replicates on the device of the options' backend, in waves that start together and share their
/// launches. Returns when all are done, or when the agenda halts.
void run_in_waves(RunSetup setup, Agenda& agenda, const EnsembleOptions& options);

}  // namespace stochata::opencl
