#include <stochata/rng/generators.hpp>

#include <stochata/rng/catalogue.hpp>

namespace stochata {

std::vector<SourceEntry> generator_sources() {
  std::vector<SourceEntry> entries;
  for (const GeneratorEntry& generator : generator_catalogue())
    entries.push_back({generator.name, generator.make_source});
  return entries;
}

}  // namespace stochata
