// What the stepper handles, and how much of it fits on a device.
#pragma once

#include <string>
#include <vector>

#include <stochata/engine/opencl/device.hpp>
#include <stochata/engine/opencl/layout.hpp>
#include <stochata/models/features.hpp>

namespace stochata::opencl {

const Handler& handler();

/// Throws InputError, which names it, for the first thing in the experiment that the stepper does not handle.
void require_steppable(const Experiment& experiment);

/// The replicates that the device's memory holds at once. Throws InputError if it cannot hold one.
double seats_that_fit(const Layout& layout, const Device& device);

/// Tells the user if much of a step is left to the processor.
std::vector<std::string> warnings_of(const Layout& layout);

}  // namespace stochata::opencl
