// The C++ side of records.cl.
#pragma once

#include <stochata/models/law.hpp>
#include <stochata/rng/broadcast.hpp>

namespace stochata::opencl {

#include <stochata/engine/opencl/records.cl>

constexpr uint32_t none = STOCHATA_NONE;

inline float estimate_of_force(double force) { return force >= least_certain_hazard ? INFINITY : estimate_of(force); }

}  // namespace stochata::opencl
