#pragma once

#include <stochata/rng/catalogue.hpp>

namespace stochata {

/// Each replicate has a chip of its own, whose words go to the agents in order.
std::unique_ptr<DrawSource> make_ap_prng_source(SourceOptions& options);

GeneratorEntry ap_prng_entry();

}  // namespace stochata
