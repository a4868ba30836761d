// Recognises formats by their content, so that one which is not read gets named, and is never taken for a table.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace stochata {

/// Each of these throws an InputError that names the format and a way to convert it, if it knows the format.
void refuse_foreign_bytes(std::string_view bytes, const std::string& origin);
void refuse_foreign_archive(std::span<const std::string> members, const std::string& origin);

/// For decoded text that is about to be read as a table. Here XML and JSON count as foreign.
void refuse_foreign_text(std::string_view text, const std::string& origin);

bool is_xml(std::string_view text);
bool is_json(std::string_view text);

/// From the first line that is neither blank nor a comment.
std::string_view after_comments(std::string_view text);

}  // namespace stochata
