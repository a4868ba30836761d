// Names the formats that modellers bring and that are not read, so that none is taken for a table.
#pragma once

#include <span>

#include <stochata/io/input/origin.hpp>

namespace stochata {

/// Each of these throws an InputError that names the format and a way to convert it, if it knows the format.
void refuse_foreign_bytes(std::string_view bytes, const Origin& origin);
void refuse_foreign_archive(std::span<const std::string> members, const Origin& origin);
/// For decoded text that is about to be read as a table. Here XML and JSON count as foreign.
void refuse_foreign_text(std::string_view text, const Origin& origin);

/// From the first line that is neither blank nor a comment.
std::string_view after_comments(std::string_view text);

/// These take the text after its comments.
bool is_xml(std::string_view body);
bool is_json(std::string_view body);

}  // namespace stochata
