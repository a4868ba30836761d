#pragma once

#include <stochata/analysis/compare/json.hpp>
#include <stochata/analysis/sweep/sweep.hpp>

namespace stochata {

Json json_of(const Sweep& sweep);

}  // namespace stochata
