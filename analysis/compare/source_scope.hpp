// What a draw source decides in an experiment, and so what a verdict on that source can hold for.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <stochata/models/experiment.hpp>

namespace stochata {

/// The kinds of random event that Philox draws whatever the source is, in a reader's words: "births".
std::vector<std::string> undecided_events(const Experiment& experiment);

/// Throws InputError if the model leaves nothing to the source, so that any words would give the same trajectories.
void require_source_decides(const Experiment& experiment, std::string_view source);

/// Says that a verdict does not hold for those events. It starts with a space, and is empty if there are none.
std::string scope_sentence(const std::vector<std::string>& undecided);

}  // namespace stochata
