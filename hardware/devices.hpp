// The modelled devices and their draw sources.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/hardware/cost/device_cost.hpp>
#include <stochata/models/experiment.hpp>
#include <stochata/rng/source_options.hpp>

namespace stochata {

/// The draw sources of all devices.
std::vector<SourceEntry> device_sources();

/// ap, dpu, ipu and fpga.
std::vector<std::string> device_names();

/// The name of the draw source that has the device's stream structure. Throws InputError.
std::string source_of_device(std::string_view device);

/// The device that a source specification belongs to, if any.
std::optional<std::string> device_of_source(std::string_view specification);

/// The options of a source. Throws InputError if they are not valid, or if the source is not the device's.
SourceOptions options_on_device(std::string_view device, std::string_view specification);

/// `specification` is one of the device's draw sources with its options, such as `ap:reconfigure=100,share=512`.
/// Throws InputError if it is not, or if the experiment does not fit.
DeviceCost device_cost(std::string_view device, const Experiment& experiment, std::uint32_t replicates,
                       std::string_view specification, const DeviceSetting& setting = {});

}  // namespace stochata
