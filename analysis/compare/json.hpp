#pragma once

#include <stochata/analysis/sweep.hpp>
#include <stochata/io/json.hpp>

namespace stochata {

/// An infinite end of an interval, and a figure that is undefined, become null.
Json json_of(const Finding& finding);
Json json_of(const Comparison& comparison);
Json json_of(const Sweep& sweep);

}  // namespace stochata
