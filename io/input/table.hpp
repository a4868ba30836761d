// The one reader of tables: edges, attributes, matrices, sizes and series.
#pragma once

#include <stochata/io/input/table_layout.hpp>

namespace stochata {

/// Goes through the data rows of decoded text, which must outlive it. Rows that `where` does not pick are passed over.
class TableReader {
 public:
  TableReader(std::string_view text, Origin origin, TableOptions options = {});

  /// Another reader of the same table, before its first row. It makes no notes, so a reading can be tried with it.
  TableReader again() const;

  const TableOptions& options() const { return options_; }
  const TableLayout& layout() const { return layout_; }
  const Origin& origin() const { return origin_; }

  /// The column under the first of `names` that the header has, whatever its letter case.
  std::optional<std::size_t> column(Words names) const;
  /// The column that the user named. Throws InputError if there is none.
  std::size_t column_named(std::string_view name) const;
  /// Empty if it has none.
  std::string_view name_of(std::size_t column) const {
    return column < layout_.header.size() ? layout_.header[column] : std::string_view();
  }
  /// For messages: its name in quotes, or else "column 3".
  std::string column_title(std::size_t column) const;
  /// Whether `where` picks rows by this column.
  bool picks_by(std::size_t column) const { return std::ranges::count(picking_, column) > 0; }

  /// Moves to the next row; false after the last. A table without any is an error.
  bool next();
  std::uint64_t line() const { return scanner_.line(); }
  Origin here() const { return origin_.at(line()); }
  std::string_view cell(std::size_t column) const { return column < cells_.size() ? cells_[column] : ""; }

  /// Finite, and read with the table's decimal mark. `what` names it in the message if it is not a number.
  double number(std::size_t column, std::string_view what) { return number(cell(column), line(), what); }
  double number(std::string_view text, std::uint64_t at_line, std::string_view what);
  double non_negative(std::string_view text, std::uint64_t at_line, std::string_view what);
  /// Nothing if it is no number, or could be two.
  std::optional<double> try_number(std::string_view text);

 private:
  bool is_total() const;
  void skip_total() const;
  void check_width(std::string_view row) const;
  [[noreturn]] void fail_unpicked() const;
  void finish() const;
  char decimal_mark();

  Origin origin_;
  TableOptions options_;
  TableLayout layout_;
  std::vector<std::size_t> picking_;  ///< the column of each condition in `where`
  RowScanner scanner_;
  std::span<const std::string_view> cells_;
  std::uint64_t rows_ = 0, unpicked_rows_ = 0, empty_rows_ = 0, comments_ = 0;
  bool is_trial_ = false;
  std::optional<char> decimal_;
  bool marks_are_mixed_ = false, relied_on_mark_ = false;
};

/// Whether a label says that its row or column sums the others.
inline bool is_total_label(std::string_view label) {
  return is_named(label.substr(0, label.find(':')), "total totals grandtotal sum");
}

}  // namespace stochata
