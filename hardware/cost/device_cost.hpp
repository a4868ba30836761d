// What a run would cost on a device. Every figure is modelled; none was measured on hardware.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <stochata/hardware/cost/figure.hpp>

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

}  // namespace stochata
