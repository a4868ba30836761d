#pragma once

#include <stochata/hardware/ap/prng/performance.hpp>
#include <stochata/hardware/ap/sources/options.hpp>
#include <stochata/hardware/cost/workload.hpp>

namespace stochata::ap {

/// With the sources `ap` and `ap-counting`: every agent is a chain on a chip.
DeviceCost cost_with_random_input(const Workload& workload, SourceOptions& given, const DeviceSetting& setting);
DeviceCost cost_with_counting_input(const Workload& workload, SourceOptions& given, const DeviceSetting& setting);

/// With the source `ap-prng`: one chip makes words for a host that steps the agents.
DeviceCost cost_of_words(const Workload& workload, SourceOptions& given, const DeviceSetting& setting);

}  // namespace stochata::ap
