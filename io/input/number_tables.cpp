#include <stochata/io/input/number_tables.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/table.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

constexpr std::size_t max_matrix_cells = std::size_t{1} << 25;
constexpr std::array<std::string_view, 8> value_names = {"size",  "population", "count", "degree",
                                                         "share", "n",          "pop",   "value"};

struct Row {
  std::uint64_t line = 0;
  std::vector<std::string> cells;
};

/// NumPy writes the index 3 as 3.000000000000000000e+00.
std::string tidy_name(std::string_view name) {
  const auto number = name.find('.') == name.npos ? std::nullopt : plain_number(name);
  return number ? fmt::format("{}", *number) : std::string(name);
}

std::vector<Row> all_rows(TableReader& table) {
  std::vector<Row> rows;
  while (table.next()) {
    if ((rows.size() + 1) * table.layout().width > max_matrix_cells) {
      table.fail(
          fmt::format("a matrix may have at most {} cells; give a network as a list of edges", max_matrix_cells));
    }
    rows.push_back({table.line()});
    for (std::size_t column = 0; column < table.layout().width; ++column)
      rows.back().cells.emplace_back(table.cell(column));
  }
  return rows;
}

bool starts_with_names(const std::vector<Row>& rows, const std::vector<std::string>& header) {
  const auto named = [](const Row& row) { return !is_number(row.cells[0]); };
  if (std::all_of(rows.begin(), rows.end(), named) || (!header.empty() && header[0].empty())) return true;
  if (rows[0].cells.size() != rows.size() + 1) return false;
  // Numbers in the first column are names only if they rise; otherwise a row may be missing.
  const auto falls = [](const Row& a, const Row& b) {
    const auto first = plain_number(a.cells[0]), second = plain_number(b.cells[0]);
    return first && second && *first >= *second;
  };
  const auto whole = [](const Row& row) { return tidy_name(row.cells[0]).find_first_of(".,") == std::string::npos; };
  return std::adjacent_find(rows.begin(), rows.end(), falls) == rows.end() &&
         std::all_of(rows.begin(), rows.end(), whole);
}

/// Whether the first row holds column names that are mostly numbers, such as ages.
bool starts_with_numbered_header(const std::vector<Row>& rows) {
  const auto& first = rows[0].cells;
  if (rows.size() == first.size() + 1) {
    std::vector<Row> turned;
    turned.reserve(first.size());
    for (const std::string& cell : first) turned.push_back({0, std::vector(first.size() + 1, cell)});
    return starts_with_names(turned, {});
  }
  if (rows.size() != first.size() || rows.size() < 2 || is_number(first[0])) return false;
  return std::equal(first.begin() + 1, first.end(), rows.begin() + 1,
                    [](auto& name, auto& row) { return name == row.cells[0]; });
}

/// For each row name, the column that has it; or the columns as they stand.
std::vector<std::size_t> column_order(const std::vector<std::string>& rows, const std::vector<std::string>& columns,
                                      std::size_t size) {
  const bool matched = rows.size() == size && std::set(rows.begin(), rows.end()).size() == size &&
                       std::is_permutation(rows.begin(), rows.end(), columns.begin(), columns.end());
  std::vector<std::size_t> order;
  order.reserve(size);
  for (std::size_t row = 0; row < size; ++row) {
    order.push_back(matched ? std::find(columns.begin(), columns.end(), rows[row]) - columns.begin() : row);
  }
  return order;
}

std::size_t value_column(const TableReader& table, const std::string& wanted) {
  if (!wanted.empty()) return table.column_named(wanted);
  if (const auto named = table.column(value_names)) return *named;
  const TableLayout& layout = table.layout();
  std::vector<std::size_t> numeric;
  for (std::size_t column = 0; column < layout.width; ++column) {
    const bool row_names = layout.width > 1 && column == 0;
    if (layout.kinds[column] == CellKind::number && !row_names) numeric.push_back(column);
  }
  if (numeric.size() == 1) return numeric[0];
  if (numeric.empty()) return layout.width > 1 && layout.kinds[0] != CellKind::number ? 1 : 0;
  throw InputError(fmt::format(R"({} has several columns of numbers; choose one with column = "NAME"{})",
                               table.origin(),
                               layout.header.empty() ? ", after naming them with columns = [...]" : ""));
}

