// What the fuzz targets share. Each gives bytes to parsers, which may return or throw InputError; all else is a
// finding.
#pragma once

#include <cctype>
#include <cstdlib>
#include <string>
#include <string_view>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/text_file.hpp>

namespace stochata::fuzz {

template <class Parse>
void may_refuse(const Parse& parse) {
  try {
    parse();
  } catch (const InputError&) {
    return;
  }
}

inline void expect(bool holds) {
  if (!holds) std::abort();
}

/// The bits of the length choose among a parser's options, so that plain files serve as seeds.
inline bool chosen(std::string_view bytes, unsigned bit) { return (bytes.size() >> bit & 1) != 0; }

inline std::string decoded(std::string_view bytes) { return decode_text(std::string(bytes), Origin("file")); }

/// Whether it holds a number that is allowed as a size, but would take long to build. Those of 11 digits are refused.
inline bool has_large_size(std::string_view text, std::size_t least_digits) {
  std::size_t digits = 0;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    const char next = i < text.size() ? text[i] : ' ';
    if (std::isdigit(static_cast<unsigned char>(next)) != 0) {
      ++digits;
    } else if (next != '_' && next != ',' && next != '\0') {
      const bool exponent =
          digits > 0 && (next == 'e' || next == 'E' || next == 'x') && !text.substr(i + 1).starts_with('-');
      if (exponent || (digits >= least_digits && digits < 11)) return true;
      digits = 0;
    }
  }
  return false;
}

/// The readers of data files.
void text_file(std::string_view bytes);
void workbook(std::string_view bytes);
void edges(std::string_view bytes);
void gexf(std::string_view bytes);
void node_link(std::string_view bytes);
void matrices(std::string_view bytes);
void tables(std::string_view bytes);
void times(std::string_view bytes);

}  // namespace stochata::fuzz
