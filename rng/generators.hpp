#pragma once

#include <vector>

#include <stochata/rng/source_options.hpp>

namespace stochata {

/// A draw source for each generator.
std::vector<SourceEntry> generator_sources();

}  // namespace stochata
