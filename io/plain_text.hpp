// Users' titles, labels and ids, made harmless for each place where they are shown.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace stochata {

/// Replaces control characters, which could drive a terminal, and bytes that are not UTF-8.
std::string printable(std::string_view text);

/// For HTML and SVG, in content or in a quoted attribute. Line ends and tabs stay.
std::string markup_text(std::string_view text);

/// A field of CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_field(std::string_view text);

/// One word of a POSIX shell command.
std::string shell_word(std::string_view text);

/// The number of characters in UTF-8 text.
std::size_t characters(std::string_view text);

/// At most `most` characters, the last an ellipsis if any were cut.
std::string shortened(std::string_view text, std::size_t most);

/// The first line in which two texts differ, as each has it, made printable.
std::pair<std::string, std::string> first_differing_lines(std::string_view one, std::string_view other);

/// A number to about `digits` significant digits, without an exponent from 0.0001 to 10^12; "-" if it is NaN.
std::string readable(double value, int digits = 4);

/// A table for a terminal, its cells made printable. The columns marked in `right` are set flush right.
std::string lined_up(const std::vector<std::vector<std::string>>& rows, const std::vector<bool>& right = {});

}  // namespace stochata
