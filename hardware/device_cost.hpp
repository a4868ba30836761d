// What a run would cost on a device. Every figure is modelled; none was measured on hardware.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/hardware/figure.hpp>
#include <stochata/models/experiment.hpp>
#include <stochata/rng/source_options.hpp>

namespace stochata {

/// What can be said of a device beyond its draw source.
struct DeviceSetting {
  std::string memory = "first";               ///< the AP's memory technology: first, ddr3, ddr4 or hmc
  double capacity = 1;                        ///< the AP's size, relative to the first generation
  std::optional<double> clock_hz;             ///< of a DPU, an IPU or an FPGA
  std::optional<double> watts;                ///< of one device
  std::optional<std::uint64_t> most_devices;  ///< a run that needs more is refused
};

struct DeviceCost {
  double seconds = 0;  ///< for all replicates, one after another
  std::uint64_t devices = 1;
  std::optional<double> joules;  ///< where a power figure exists
  std::string bottleneck;

  Figures details;
  Figures assumptions;
  std::vector<std::string> caveats;  ///< what the model leaves out
};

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
