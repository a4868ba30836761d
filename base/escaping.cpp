#include <stochata/base/escaping.hpp>

#include <algorithm>
#include <cctype>
#include <cmath>

#include <stochata/base/number_text.hpp>
#include <stochata/base/utf8.hpp>

namespace stochata {
namespace {

std::string replaced(std::string text, char letter, std::string_view replacement) {
  for (auto at = text.find(letter); at != std::string::npos; at = text.find(letter, at + replacement.size())) {
    text.replace(at, 1, replacement);
  }
  return text;
}

bool looks_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \n");
  if (first == std::string_view::npos || std::string_view("=+-@\t\r").find(text[first]) == std::string_view::npos) {
    return false;
  }
  double number = 0;
  const auto [end, error] = read_number(text, number);
  return error != std::errc() || end != text.data() + text.size() || !std::isfinite(number);
}

}  // namespace

std::string markup_text(std::string_view text) {
  std::string result = replaced(printable(text, "\n\t"), '&', "&amp;");
  result = replaced(replaced(result, '<', "&lt;"), '>', "&gt;");
  return replaced(replaced(result, '"', "&quot;"), '\'', "&#39;");
}

std::string csv_field(std::string_view text) {
  std::string field = (looks_like_formula(text) ? "'" : "") + printable(text, "\n\r\t");
  if (field.find_first_of(",;\"\n\r\t") == std::string::npos && field.size() == text.size()) return field;
  return '"' + replaced(field, '"', "\"\"") + '"';
}

std::string shell_word(std::string_view text) {
  const auto plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || std::string_view("_-./:=,+").find(letter) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, plain)) return std::string(text);
  return "'" + replaced(std::string(text), '\'', "'\\''") + "'";
}

}  // namespace stochata