/// The first column of words, or else the first other that has a name.
std::optional<std::size_t> name_column(const TableLayout& layout, std::size_t values) {
  std::optional<std::size_t> found;
  const auto named = [&](std::size_t column) { return !layout.header.empty() && !layout.header[column].empty(); };
  for (std::size_t column = 0; column < layout.width; ++column) {
    if (column == values || layout.kinds[column] == CellKind::empty) continue;
    if (layout.kinds[column] == CellKind::text) return column;
    if (!found || (!named(*found) && named(column))) found = column;
  }
  return found;
}

}  // namespace

SquareMatrix parse_square_matrix(std::string_view text, const std::string& origin, Remarks& remarks,
                                 const TableOptions& options) {
  TableReader table(text, origin, remarks, options);
  std::vector<Row> rows = all_rows(table);
  std::vector<std::string> header = table.layout().header;
  if (header.empty() && options.header != false && starts_with_numbered_header(rows)) {
    header = rows[0].cells;
    remarks.notes.push_back(fmt::format("{}:{}: took this row for the names of the columns", origin, rows[0].line));
    rows.erase(rows.begin());
  }
  const std::size_t first = starts_with_names(rows, header) ? 1 : 0, columns = rows[0].cells.size() - first;
  if (columns != rows.size()) {
    throw InputError(
        fmt::format("{} has {} rows and {} columns of numbers, but the matrix must be square; if a row is "
                    "not data, set header or skip_rows",
                    origin, rows.size(), columns));
  }
  SquareMatrix matrix{.size = columns};
  std::vector<std::string> column_names;
  for (std::size_t column = first; column < header.size(); ++column) column_names.push_back(tidy_name(header[column]));
  if (first == 1) {
    for (const Row& row : rows) matrix.names.push_back(tidy_name(row.cells[0]));
    remarks.notes.push_back(origin + ": took the first column for the names of the rows");
  }
  const std::vector<std::size_t> order = column_order(matrix.names, column_names, columns);
  for (const Row& row : rows) {
    for (const std::size_t column : order) {
      const std::string what = fmt::format("column {}", first + column + 1);
      matrix.values.push_back(table.number(row.cells[first + column], row.line, what));
      if (matrix.values.back() < 0)
        fail_at(origin, row.line, fmt::format("{} is {}, but must not be negative", what, matrix.values.back()));
    }
  }
  if (matrix.names.empty()) matrix.names = column_names;
  return matrix;
}

NumberList parse_number_list(std::string_view text, const std::string& origin, Remarks& remarks, TableOptions options,
                             const std::string& column) {
  options.is_header = [&](std::span<const std::string> cells) {
    return std::none_of(cells.begin(), cells.end(), is_number) &&
           std::any_of(cells.begin(), cells.end(), [&](const std::string& cell) {
             return column.empty() ? std::count(value_names.begin(), value_names.end(), folded(cell)) > 0
                                   : folded(cell) == folded(column);
           });
  };
  TableReader table(text, origin, remarks, options);
  const TableLayout& layout = table.layout();
  const std::string_view below = layout.data.substr(std::min(layout.data.find('\n'), layout.data.size()));
  NumberList list;
  if (below.find_first_of("0123456789") == below.npos && layout.kinds[0] == CellKind::number && column.empty() &&
      !table.column(value_names)) {
    while (table.next()) {
      for (std::size_t i = 0; i < layout.width; ++i) list.values.push_back(table.non_negative(i, "the value"));
    }
    if (layout.width > 1) list.names = layout.header;
    return list;
  }
  const std::size_t values = value_column(table, column);
  const std::optional<std::size_t> names = name_column(layout, values);
  while (table.next()) {
    list.values.push_back(table.non_negative(values, "the value"));
    if (names) list.names.push_back(tidy_name(table.cell(*names)));
  }
  if (names)
    remarks.notes.push_back(
        fmt::format("{}: took names from column {} and values from column {}", origin, *names + 1, values + 1));
  return list;
}

}  // namespace stochata
