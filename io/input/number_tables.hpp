// Matrices and lists of numbers, from decoded text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/input/table_layout.hpp>

namespace stochata {

struct SquareMatrix {
  std::size_t size = 0;
  std::vector<double> values;      ///< by rows; finite and not negative
  std::vector<std::string> names;  ///< of the rows, or else of the columns, if the file has any
};

/// The file may have a header and a column of row names. If both hold the same names, the columns are put in the
/// order of the rows.
SquareMatrix parse_square_matrix(std::string_view text, const std::string& origin, Remarks& remarks,
                                 const TableOptions& options = {});

struct NumberList {
  std::vector<double> values;      ///< finite and not negative
  std::vector<std::string> names;  ///< beside them, if the file has any
};

/// One row of numbers, or one column with or without names. `column` picks it where there are several.
NumberList parse_number_list(std::string_view text, const std::string& origin, Remarks& remarks,
                             TableOptions options = {}, const std::string& column = "");

}  // namespace stochata
