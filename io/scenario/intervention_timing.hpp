#pragma once

#include <cstdint>
#include <optional>

#include <stochata/io/scenario/document.hpp>
#include <stochata/io/scenario/files.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// An intervention with only the keys that say when it is in force. It needs no population, so it also serves for the
/// scenario that a results file has recorded. `agents` are those at the start, and `start` is the date of time 0.
Intervention read_intervention_timing(const Node& table, const Automaton& automaton, std::uint64_t agents,
                                      std::optional<double> start);

/// In discrete time, finds what is shorter than a step and so cannot act as it is written: an intervention, or a value
/// of a schedule. That is an error, unless `steps_are_meant`; then it is a warning.
void validate_times_in_steps(const Node& document, const Experiment& experiment, bool steps_are_meant,
                             Remarks& remarks);

}  // namespace stochata
