// The kernels' text, put together and specialised. A device builds each program once, and its driver keeps the result.
#pragma once

#include <stochata/engine/opencl/device.hpp>
#include <stochata/engine/opencl/layout.hpp>

namespace stochata::opencl {

/// Has `step_agents`.
Program step_program(Device& device, const Specialisation& kind);

/// Has the kernels of totals.cl and choose.cl, which are the same for most scenarios.
Program bookkeeping_program(Device& device, const Specialisation& kind);

/// Has `write_blocks`.
Program blocks_program(Device& device);

}  // namespace stochata::opencl
