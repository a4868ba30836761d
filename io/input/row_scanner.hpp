#pragma once

#include <list>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/origin.hpp>

namespace stochata {

constexpr std::size_t max_line_bytes = std::size_t{1} << 20;

/// Whether the text's first line is a comment. A spreadsheet's #N/A or #REF! opens none.
inline bool is_comment(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  if (text.starts_with('#')) return !is_missing(text.substr(0, text.find_first_of(",;|\t \n")));
  return text.starts_with('%') || text.starts_with("```");
}

/// Splits decoded text into rows of trimmed cells, and knows nothing of what they mean. A cell in double quotes may
/// hold separators, line ends and doubled quotes. The separator ' ' stands for any run of spaces and tabs.
class RowScanner {
 public:
  RowScanner(std::string_view text, Origin origin, char separator, std::uint64_t lines_before = 0)
      : rest_(text), origin_(std::move(origin)), separator_(separator), lines_read_(lines_before) {}

  /// The next line as it stands.
  std::string_view peek() const { return rest_.substr(0, rest_.find('\n')); }
  std::string_view rest() const { return rest_; }
  bool done() const { return rest_.empty(); }
  void skip_line();

  /// The cells of the next row, without empty ones at its end. They hold until the next call.
  std::vector<std::string_view>& split();

  /// Where the row last split or skipped began.
  std::uint64_t line() const { return line_; }
  Origin here() const { return origin_.at(line_); }

 private:
  std::string_view take_quoted();
  std::string_view take_bare();

  std::string_view rest_;
  Origin origin_;
  char separator_;
  std::uint64_t lines_read_, line_ = 0;
  std::vector<std::string_view> cells_;
  std::list<std::string> unescaped_;
};

}  // namespace stochata
