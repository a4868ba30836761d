#pragma once

#include <memory>

#include <stochata/rng/source_options.hpp>

namespace stochata {

/// The source `ap-counting`: the Automata Processor with an input that counts 0, 1, ..., 255 and so repeats no symbol
/// for 256 steps. With its default options the words are independent, however many agents share the input.
std::unique_ptr<DrawSource> make_ap_counting_source(SourceOptions& options);

}  // namespace stochata
