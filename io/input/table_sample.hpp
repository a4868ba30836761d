// The first rows of a table, split at one separator, and what they show of its titles, header and columns.
#pragma once

#include <stochata/io/input/table_layout.hpp>

namespace stochata {

constexpr std::size_t sample_bytes = 4 * max_line_bytes;

struct SampleRow {
  std::vector<std::string> cells;
  std::string_view text;  ///< from this row to the end of the table
  std::uint64_t line = 0, comments_before = 0;
  std::string_view comment;  ///< the one just above
  bool ends_block = false;   ///< an empty row follows

  std::string_view own_line() const { return text.substr(0, text.find('\n')); }
};

using Sample = std::vector<SampleRow>;

Sample take_sample(RowScanner scanner, const TableOptions& options);

/// The commonest number of cells, the later rows deciding a tie.
std::size_t usual_width(std::span<const SampleRow> rows);

/// Titles and headers are few, so the later half of the rows shows what the data are like.
inline std::span<const SampleRow> later_half(const Sample& sample) {
  return std::span(sample).subspan(sample.size() / 2);
}

/// The kind of most cells in each column. Missing values do not count.
std::vector<CellKind> column_kinds(std::span<const SampleRow> rows, std::size_t width);

/// The rows above `first` are titles. It is the header, or else the first of the data.
struct TableStart {
  std::size_t first = 0;
  bool header = false;
};

TableStart find_start(const Sample& sample, const TableOptions& options);

/// The separator that explains both the rows and their header. Asks if another does as well.
char find_separator(std::string_view text, const Origin& origin, const TableOptions& options);

}  // namespace stochata
