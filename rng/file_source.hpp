#pragma once

#include <stochata/base/input_error.hpp>
#include <stochata/rng/source_options.hpp>

namespace stochata {

/// A file or a pipe has ended.
class OutOfWords : public InputError {
 public:
  using InputError::InputError;
};

/// The source `stream:file=PATH`: little-endian 32-bit words from a file or a pipe, by replicate, then step, then
/// agent. Running out of them is an error.
std::unique_ptr<DrawSource> make_file_source(SourceOptions& options);

}  // namespace stochata
