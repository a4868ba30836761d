// The C++ side of law.cl.
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>

namespace stochata {

#define STOCHATA_CONSTANT constexpr
/// An array of anything that has the members `literal` and `timed`.
#define STOCHATA_EXITS const auto*
#include <stochata/models/law.cl>
#undef STOCHATA_EXITS
#undef STOCHATA_CONSTANT

}  // namespace stochata
