// What the `hardware` commands share.
#pragma once

#include <stochata/analysis/devices/device_report.hpp>
#include <stochata/hardware/cost/device_cost.hpp>

#include "cli/command.hpp"

namespace stochata::cli {

/// The flags that choose an Automata Processor.
void declare_chip(Command& command, DeviceSetting& setting, std::uint64_t most_chips);

/// Prints the report, with its warnings on standard error, and returns the exit status.
int print_report(const DeviceReport& report, bool json);

/// Adds `compile` and `simulate` to `hardware ap`.
void declare_ap_designs(Command& ap);

}  // namespace stochata::cli
