// The timing of rtl/parallel_lfsr.v, which the tests hold to these formulas cycle for cycle.
#pragma once

#include <cstdint>

#include <stochata/hardware/cost/workload.hpp>
#include <stochata/hardware/fpga/source.hpp>

namespace stochata::fpga {

constexpr double default_clock_hz = 100e6;

/// The paper's RAM holds this many words; a larger request is served in batches.
constexpr std::uint64_t batch_words = 16'000;

/// There are never fewer lanes than ports.
constexpr const char* bottleneck = "RAM ports";

struct Cycles {
  double generating = 0;
  double storing = 0;  ///< two words a cycle, and one cycle of latency a batch
};

Cycles cycles_for(std::uint64_t words, std::uint64_t lanes = Options().lanes);

/// Time and throughput for one request.
Figures generator_figures(std::uint64_t words, const Options& options, const DeviceSetting& setting);

Figures assumptions_of(const Options& options, const DeviceSetting& setting);

DeviceCost cost_of(const Workload& workload, SourceOptions& given, const DeviceSetting& setting);

}  // namespace stochata::fpga
