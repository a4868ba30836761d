// The iconv of glibc turns é into e, and what it does not know into a question mark. GNU libiconv, which conda
// has, turns é into 'e, and stops at what it does not know. Taking one letter at a time makes them agree.
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdint>
#include <memory>

#include <stochata/base/utf8.hpp>
#include <stochata/io/input/text_file.hpp>
#include <stochata/io/input/utf8_locale.hpp>

namespace stochata {
namespace {

std::string nearest_ascii(iconv_t converter, std::string letter) {
  if (letter >= "\u0300" && letter <= "\u036F") return "";  // an accent that follows its letter
  std::array<char, 32> buffer{};
  char *in = letter.data(), *out = buffer.data();
  std::size_t left = letter.size(), room = buffer.size();
  if (iconv(converter, &in, &left, &out, &room) == SIZE_MAX) return "?";
  std::string ascii(buffer.data(), out);
  if (std::ranges::any_of(ascii, [](unsigned char byte) { return std::isalpha(byte) != 0; })) {
    std::erase_if(ascii, [](char byte) { return std::string_view("'`^~\"").find(byte) != std::string_view::npos; });
  }
  return ascii;
}

}  // namespace

std::string transliterated(std::string_view text) {
  const Utf8Locale locale;
  iconv_t converter = iconv_open("ASCII//TRANSLIT", "UTF-8");
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return "?";  // not every iconv can transliterate
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  std::string ascii;
  for (std::size_t length = 0; !text.empty(); text.remove_prefix(length)) {
    for (length = 1; length < text.size() && continues_character(text[length]);) ++length;
    ascii += nearest_ascii(converter, std::string(text.substr(0, length)));
  }
  return ascii;
}

}  // namespace stochata
