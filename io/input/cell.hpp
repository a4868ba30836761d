// What the text of one cell can mean.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace stochata {

/// Without the spaces around it, no-break ones included.
std::string_view trimmed(std::string_view text);

/// In lower case and without spaces, dots, dashes or underscores, so that "Node_ID" matches "node id".
std::string folded(std::string_view name);

/// A finite number as programs write it: 12, -0.5, +1e3.
std::optional<double> plain_number(std::string_view text);

/// A finite number with `decimal` as its mark, whose thousands may be grouped by the other mark, spaces or apostrophes.
std::optional<double> local_number(std::string_view text, char decimal);

/// Whether it is a number with either mark.
bool is_number(std::string_view text);

/// Seconds since 1970 of an ISO 8601 date, which may have a time and a zone. Without a zone it is UTC.
std::optional<double> iso_seconds(std::string_view text);

}  // namespace stochata
