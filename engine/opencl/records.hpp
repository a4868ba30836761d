#pragma once

#include <cstdint>

namespace stochata::opencl {

using uint = std::uint32_t;

#include <stochata/engine/opencl/records.cl>

}  // namespace stochata::opencl
