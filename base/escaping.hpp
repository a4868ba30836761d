// Users' titles, labels and ids, made harmless for pages, CSV and commands.
#pragma once

#include <string>
#include <string_view>

namespace stochata {

/// For HTML and SVG, in content or in a quoted attribute. Line ends and tabs stay.
std::string markup_text(std::string_view text);

/// A field of CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_field(std::string_view text);

/// One word of a POSIX shell command.
std::string shell_word(std::string_view text);

}  // namespace stochata
