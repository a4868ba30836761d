#pragma once

#include <stochata/rng/source_options.hpp>

namespace stochata {

/// The source `stream:file=PATH`: little-endian 32-bit words from a file or a pipe, by replicate, then step, then
/// agent. Running out of them is an error.
std::unique_ptr<DrawSource> make_file_source(SourceOptions& options);

}  // namespace stochata
