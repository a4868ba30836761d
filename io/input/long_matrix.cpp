// A matrix in long form: a row of the table for each pair of groups.
#include <map>
#include <set>

#include <stochata/base/spelling.hpp>
#include <stochata/io/input/group_names.hpp>
#include <stochata/io/input/number_tables.hpp>
#include <stochata/io/input/table_rows.hpp>

namespace stochata {
namespace {

/// The columns of the group that makes the contacts, and of the group that is met.
using GroupColumns = std::array<std::size_t, 2>;

/// 1 if a column's name says that its groups make the contacts, -1 if they are met, and 0 if it does not say.
int side_named(const TableReader& table, std::size_t column) {
  constexpr Words makers = "contactor contacter participant part respondent source src origin orig ori from ego row i";
  constexpr Words met = "contact contacted contactee cotactee cnt target destination dest dst to alter col column j";
  const std::string_view name = table.name_of(column);
  if (has_word(name, makers) || is_named(name, "var1")) return 1;
  return has_word(name, met) || is_named(name, "var2") ? -1 : 0;
}

/// The two columns that have the largest share of their groups in common, if that is above a half.
std::optional<GroupColumns> columns_of_groups(const TableRows& rows) {
  constexpr std::size_t widest_long_table = 40;
  if (rows.width() > widest_long_table) return std::nullopt;
  std::vector<std::set<std::string>> labels(rows.width());
  for (std::size_t column = 0; column < rows.width(); ++column) {
    for (std::size_t row = 0; row < rows.size() && !rows.table().picks_by(column); ++row)
      labels[column].insert(tidy_name(rows.cell(row, column)));
    const auto fractional = [](const std::string& label) { return label.find('.') != label.npos && is_number(label); };
    if (labels[column].contains("") || std::ranges::any_of(labels[column], fractional)) labels[column].clear();
  }
  std::optional<GroupColumns> best;
  double most = 0.5;
  for (std::size_t first = 0; first < rows.width(); ++first) {
    for (std::size_t second = first + 1; second < rows.width(); ++second) {
      const auto in_second = [&](const std::string& label) { return labels[second].contains(label); };
      const std::size_t shared = std::ranges::count_if(labels[first], in_second);
      const double share =
          shared < 2 ? 0 : static_cast<double>(shared) / std::max(labels[first].size(), labels[second].size());
      if (share > most) best = {first, second}, most = share;
    }
  }
  return best;
}

std::optional<std::size_t> known_group(std::string_view cell, const std::vector<std::string>& groups) {
  const std::vector<std::string> name = {tidy_name(cell)};
  if (const auto found = std::ranges::find(groups, name[0]); found != groups.end()) return found - groups.begin();
  const NameMatch match = match_names(name, groups);
  return match.kind == NameMatch::Kind::all ? std::optional(match.places[0]) : std::nullopt;
}

/// Two columns of known groups, which in a list of routes may have few in common. Numbers that could be the rates of a
/// wide matrix must also have the name of a side.
std::optional<GroupColumns> columns_of_routes(const TableRows& rows, const std::vector<std::string>& groups) {
  std::vector<std::size_t> found;
  for (std::size_t column = 0; column < rows.width() && !groups.empty(); ++column) {
    const auto names_a_group = [&](std::size_t row) {
      const std::string_view cell = rows.cell(row, column);
      return (side_named(rows.table(), column) != 0 || cell.size() > 3 || !is_number(cell)) &&
             known_group(cell, groups);
    };
    if (names_a_group(0) || names_a_group(rows.size() - 1)) found.push_back(column);
  }
  if (found.size() > 2) std::erase_if(found, [&](std::size_t column) { return side_named(rows.table(), column) == 0; });
  return found.size() == 2 ? std::optional(GroupColumns{found[0], found[1]}) : std::nullopt;
}

/// Nothing if no other column holds numbers.
std::optional<std::size_t> column_of_contacts(const TableRows& rows, GroupColumns groups, const std::string& wanted) {
  const TableReader& table = rows.table();
  if (!wanted.empty()) return table.column_named(wanted);
  const std::vector<std::size_t> numeric = rows.columns_of_numbers(groups);
  const auto named = table.column("value contacts weight meannumberofcontacts meancontacts mean rate");
  if (std::ranges::count(numeric, named) > 0) return named;
  if (numeric.size() == 1) return numeric[0];
  if (numeric.empty() || table.layout().header.empty()) return std::nullopt;
  table.origin().fail(R"(it has several columns of numbers; choose one, as in {{ file = "...", column = {} }})",
                      table.column_title(numeric.back()));
}

/// Age bands go in the order of age, since tables often have "10-14" before "5-9"; other groups as they first appear.
std::vector<std::string> groups_in(const TableRows& rows, GroupColumns columns) {
  std::vector<std::string> names;
  std::set<std::string> seen;
  for (const std::size_t column : columns) {
    std::ranges::copy_if(rows.names_in(column), std::back_inserter(names),
                         [&](auto& name) { return seen.insert(name).second; });
  }
  if (age_bands(names)) std::ranges::stable_sort(names, {}, [](auto& name) { return age_band(name)->first; });
  return names;
}

/// Gives a value to each pair that has no row, and so is negative. Routes may well run one way, but contacts do not.
void fill_unlisted_pairs(SquareMatrix& matrix, const Origin& origin, const MatrixOptions& options) {
  const SquareMatrix listed = matrix;
  for (std::size_t cell = 0; cell < matrix.values.size(); ++cell) {
    const std::size_t from = cell / matrix.size, to = cell % matrix.size;
    if (listed.values[cell] >= 0) continue;
    if (listed.at(to, from) > 0 && !options.mirror_pairs && options.groups.empty())
      origin.fail(
          R"(a row goes from {} to {}, but none back; set unlisted = "mirror" to copy such rows, or unlisted = "zero")",
          in_quotes(matrix.names[to]), in_quotes(matrix.names[from]));
    matrix.values[cell] = options.mirror_pairs == true ? std::max(listed.at(to, from), 0.0) : 0;
  }
}

SquareMatrix gathered(const TableRows& rows, GroupColumns groups, std::size_t values,
                      const std::vector<std::string>& known) {
  const Origin& origin = rows.table().origin();
  if (const auto row = rows.first_repeat(groups)) {
    rows.at(*row).fail("this is a second row for {} and {}; {}", in_quotes(rows.cell(*row, groups[0])),
                       in_quotes(rows.cell(*row, groups[1])), rows.advice_on_repeats(groups, values));
  }
  SquareMatrix matrix{.names = known.empty() ? groups_in(rows, groups) : known, .named_twice = true};
  matrix.size = matrix.names.size();
  if (matrix.size * matrix.size > max_matrix_cells)
    origin.fail("it has {} groups, but a matrix may have at most {} cells", matrix.size, max_matrix_cells);
  std::map<std::string, std::size_t> places;
  for (const std::string& name : matrix.names) places.emplace(name, places.size());
  matrix.values.resize(matrix.size * matrix.size, -1);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto place = [&](std::size_t side) {
      const std::string_view cell = rows.cell(row, groups[side]);
      if (const auto found = places.find(tidy_name(cell)); found != places.end()) return found->second;
      if (const auto found = known_group(cell, known)) return places[tidy_name(cell)] = *found;
      rows.at(row).fail("there is no group {}; {}", in_quotes(cell),
                        without_controls(spelling_hint(cell, known, "groups")));
    };
    matrix.values[place(0) * matrix.size + place(1)] = rows.non_negative(row, values, "the value");
  }
  return matrix;
}

}  // namespace

