#pragma once

#include <stochata/io/scenario/files.hpp>
#include <stochata/io/scenario/framing.hpp>
#include <stochata/io/scenario/parameters.hpp>

namespace stochata {

/// The [[observed]] section. Dates are put on the clock of the temporal layers, if those have one.
std::vector<Observations> read_observations(const Node& section, const Experiment& experiment, const Calendar& calendar,
                                            ParameterBook& parameters, ScenarioFiles& files);

}  // namespace stochata
