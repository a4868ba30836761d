// Comparisons and sweeps for a terminal.
#pragma once

#include <string>

#include <stochata/analysis/sweep.hpp>

namespace stochata {

/// To three significant digits.
std::string rounded(double value);
std::string rounded(const Interval& interval);

std::string text_of(const Comparison& comparison);
std::string text_of(const Sweep& sweep);

}  // namespace stochata