std::optional<SquareMatrix> long_matrix(const TableRows& rows, const MatrixOptions& options, bool is_square) {
  const TableReader& table = rows.table();
  const bool given = !options.from.empty();
  auto groups = given ? GroupColumns{table.column_named(options.from), table.column_named(options.to)}
                      : columns_of_routes(rows, options.groups);
  const bool of_known_groups = groups.has_value();
  if (!groups) groups = columns_of_groups(rows);
  if (!groups) return std::nullopt;
  const int sides = given ? 2 : side_named(table, (*groups)[0]) - side_named(table, (*groups)[1]);
  if (is_square && std::abs(sides) < 2 && rows.kind((*groups)[1]) == CellKind::number) return std::nullopt;
  if (sides < 0) std::swap((*groups)[0], (*groups)[1]);
  // A wide matrix of whole numbers that has lost a row must not pass for a long one with few of its pairs.
  const std::size_t count = groups_in(rows, *groups).size();
  if (sides == 0 && !of_known_groups && rows.kind((*groups)[1]) == CellKind::number && rows.size() < count * count)
    return std::nullopt;
  const auto values = column_of_contacts(rows, *groups, options.value);
  if (!values) return std::nullopt;

  SquareMatrix matrix = gathered(rows, *groups, *values, options.groups);
  fill_unlisted_pairs(matrix, table.origin(), options);
  const std::string from = table.column_title((*groups)[0]), to = table.column_title((*groups)[1]);
  const std::string columns =
      table.layout().header.empty() ? R"(["from", "to", "value"])" : fmt::format("{{ from = {}, to = {} }}", from, to);
  if (sides == 0 && !matrix.is_symmetric())
    table.origin().fail("no name says which way its rows run; set columns = {}, or swap from and to in that", columns);
  table.origin().note("read in long form, with {} from {} to {}", table.column_title(*values), from, to);
  return matrix;
}

}  // namespace stochata
