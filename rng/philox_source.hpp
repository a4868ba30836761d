#pragma once

#include <stochata/rng/source_options.hpp>

namespace stochata {

/// The default source. The top bytes of 16 consecutive agents' words are the 16 bytes of one block. An agent's other
/// 24 bits come from a block of its own, computed only when the top byte leaves its decision open.
std::unique_ptr<DrawSource> make_philox_source(SourceOptions& options);

}  // namespace stochata
