// The Graphcore IPU's throughput, from Hanlon, "The hardware pseudorandom number generator of the Graphcore IPU".
#pragma once

#include <stochata/hardware/ipu/source.hpp>
#include <stochata/hardware/workload.hpp>

namespace stochata::ipu {

/// Throughput when the workers do nothing but generate.
Figures generator_figures(const Options& options, const DeviceSetting& setting);

Figures assumptions_of(const Options& options, const DeviceSetting& setting);

DeviceCost cost_of(const Workload& workload, const Options& options, const DeviceSetting& setting);

}  // namespace stochata::ipu
