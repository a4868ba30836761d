// The one way in for users' files: read, unpacked and decoded.
#pragma once

#include <optional>

#include <stochata/io/input/origin.hpp>

namespace stochata {

struct TextOptions {
  std::string encoding;                              ///< an iconv name; by default UTF-8
  std::string member;                                ///< which file of an archive, if it holds several
  std::string sheet;                                 ///< which sheet of a workbook: its name, or its place from 1
  std::optional<bool> hidden_rows;                   ///< whether to read those that a sheet hides
  std::optional<char> decimal;                       ///< the mark of the numbers that a sheet holds as text
  std::uint64_t max_bytes = std::uint64_t{8} << 30;  ///< after unpacking; a quarter of the memory, if that is less
};

struct TextFile {
  std::string text;         ///< see decode_text
  std::string sha256;       ///< of the file as stored, in hex
  bool from_sheet = false;  ///< the text is a workbook's sheet, written out with commas between its cells
};

/// Reads text or an xlsx workbook, plain or in gzip, bzip2, xz, zstd, zip or tar. Throws InputError, as all the readers
/// do.
TextFile read_text_file(const std::string& path, Remarks& remarks, TextOptions options = {});

/// Gives UTF-8 with no byte-order mark and no NUL, in which every line ends in '\n' alone.
std::string decode_text(std::string bytes, const Origin& origin, const std::string& encoding = "");

}  // namespace stochata
