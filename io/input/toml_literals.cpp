#include <stochata/io/input/toml_literals.hpp>

#include <algorithm>
#include <cctype>

#include <stochata/io/input/origin.hpp>

namespace stochata {

std::string key_literal(const std::string& key) {
  const auto bare = [](unsigned char c) { return (c < 0x80 && std::isalnum(c)) || c == '_' || c == '-'; };
  return !key.empty() && std::all_of(key.begin(), key.end(), bare) ? key : string_literal(key);
}

std::string string_literal(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (c == '"' || c == '\\') escaped += '\\';
    escaped += c;
  }
  return '"' + without_controls(escaped) + '"';
}

}  // namespace stochata
