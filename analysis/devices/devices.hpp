// The reports of `hardware DEVICE`.
#pragma once

#include <stochata/analysis/devices/device_report.hpp>
#include <stochata/hardware/ap/prng/performance.hpp>
#include <stochata/hardware/cost/device_cost.hpp>
#include <stochata/hardware/dpu/source.hpp>
#include <stochata/hardware/fpga/source.hpp>
#include <stochata/hardware/ipu/half.hpp>
#include <stochata/hardware/ipu/source.hpp>
#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

/// Each device as a generator alone.
DeviceReport ap_report(const ap::PrngChains& prng, const DeviceSetting& setting);
DeviceReport dpu_report(const dpu::Options& options, const DeviceSetting& setting);
DeviceReport ipu_report(const ipu::Options& options, const DeviceSetting& setting);
DeviceReport fpga_report(std::uint64_t words, const fpga::Options& options, const DeviceSetting& setting);

DeviceReport scenario_report(const std::string& device, const Scenario& scenario, const std::string& specification,
                             const DeviceSetting& setting);

DeviceReport rounding_report(const ipu::LongSum& sum);

/// Runs Yosys on the generators named, or on all of them.
DeviceReport synthesis_report(const std::vector<std::string>& names);

}  // namespace stochata
