// Streams of words by name, for every generator and device.
#pragma once

#include <stochata/rng/catalogue.hpp>

namespace stochata {

/// All that have a stream of their own: the catalogue, and ap-prng.
const std::vector<GeneratorEntry>& stream_generators();

/// False for the other devices and for a layout of streams, whose words exist only in the engine's order.
bool has_own_stream(std::string_view specification);

/// The own stream of `name` or `name:option=value,...`. Throws InputError.
WordStream open_stream(std::string_view specification, const StreamStart& start);

/// Any draw source's words, in the engine's order. Throws InputError.
WordStream open_engine_order(std::string_view specification, const RunShape& shape);

}  // namespace stochata
