// ANML, the Automata Processor's XML format, as far as state transition elements and boolean gates go.
#pragma once

#include <string>
#include <string_view>

#include <stochata/hardware/ap/circuit/design.hpp>
#include <stochata/io/input/text_file.hpp>

namespace stochata {

std::string to_anml(const ap::Design& design);

/// From decoded text, which `origin` names in messages. Whatever would change the design's behaviour and is not
/// supported is refused by name. Throws InputError.
ap::Design parse_anml(std::string_view text, const std::string& origin);

ap::Design read_anml(const std::string& path, Remarks& remarks);

}  // namespace stochata
