// A table held whole, for the readers that must see all of it before they know what it means.
#pragma once

#include <stochata/io/input/table.hpp>

namespace stochata {

class TableRows {
 public:
  /// Reads the rest of the table. The reader must outlive this.
  explicit TableRows(TableReader& table);

  TableReader& table() const { return table_; }
  std::size_t size() const { return lines_.size(); }
  std::size_t width() const { return table_.layout().width; }
  std::uint64_t line(std::size_t row) const { return lines_[row]; }
  Origin at(std::size_t row) const { return table_.origin().at(lines_[row]); }
  std::string_view cell(std::size_t row, std::size_t column) const;
  /// A column's cells, as tidy_name gives them.
  std::vector<std::string> names_in(std::size_t column) const;
  /// Those that hold numbers, but for `taken`, unnamed ones under a header, and those that `where` picks by.
  std::vector<std::size_t> columns_of_numbers(std::span<const std::size_t> taken) const;

  /// With the table's decimal mark. `what` names it in the message if it is no number, or is negative.
  double non_negative(std::size_t row, std::size_t column, std::string_view what) const {
    return table_.non_negative(cell(row, column), line(row), what);
  }

  CellKind kind(std::size_t column) const {
    return commonest_kind(size(), [&](std::size_t row) { return cell(row, column); });
  }

  /// The first row whose cells in `columns` are those of an earlier row.
  std::optional<std::size_t> first_repeat(std::span<const std::size_t> columns) const;

  /// For a table that holds several series, such as one for each country: a `where`, tried on the rows, after which
  /// nothing repeats in `keys`. `values` is the column of the numbers.
  std::optional<std::string> where_without_repeats(std::span<const std::size_t> keys, std::size_t values) const;
  std::string advice_on_repeats(std::span<const std::size_t> keys, std::size_t values) const;

 private:
  TableReader& table_;
  std::string text_;               ///< of all the cells, row by row
  std::vector<std::size_t> ends_;  ///< of each cell in the text
  std::vector<std::uint64_t> lines_;
};

}  // namespace stochata
