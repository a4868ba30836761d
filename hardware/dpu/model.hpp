// What our generators and samplers would cost on an UPMEM DPU, found by running them on words that count.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <stochata/hardware/cost/workload.hpp>
#include <stochata/hardware/dpu/source.hpp>

namespace stochata::dpu {

constexpr const char* in_sample_caveat =
    "The prices of operations were chosen with the report's times in view, so any agreement with them is in-sample.";

constexpr double default_clock_hz = 350e6;

/// The report times each sampler on every bound from 2 to this.
constexpr std::uint32_t report_largest_bound = 1'000'000'000;

double instructions_per_word(Generator generator);

struct SamplerCost {
  std::string name;
  double instructions = 0;  ///< for one sample, its words included
};

/// Averaged over the bounds from 2 to `largest_bound`, as in the report's benchmark.
std::vector<SamplerCost> sampler_costs(Generator generator, std::uint32_t largest_bound);

/// The time that each of a DPU's tasklets takes to issue one instruction.
double seconds_per_instruction(std::uint64_t tasklets, double clock_hz = default_clock_hz);

/// Of one DPU that does nothing but generate.
double bytes_per_second(const Options& options, double clock_hz = default_clock_hz);

/// Time and throughput when the tasklets do nothing but generate.
Figures generator_figures(const Options& options, const DeviceSetting& setting);

Figures assumptions_of(const Options& options, const DeviceSetting& setting);

DeviceCost cost_of(const Workload& workload, SourceOptions& given, const DeviceSetting& setting);

}  // namespace stochata::dpu
