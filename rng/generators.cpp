#include <stochata/rng/generators.hpp>

#include <stochata/rng/philox_source.hpp>

namespace stochata {

std::vector<SourceEntry> generator_sources() { return {{"philox4x32", make_philox_source}}; }

}  // namespace stochata
