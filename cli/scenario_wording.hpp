// The parts of a scenario in words, a line for each.
#pragma once

#include <string>

#include <stochata/io/scenario/scenario.hpp>

namespace stochata::cli {

std::string describe(const Transition& transition, bool infection, const Experiment& experiment);
std::string describe(const Birth& birth, const Experiment& experiment);
std::string describe(const Movement& movement, const Experiment& experiment);
std::string describe(const Layer& layer, const LayerSummary& summary, const Experiment& experiment);
std::string describe(const Intervention& intervention, const Experiment& experiment);
std::string describe(const Observations& observed, const Experiment& experiment);

}  // namespace stochata::cli
