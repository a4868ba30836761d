// The Graphcore IPU's throughput, from Hanlon, "The hardware pseudorandom number generator of the Graphcore IPU".
#pragma once

#include <stochata/hardware/cost/workload.hpp>
#include <stochata/hardware/ipu/source.hpp>

namespace stochata::ipu {

/// Throughput when the workers do nothing but generate.
Figures generator_figures(const Options& options, const DeviceSetting& setting);

Figures assumptions_of(const Options& options, const DeviceSetting& setting);

DeviceCost cost_of(const Workload& workload, SourceOptions& given, const DeviceSetting& setting);

}  // namespace stochata::ipu
