// The one way in for users' files: read, unpacked and decoded.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace stochata {

/// What a reader has to tell the user.
struct Remarks {
  std::vector<std::string> notes;     ///< what was read, merged and skipped
  std::vector<std::string> warnings;  ///< each guess that can change a result

  void append(const Remarks& more) {
    notes.insert(notes.end(), more.notes.begin(), more.notes.end());
    warnings.insert(warnings.end(), more.warnings.begin(), more.warnings.end());
  }
};

struct TextOptions {
  std::string encoding;                              ///< an iconv name; by default it is detected
  std::string member;                                ///< which file of an archive, if it holds several
  std::string sheet;                                 ///< which sheet of a workbook: its name, or its place from 1
  char decimal = '.';                                ///< the mark with which a sheet's numbers are written out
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

/// Gives valid UTF-8 with no byte-order mark and no NUL, in which every line ends in '\n' alone. `origin` names the
/// text in messages.
std::string decode_text(std::string bytes, const std::string& origin, const std::string& encoding, Remarks& remarks);

/// The nearest ASCII, without accents; a letter that has none becomes a question mark.
std::string transliterated(std::string_view text);

/// A user's text for a message: in quotes, shortened, and with nothing that a terminal would obey.
std::string in_quotes(std::string_view text);

/// The text with its control characters spelt out.
std::string without_controls(std::string_view text);

/// Throws an InputError that starts "origin:line: ", or "origin: " if the line is 0.
[[noreturn]] void fail_at(const std::string& origin, std::uint64_t line, std::string_view problem);

}  // namespace stochata
