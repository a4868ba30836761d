#pragma once

#include <vector>

#include <stochata/hardware/dpu/source.hpp>
#include <stochata/hardware/fpga/source.hpp>
#include <stochata/hardware/ipu/source.hpp>

namespace stochata {

/// The draw sources of the DPU, the IPU and the FPGA.
inline std::vector<SourceEntry> device_sources() {
  return {{"dpu", dpu::make_source}, {"ipu", ipu::make_source}, {"fpga-lfsr", fpga::make_source}};
}

}  // namespace stochata
