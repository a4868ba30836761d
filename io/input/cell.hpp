// What the text of one cell can mean.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace stochata {

/// Without the spaces around it, no-break ones included.
std::string_view trimmed(std::string_view text);

/// In lower case and without spaces, dots, dashes or underscores, so that "Node_ID" matches "node id".
std::string folded(std::string_view name);

/// Folded words with a space between them: "lat latitude".
using Words = std::string_view;

/// Removes the first word, and gives it.
std::string_view take_word(Words& words);

/// Whether the name, once folded, is one of the words; and whether any of the cells is.
bool is_named(std::string_view name, Words words);
bool has_name(std::span<const std::string> cells, Words words);

/// Whether a part of the name is one of the words. "caseID" and "Case id" have the word id.
bool has_word(std::string_view name, Words words);

/// For a table that the readers write for themselves. Line ends become spaces, to keep a row on one line.
std::string csv_cell(std::string_view text);

/// A name or an id that is a whole number, as it was before a program made it 8.0, 1e+05 or 3.000e+00.
std::string tidy_name(std::string_view name);

/// A finite number as programs write it: 12, -0.5, +1e3.
std::optional<double> plain_number(std::string_view text);

/// A finite number with `decimal` as its mark, whose thousands may be grouped by the other mark, spaces or apostrophes.
std::optional<double> local_number(std::string_view text, char decimal);

/// Whether it is a number with either mark.
bool is_number(std::string_view text);

/// Whether it is empty, or one of the marks that programs write for no value: NA, NaN, null, #REF! and the like.
bool is_missing(std::string_view text);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }

/// These remove what they find from the front of `text`.
bool take(std::string_view& text, std::string_view prefix);
std::string_view take_while(std::string_view& text, auto is_wanted) {
  const std::string_view taken = text.substr(0, std::ranges::find_if_not(text, is_wanted) - text.begin());
  text.remove_prefix(taken.size());
  return taken;
}
inline std::string_view take_digits(std::string_view& text) { return take_while(text, is_digit); }
inline std::string_view take_letters(std::string_view& text) { return take_while(text, is_letter); }

}  // namespace stochata
