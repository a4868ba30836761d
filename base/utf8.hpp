// Text that should be UTF-8, and may not be.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

namespace stochata {

/// Whether the byte is one of a character's later ones, and so does not start a character.
constexpr bool continues_character(char byte) { return (byte & 0xC0) == 0x80; }

/// Replaces bytes that are not UTF-8, and control characters, which could drive a terminal, except those in `kept`.
std::string printable(std::string_view text, std::string_view kept = "");

/// The number of characters in UTF-8 text.
std::size_t characters(std::string_view text);

/// At most `most` characters, the last an ellipsis if any were cut.
std::string shortened(std::string_view text, std::size_t most);

/// The first line in which two texts differ, as each has it, made printable.
std::pair<std::string, std::string> first_differing_lines(std::string_view one, std::string_view other);

}  // namespace stochata
