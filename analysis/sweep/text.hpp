// A sweep for a terminal.
#pragma once

#include <stochata/analysis/compare/text.hpp>
#include <stochata/analysis/sweep/sweep.hpp>

namespace stochata {

std::string text_of(const Sweep& sweep);

}  // namespace stochata
