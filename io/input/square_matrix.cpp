// A matrix in wide form: a row of the table for each of its rows.
#include <set>

#include <stochata/io/input/group_names.hpp>
#include <stochata/io/input/number_tables.hpp>
#include <stochata/io/input/table_rows.hpp>

namespace stochata {
namespace {

using Labels = std::vector<std::string>;

/// Where a table's numbers and names lie.
struct WideShape {
  std::size_t first_row = 0;
  std::vector<std::size_t> columns;
  Labels row_names, column_names;
  std::string doubt;  ///< if numbers were taken for names only to make it square: which, and how to confirm that
};

/// Numbers can be names only if they are whole and rise; otherwise a row or a column may be missing.
bool could_be_names(const Labels& labels) {
  double last = -INFINITY;
  return std::ranges::all_of(labels, [&](const std::string& label) {
    const double number = plain_number(label).value_or(0.5);
    return !is_number(label) || (number == std::floor(number) && std::exchange(last, number) < number);
  });
}

/// Among such values, whole numbers that rise along the top or the side can only be names.
bool has_fractions_in_each_row(const TableRows& rows) {
  std::set<std::size_t> found;
  for (std::size_t i = rows.width(); i < rows.size() * rows.width(); ++i) {
    if (tidy_name(rows.cell(i / rows.width(), i % rows.width())).find_first_of(".,") != std::string::npos)
      found.insert(i / rows.width());
  }
  return rows.size() > 2 && found.size() + 1 == rows.size();
}

/// Where the header names a column for each row, the rows' names may stand anywhere, and other text is beside the
/// point.
std::optional<WideShape> shape_by_names(const TableRows& rows, const WideShape& all) {
  WideShape shape;
  std::vector<std::size_t> worded;
  for (std::size_t i = 0; i < all.column_names.size(); ++i) {
    const std::size_t column = all.columns[i];
    if (rows.kind(column) == CellKind::text) {
      worded.push_back(column);
    } else {
      shape.columns.push_back(column), shape.column_names.push_back(all.column_names[i]);
    }
  }
  for (std::size_t i = 0; i < worded.size() && shape.columns.size() == rows.size(); ++i) {
    shape.row_names = rows.names_in(worded[i]);
    if (match_names(shape.row_names, shape.column_names).kind == NameMatch::Kind::all) return shape;
  }
  return std::nullopt;
}

WideShape shape_of(const TableRows& rows, const TableOptions& options) {
  const std::vector<std::string>& header = rows.table().layout().header;
  WideShape shape;
  for (std::size_t column = 0; column < rows.width(); ++column) {
    bool empty = header.empty() || header[column].empty();
    for (std::size_t row = 0; empty && row < rows.size(); ++row) empty = rows.cell(row, column).empty();
    const bool totals = column > 1 && column + 1 == header.size() && is_total_label(header[column]);
    if (empty || totals || rows.table().picks_by(column)) continue;
    shape.columns.push_back(column);
    if (!header.empty()) shape.column_names.push_back(tidy_name(header[column]));
  }
  if (shape.columns.empty()) return shape;
  if (auto named = shape.columns.size() > rows.size() ? shape_by_names(rows, shape) : std::nullopt)
    return *std::move(named);
  Labels top, side = rows.names_in(shape.columns[0]);
  for (const std::size_t column : shape.columns) top.push_back(tidy_name(rows.cell(0, column)));

  // A header of numbers, such as ages, shows by being one row too many, or by matching the first column.
  const bool extra_row = side.size() == top.size() + 1 && could_be_names(top);
  const bool mirrored =
      top.size() > 1 && top == side && !is_number(top[0]) && std::set(top.begin(), top.end()).size() == top.size();
  if (header.empty() && options.header != false && (extra_row || mirrored)) {
    shape.first_row = 1, shape.column_names = top, side.erase(side.begin());
    if (extra_row && !are_placeholders(top)) shape.doubt = "row; if that holds names, set header = true";
  }
  const bool corner = !shape.column_names.empty() && shape.column_names[0].empty();
  const bool worded = std::ranges::none_of(side, is_missing) && std::ranges::none_of(side, is_number);
  if (worded || corner || (top.size() == side.size() + 1 && could_be_names(side))) {
    if (!worded && shape.column_names.empty() && !are_placeholders(side))
      shape.doubt = "column; if that holds names, add them as a header too";
    shape.row_names = side, shape.columns.erase(shape.columns.begin());
    if (!shape.column_names.empty()) shape.column_names.erase(shape.column_names.begin());
  }
  return shape;
}

/// Puts the columns in the order of the rows that have their names.
bool order_columns(WideShape& shape, const Origin& origin) {
  if (shape.row_names.empty() || shape.column_names.empty()) return false;
  const NameMatch match = match_names(shape.row_names, shape.column_names);
  if (match.kind == NameMatch::Kind::crossed || match.kind == NameMatch::Kind::in_order)
    origin.fail("the row {} has no column of that name, though others have; name the rows and the columns alike",
                in_quotes(match.stray));
  if (match.kind != NameMatch::Kind::all) return false;
  const std::vector<std::size_t> columns = shape.columns;
  for (std::size_t row = 0; row < columns.size(); ++row) shape.columns[row] = columns[match.places[row]];
  return true;
}

/// An entry of an adjacency matrix that is no number. Off the diagonal, only names on both sides show it to be one.
std::optional<double> link_in_words(std::string_view cell, bool on_diagonal, bool named_twice) {
  if (is_number(cell)) return std::nullopt;
  const std::string word = folded(cell);
  if (named_twice && word == "true") return 1;
  return on_diagonal || (named_twice && (cell.empty() || word == "false")) ? std::optional(0.0) : std::nullopt;
}

SquareMatrix wide_matrix(const TableRows& rows, WideShape shape, const MatrixOptions& options) {
  const Origin& origin = rows.table().origin();
  const std::size_t size = rows.size() - shape.first_row;
  if (shape.columns.size() != size)
    origin.fail(
        "it has {} rows and {} columns of numbers, but must be square; if a row is not data, set skip_rows{}", size,
        shape.columns.size(),
        options.adjacency ? "" : R"(, and if each is a pair of groups, name the columns = ["from", "to", "value"])");
  if (size * size > max_matrix_cells)
    origin.fail("a matrix may have at most {} cells; give a network as a list of edges", max_matrix_cells);
  if (!shape.doubt.empty() && !has_fractions_in_each_row(rows))
    origin.fail("the matrix is square only without its first {}", shape.doubt);
  if (shape.first_row == 1) rows.at(0).note("took this row for the names of the columns");
  if (!shape.row_names.empty()) origin.note("took the first column for the names of the rows");
  SquareMatrix matrix{.size = size,
                      .names = shape.row_names.empty() ? shape.column_names : shape.row_names,
                      .named_twice = order_columns(shape, origin)};
  Labels titles;
  for (const std::size_t column : shape.columns) titles.push_back(fmt::format("column {}", column + 1));
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t i = 0; i < size; ++i) {
      const std::string_view cell = rows.cell(shape.first_row + row, shape.columns[i]);
      const auto link = options.adjacency ? link_in_words(cell, i == row, matrix.named_twice) : std::nullopt;
      matrix.values.push_back(link ? *link : rows.non_negative(shape.first_row + row, shape.columns[i], titles[i]));
    }
  }
  return matrix;
}

}  // namespace

bool SquareMatrix::is_symmetric() const {
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t column = 0; column < row; ++column) {
      if (at(row, column) != at(column, row)) return false;
    }
  }
  return true;
}

SquareMatrix parse_square_matrix(std::string_view text, const Origin& origin, const MatrixOptions& options) {
  TableOptions layout = options.table;
  // Rows with blanks can pass for titles, so the header is known by its empty corner.
  if (options.adjacency) layout.is_header = [](auto cells) { return cells.size() > 2 && cells[0].empty(); };
  TableReader table(text, origin, layout);
  const TableRows rows(table);
  WideShape shape = shape_of(rows, layout);
  const bool square = shape.columns.size() == rows.size() - shape.first_row;
  if (auto matrix = options.adjacency ? std::nullopt : long_matrix(rows, options, square)) return *std::move(matrix);
  return wide_matrix(rows, std::move(shape), options);
}

}  // namespace stochata
