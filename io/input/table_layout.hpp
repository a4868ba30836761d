// Works out how a table is laid out, from its first rows.
#pragma once

#include <functional>

#include <stochata/io/input/date.hpp>
#include <stochata/io/input/row_scanner.hpp>
#include <stochata/io/input/text_file.hpp>

namespace stochata {

/// Keeps the rows that have one of `values` in a column. Numbers match by value.
struct RowCondition {
  std::string column;
  std::vector<std::string> values;
};

/// What the user has settled. The rest is detected.
struct TableOptions {
  std::optional<char> separator;
  std::optional<char> decimal;
  std::optional<bool> header;
  std::optional<std::uint64_t> skip_rows;  ///< lines above the table; with it, no others are taken for titles
  std::optional<bool> comments;            ///< whether to skip lines that start with #, % or ```
  std::vector<std::string> columns;        ///< names for the columns, in place of any header
  std::vector<RowCondition> where;
  std::optional<DateOrder> date_order;
  std::optional<WeekSystem> weeks;

  /// Recognises a header by its words, which is the only way where the data are words too.
  std::function<bool(std::span<const std::string>)> is_header;
};

/// For a table without a header that the readers have written for themselves.
inline TableOptions own_table(std::vector<std::string> columns, const TableOptions& users) {
  return {',', '.', false, 0, false, std::move(columns), {}, users.date_order, users.weeks};
}

/// A workbook's sheet comes with its separator and decimal mark known, and has no comments.
inline TableOptions options_for(const TextFile& file, TableOptions options) {
  if (!file.from_sheet) return options;
  options.separator = ',', options.decimal = options.decimal.value_or('.');
  options.comments = options.comments.value_or(false);
  return options;
}

enum class CellKind { empty, text, number, date };

CellKind kind_of(std::string_view cell);

/// The kind of most of a column's first cells, which `cell_in` gives by row. Missing and suppressed values do not
/// count.
CellKind commonest_kind(std::size_t rows, const std::function<std::string_view(std::size_t)>& cell_in);

struct TableLayout {
  char separator = ' ';
  std::vector<std::string> header;
  std::vector<std::string> header_row;  ///< the row that was passed over as a header, if any
  std::size_t width = 0;
  std::size_t widest_row = 0, narrowest_row = SIZE_MAX;  ///< among the first rows of the data
  std::vector<CellKind> kinds;                           ///< of most cells in each column
  std::vector<std::string> first_row;                    ///< of the data, as wide as the table
  std::string_view data;                                 ///< the text below the header
  std::uint64_t lines_before = 0;
  std::uint64_t comments = 0;  ///< among those lines
};

TableLayout find_layout(std::string_view text, const Origin& origin, const TableOptions& options);

/// The cells of a comment that has as many as a row, as one that starts with a hashtag has. Otherwise there are none.
std::vector<std::string> comment_as_row(std::string_view comment, char separator, std::size_t width);
[[noreturn]] void ask_of_comment(const Origin& line, std::string_view comment);

}  // namespace stochata
