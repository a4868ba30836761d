#include <stochata/rng/philox_source.hpp>

#include <stochata/rng/counter/counter_source.hpp>

namespace stochata {

std::unique_ptr<DrawSource> make_philox_source(SourceOptions& /*options*/) {
  return std::make_unique<CounterSource<Philox4x32Cipher>>();
}

}  // namespace stochata
