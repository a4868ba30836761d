// Sizes, degrees and shares.
#include <map>
#include <numeric>

#include <stochata/io/input/group_names.hpp>
#include <stochata/io/input/number_tables.hpp>
#include <stochata/io/input/table_rows.hpp>

namespace stochata {
namespace {

constexpr Words value_names = "size population count degree share n pop value";
constexpr Words group_column_names = "age agegroup agegrp ageband group";

/// Whether a column's name says that its numbers describe a row, and count nobody.
bool describes_the_row(std::string_view name) {
  return is_named(name, "year time date region fips lat lon long") || has_word(name, "id code latitude longitude");
}

/// Whether the first column counts up in whole numbers, from 0 or 1.
bool counts_up(const TableReader& table) {
  double last = -1;
  for (TableReader rows = table.again(); rows.next();) {
    const double value = rows.try_number(rows.cell(0)).value_or(-1);
    if (value <= last || value != std::floor(value) || (last < 0 && value > 1)) return false;
    last = value;
  }
  return true;
}

std::size_t value_column(const TableRows& rows, const std::string& wanted) {
  const TableReader& table = rows.table();
  if (!wanted.empty()) return table.column_named(wanted);
  const TableLayout& layout = table.layout();
  std::vector<std::size_t> numeric =
      rows.columns_of_numbers(std::array{std::size_t{0}, table.column(group_column_names).value_or(0)});
  std::erase_if(numeric, [&](std::size_t column) { return describes_the_row(table.name_of(column)); });
  if (const auto named = table.column(value_names)) {
    std::erase_if(numeric, [&](std::size_t i) { return i == *named || !is_named(table.name_of(i), value_names); });
    // In "size,count" and "degree,share" the first column names the rows.
    if (*named != 0 || numeric.size() != 1 || !counts_up(table)) numeric.push_back(*named);
  }
  if (numeric.size() == 1) return numeric[0];
  if (numeric.empty()) return layout.width > 1 && layout.kinds[0] != CellKind::number ? 1 : 0;
  table.origin().fail("it has several columns of numbers; {}",
                      layout.header.empty() ? R"(name them with columns = [...], and choose one with column = "NAME")"
                                            : "choose one, as in column = " + table.column_title(numeric.back()));
}

/// The likeliest column that tells the rows apart: one of words, or else one with a name like "age", or any name.
std::optional<std::size_t> name_column(const TableRows& rows, std::size_t values) {
  const TableReader& table = rows.table();
  const TableLayout& layout = table.layout();
  const auto groups = table.column(group_column_names);
  std::optional<std::size_t> best;
  int best_rank = -1;
  for (std::size_t column = 0; column < layout.width; ++column) {
    if (column == values || layout.kinds[column] == CellKind::empty) continue;
    const bool named = !table.name_of(column).empty(), words = layout.kinds[column] == CellKind::text;
    // Row numbers and other counts differ from row to row too, but name nothing.
    const bool distinct = (words || column == groups) && !rows.first_repeat({&column, 1});
    const int rank = 8 * distinct + 4 * (column == groups && !distinct) + 2 * (words && !table.picks_by(column)) +
                     (named && !words && !table.picks_by(column));
    if (rank > best_rank) best = column, best_rank = rank;
  }
  return best;
}

/// `where = { sex = ["f", "m"] }` asks for the sum of the two, for each name.
void add_up_repeats(NumberList& list) {
  NumberList sums;
  std::map<std::string, std::size_t> places;
  for (std::size_t i = 0; i < list.values.size(); ++i) {
    const auto [place, fresh] = places.emplace(list.names[i], places.size());
    if (fresh) sums.names.push_back(list.names[i]), sums.values.push_back(0);
    sums.values[place->second] += list.values[i];
  }
  list = std::move(sums);
}

/// Census tables put their total anywhere, under many names. It shows by being the sum of the other rows.
void drop_total(NumberList& list, const Origin& origin) {
  const auto total = std::ranges::find_if(list.names, [](const std::string& name) {
    return is_total_label(name) || folded(name).starts_with("total") || is_named(name, "all allages allpersons");
  });
  if (total == list.names.end() || list.names.size() < 3) return;
  const auto value = list.values.begin() + (total - list.names.begin());
  constexpr double rounding = 0.01;
  if (std::abs(std::accumulate(list.values.begin(), list.values.end(), 0.0) - 2 * *value) > rounding * *value)
    origin.fail("{} is not the sum of the others; remove it if it is a total, or rename it if not", in_quotes(*total));
  origin.note("skipped {}, which is the sum of the others", in_quotes(*total));
  list.names.erase(total), list.values.erase(value);
}

NumberList named_list(const TableRows& rows, std::size_t values) {
  const TableReader& table = rows.table();
  const std::optional<std::size_t> names = name_column(rows, values);
  NumberList list{.names = names ? rows.names_in(*names) : std::vector<std::string>()};
  for (std::size_t row = 0; row < rows.size(); ++row)
    list.values.push_back(rows.non_negative(row, values, "the value"));
  if (!names) return list;
  table.origin().note("took names from column {} and values from column {}", *names + 1, values + 1);
  std::vector<std::size_t> keys = {*names};
  for (const RowCondition& condition : table.options().where) keys.push_back(table.column_named(condition.column));
  if (const auto row = rows.first_repeat(keys)) {
    list.repeats = fmt::format("{}: this is a second row for {}; {}", rows.at(*row).name(), in_quotes(list.names[*row]),
                               rows.advice_on_repeats({&*names, 1}, values));
    return list;
  }
  if (keys.size() > 1) add_up_repeats(list);
  drop_total(list, table.origin());
  return list;
}

/// The table's one row, in those columns.
NumberList list_across(const TableRows& rows, const std::vector<std::size_t>& columns) {
  const TableReader& table = rows.table();
  NumberList list;
  for (const std::size_t column : columns) {
    if (describes_the_row(table.name_of(column))) {
      table.origin().corrected().note("skipped the column {}, which is no group", table.column_title(column));
      continue;
    }
    list.values.push_back(rows.non_negative(0, column, "the value"));
    if (columns.size() > 1 && !table.layout().header.empty()) list.names.emplace_back(table.name_of(column));
  }
  if (list.values.empty()) table.origin().fail(R"(choose the column of the numbers, with column = "NAME")");
  drop_total(list, table.origin());
  const auto is_band = [](const std::string& name) { return age_band(name).has_value(); };
  const auto other = std::ranges::find_if_not(list.names, is_band);
  if (other != list.names.end() && std::ranges::count_if(list.names, is_band) > 1)
    table.origin().fail("{} is no band of ages; give each group a row, or leave it out with where = {{ {} = {} }}",
                        in_quotes(*other), key_literal(*other), list.values[other - list.names.begin()]);
  return list;
}

}  // namespace

NumberList parse_number_list(std::string_view text, const Origin& origin, TableOptions options,
                             const std::string& column) {
  options.is_header = [&](std::span<const std::string> cells) {
    return std::ranges::none_of(cells, is_number) &&
           (column.empty() ? has_name(cells, value_names) : has_name(cells, folded(column)));
  };
  TableReader table(text, origin, options);
  const TableRows rows(table);
  const std::vector<std::string>& header = table.layout().header;
  std::vector<std::size_t> unpicked;
  for (std::size_t i = 0; i < rows.width(); ++i) {
    const bool aside = header.empty() ? rows.cell(0, i).empty() && unpicked.empty()
                                      : age_band(header.back()) && rows.kind(i) == CellKind::text;
    if (!table.picks_by(i) && !aside) unpicked.push_back(i);
  }
  const bool one_row = rows.size() == 1 && !unpicked.empty() && is_number(rows.cell(0, unpicked[0]));
  if (one_row && column.empty() && !table.column(value_names)) return list_across(rows, unpicked);
  return named_list(rows, value_column(rows, column));
}

}  // namespace stochata
