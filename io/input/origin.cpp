#include <stochata/io/input/origin.hpp>

#include <stochata/base/utf8.hpp>

namespace stochata {

std::string without_controls(std::string_view text) {
  std::string shown;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool high_control = text[i] == '\xC2' && i + 1 < text.size() && (text[i + 1] & 0xE0) == 0x80;
    const unsigned code = std::uint8_t(text[i += high_control]);
    if (high_control || code < 0x20 || code == 0x7F) {
      shown += code == '\t' ? "\\t" : code == '\n' ? "\\n" : fmt::format("\\u{:04X}", code);
    } else {
      shown += text[i];
    }
  }
  return shown;
}

std::string in_quotes(std::string_view text) { return '"' + printable(without_controls(shortened(text, 80))) + '"'; }

std::string key_literal(const std::string& key) {
  const auto bare = [](unsigned char c) { return (c < 0x80 && std::isalnum(c)) || c == '_' || c == '-'; };
  return !key.empty() && std::ranges::all_of(key, bare) ? key : string_literal(key);
}

std::string string_literal(std::string_view text) {
  std::string escaped;
  for (const char c : text) escaped.append(c == '"' || c == '\\' ? 1 : 0, '\\').push_back(c);
  return '"' + without_controls(escaped) + '"';
}

}  // namespace stochata
