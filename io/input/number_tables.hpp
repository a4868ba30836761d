// Matrices and lists of numbers, from decoded text.
#pragma once

#include <stochata/io/input/table_layout.hpp>

namespace stochata {

class TableRows;

constexpr std::size_t max_matrix_cells = std::size_t{1} << 25;

struct SquareMatrix {
  std::size_t size = 0;
  std::vector<double> values;      ///< by rows; finite and not negative
  std::vector<std::string> names;  ///< of the rows, or else of the columns, if the file has any
  bool named_twice = false;        ///< the rows and the columns have the same names

  double at(std::size_t row, std::size_t column) const { return values[row * size + column]; }
  bool is_symmetric() const;
};

struct MatrixOptions {
  TableOptions table;
  std::string from, to, value;       ///< the names of a long table's columns, where they are not obvious
  std::optional<bool> mirror_pairs;  ///< whether a pair without a row takes the value of its reverse, in place of 0
  bool adjacency = false;            ///< it is between agents: always wide, and 0 may be left blank
  /// If the groups are known, a long table may leave out any pair whose value is 0, and so even a whole group.
  std::vector<std::string> groups;
};

/// In wide form the file may have a header and a column of row names; if both hold the same names, the columns are put
/// in the order of the rows. In long form it has a row for each pair of groups.
SquareMatrix parse_square_matrix(std::string_view text, const Origin& origin, const MatrixOptions& options = {});

/// Serves parse_square_matrix. Nothing if no two columns hold the same groups, or if the table `is_square`
/// and no name says that it is long.
std::optional<SquareMatrix> long_matrix(const TableRows& rows, const MatrixOptions& options, bool is_square);

struct NumberList {
  std::vector<double> values;      ///< finite and not negative
  std::vector<std::string> names;  ///< beside them, if the file has any
  std::string repeats;             ///< if a name repeats, a message that says where, and what to do
};

/// One row of numbers, or one column with or without names. `column` picks it where there are several. Rows with one
/// name are added up if `where` picked them by a list of values.
NumberList parse_number_list(std::string_view text, const Origin& origin, TableOptions options = {},
                             const std::string& column = "");

}  // namespace stochata
