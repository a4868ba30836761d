#include <stochata/base/utf8.hpp>

#include <algorithm>
#include <array>
#include <bit>

namespace stochata {
namespace {

/// The bytes of the printable character that `text` starts with, or 0 if it starts with none.
std::size_t printable_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return lead >= ' ' && lead != 0x7F ? 1 : 0;
  const std::size_t length = std::countl_one(lead);
  if (length < 2 || length > 4 || length > text.size()) return 0;
  char32_t code = lead & (0x7F >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if (!continues_character(byte)) return 0;
    code = code << 6 | (byte & 0x3F);
  }
  constexpr std::array<char32_t, 3> least = {0xA0, 0x800, 0x10000};  // below 0xA0 are controls
  const bool forbidden = (code >= 0xD800 && code < 0xE000) || code == 0xFFFE || code == 0xFFFF || code > 0x10FFFF;
  return code < least[length - 2] || forbidden ? 0 : length;
}

}  // namespace

std::string printable(std::string_view text, std::string_view kept) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = kept.find(text[0]) != std::string_view::npos ? 1 : printable_length(text);
    result += length > 0 ? text.substr(0, length) : "\uFFFD";
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::size_t characters(std::string_view text) { return text.size() - std::ranges::count_if(text, continues_character); }

std::string shortened(std::string_view text, std::size_t most) {
  if (characters(text) <= most) return std::string(text);
  std::size_t end = 0;
  for (std::size_t kept = 0; kept + 1 < most; ++kept) {
    for (++end; continues_character(text[end]);) ++end;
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

}  // namespace stochata
