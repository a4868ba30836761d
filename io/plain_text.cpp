#include <stochata/io/plain_text.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cctype>
#include <charconv>
#include <cmath>

namespace stochata {
namespace {

bool continues(char byte) { return (byte & 0xC0) == 0x80; }

/// The bytes of the printable character that `text` starts with, or 0 if it starts with none.
std::size_t printable_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return lead >= ' ' && lead != 0x7F ? 1 : 0;
  const std::size_t length = std::countl_one(lead);
  if (length < 2 || length > 4 || length > text.size()) return 0;
  char32_t code = lead & (0x7F >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if (!continues(byte)) return 0;
    code = code << 6 | (byte & 0x3F);
  }
  constexpr std::array<char32_t, 3> least = {0xA0, 0x800, 0x10000};  // below 0xA0 are controls
  const bool forbidden = (code >= 0xD800 && code < 0xE000) || code == 0xFFFE || code == 0xFFFF || code > 0x10FFFF;
  return code < least[length - 2] || forbidden ? 0 : length;
}

std::string printable_keeping(std::string_view text, std::string_view controls) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = controls.find(text[0]) != std::string_view::npos ? 1 : printable_length(text);
    result += length > 0 ? text.substr(0, length) : "\uFFFD";
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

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
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error != std::errc() || end != text.data() + text.size() || !std::isfinite(number);
}

}  // namespace

std::string printable(std::string_view text) { return printable_keeping(text, ""); }

std::string markup_text(std::string_view text) {
  std::string result = replaced(printable_keeping(text, "\n\t"), '&', "&amp;");
  result = replaced(replaced(result, '<', "&lt;"), '>', "&gt;");
  return replaced(replaced(result, '"', "&quot;"), '\'', "&#39;");
}

std::string csv_field(std::string_view text) {
  std::string field = (looks_like_formula(text) ? "'" : "") + printable_keeping(text, "\n\r\t");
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

std::size_t characters(std::string_view text) { return text.size() - std::ranges::count_if(text, continues); }

std::string shortened(std::string_view text, std::size_t most) {
  if (characters(text) <= most) return std::string(text);
  std::size_t end = 0;
  for (std::size_t kept = 0; kept + 1 < most; ++kept) {
    for (++end; continues(text[end]);) ++end;
  }
  return std::string(text.substr(0, end)) + "…";
}

std::pair<std::string, std::string> first_differing_lines(std::string_view one, std::string_view other) {
  const std::size_t place = std::ranges::mismatch(one, other).in1 - one.begin();
  const std::size_t start = one.substr(0, place).rfind('\n') + 1;
  const auto line = [&](std::string_view text) {
    return printable(text.substr(start, text.find('\n', start) - start));
  };
  return {line(one), line(other)};
}

std::string readable(double value, int digits) {
  if (std::isnan(value)) return "-";
  if (value == 0) return "0";
  const double size = std::abs(value);
  if (size < 1e-4 || size >= 1e12) return fmt::format("{:.{}g}", value, digits);
  const int decimals = std::max(0, digits - 1 - static_cast<int>(std::floor(std::log10(size))));
  std::string text = fmt::format("{:.{}f}", value, decimals);
  if (decimals > 0) text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string lined_up(const std::vector<std::vector<std::string>>& rows, const std::vector<bool>& right) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], characters(printable(row[i])));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string cell = printable(row[i]), padding(widths[i] - characters(cell), ' ');
      text += "  " + (i < right.size() && right[i] ? padding + cell : cell + padding);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace stochata
