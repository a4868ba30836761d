#pragma once

#include <stochata/hardware/ap/performance.hpp>
#include <stochata/hardware/ap_source.hpp>
#include <stochata/hardware/workload.hpp>

namespace stochata::ap {

/// With the source `ap`: every agent is a chain on a chip.
DeviceCost cost_of_agents(const Automaton& automaton, const Workload& workload, const ApOptions& options,
                          const DeviceSetting& setting);

/// With the source `ap-prng`: one chip makes words for a host that steps the agents.
DeviceCost cost_of_words(const Workload& workload, const Dice& dice, const DeviceSetting& setting);

}  // namespace stochata::ap
