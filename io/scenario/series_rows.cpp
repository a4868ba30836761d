#include <stochata/io/scenario/series_rows.hpp>

#include <stochata/io/input/time_column.hpp>

namespace stochata {
namespace {

[[noreturn]] void ask_for_column(const Node& table, std::string_view key, const TableReader& reader,
                                 std::string_view other = "") {
  const std::vector<std::string>& header = reader.layout().header;
  table.fail(
      fmt::format(R"(needs {} = "COLUMN" to say which column of {} to use{}; {})", key, reader.origin().name(), other,
                  header.empty() ? "name them with columns = [...]" : "they are " + without_controls(listed(header))));
}

bool rises(const TableRows& rows, std::size_t column) {
  const std::vector<std::string> cells = rows.names_in(column);
  return cells.size() > 1 && std::ranges::adjacent_find(cells, std::greater_equal(), plain_number) == cells.end();
}

TimeParts time_columns(const Node& table, std::string_view value_key, const TableRows& rows) {
  const TableReader& reader = rows.table();
  TimeParts parts;
  if (const Node* names = table.find("time")) {
    for (const Node& name : names->one_or_many()) parts.push_back(reader.column_named(name.text()));
    if (parts.empty() || parts.size() > 3) names->reject(R"(name a column, or a few, as in ["year", "week"])");
    // A week of the year goes with its year, unless a list names it alone.
    const bool of_year = !names->is(Node::Type::array) && has_word(names->text(), week_words) && reader.column("year");
    return of_year && rows.kind(parts[0]) == CellKind::number && plain_number(rows.cell(0, parts[0])) <= 53
               ? TimeParts{*reader.column("year"), parts[0]}
               : parts;
  }
  if (parts = find_clock(reader, "time = {}"); !parts.empty()) return parts;
  const Node* value = table.find(value_key);
  parts = rows.columns_of_numbers(value ? TimeParts{reader.column_named(value->text())} : TimeParts());
  const bool is_only_one = parts.size() == 1 && (value || table.flag("line_list", false));
  const bool opens_pair = parts.size() == 2 && !value && (reader.layout().header.empty() || rises(rows, parts[0]));
  if (!is_only_one && !opens_pair) ask_for_column(table, "time", reader);
  return {parts[0]};
}

/// Whether a column is one of ages, or gives each row an id, as the columns of a line list do.
bool describes_cases(const TableRows& rows, std::size_t column, bool holds_the_values) {
  const std::string_view name = rows.table().name_of(column);
  if (holds_the_values && has_word(name, "age years id no nr zip postcode code")) return true;
  return (has_word(name, "id patient person subject record") || folded(name) == "case") && rows.size() > 1 &&
         !rows.first_repeat({&column, 1});
}

std::size_t value_column(const Node& table, std::string_view value_key, const TableRows& rows, const TimeParts& times) {
  const TableReader& reader = rows.table();
  if (const Node* name = table.find(value_key)) return reader.column_named(name->text());
  std::vector<std::size_t> open = rows.columns_of_numbers(times);
  if (open.size() > 1)
    std::erase_if(open, [&](std::size_t column) {
      return names_a_time(reader.name_of(column)) || has_word(reader.name_of(column), "id");
    });
  const bool counts = open.size() == 1 && has_word(reader.name_of(open[0]), "cases count n value deaths doses");
  bool may_list_cases = open.empty();
  for (std::size_t column = 0; column < rows.width() && !counts; ++column)
    may_list_cases |=
        std::ranges::count(times, column) == 0 && describes_cases(rows, column, std::ranges::count(open, column) > 0);
  may_list_cases &= !table.find("line_list");
  if (open.size() != 1 || may_list_cases)
    ask_for_column(table, value_key, reader, may_list_cases ? ", or line_list = true if each row is one case" : "");
  return open[0];
}

/// `row` repeats the time of an earlier one.
[[noreturn]] void ask_of_repeats(const TableRows& rows, std::size_t row, const TimeParts& times, std::size_t values,
                                 const SeriesOptions& options) {
  const Origin line = rows.at(row);
  const std::string problem =
      times.empty() ? "this is a second series" : "the time " + in_quotes(rows.cell(row, times.back())) + " repeats";
  if (const auto where = rows.where_without_repeats(times, values))
    line.fail(R"({}; pick one set of rows, as in {}, or add them up with repeats = "add")", problem, *where);
  line.fail(R"({}; set repeats = "add" to add such rows up{}{})", problem,
            options.is_schedule ? "" : R"(, repeats = "keep" if each is a measurement of its own)",
            times.empty() ? "" : ", or line_list = true if each is one case");
}

/// R puts an X before a name that starts with a digit.
std::string_view date_in_name(const TableReader& reader, std::size_t column) {
  const std::string_view name = reader.name_of(column);
  return name.substr(name.starts_with('X') ? 1 : 0);
}

/// The columns whose names are dates or weeks.
std::vector<std::size_t> dated_columns(const TableReader& reader) {
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < reader.layout().header.size(); ++column) {
    const std::string_view name = date_in_name(reader, column);
    const bool names_a_week = (name.find('W') != name.npos || reader.options().weeks) && is_week(name);
    if (is_date(name) || names_a_week || compact_date_seconds(name)) columns.push_back(column);
  }
  return columns;
}

SeriesRows across_the_header(const TableRows& rows, const std::vector<std::size_t>& columns) {
  const TableReader& reader = rows.table();
  std::string names;
  for (const std::size_t column : columns) names += csv_cell(date_in_name(reader, column)) + '\n';
  TableReader dates(names, Origin(reader.origin().name() + ", dated column"), own_table({"date"}, reader.options()));
  TimeColumn times(dates, {0});
  SeriesRows found{.scale = times.scale(), .written_as_weeks = times.has_weeks(), .is_across = true};
  for (std::size_t i = 0; dates.next(); ++i) {
    const double time = times.read(dates);
    for (std::size_t row = 0; row < rows.size(); ++row)
      found.entries.push_back({time, rows.cell(row, columns[i]), rows.line(row)});
  }
  reader.origin().note("its times are the {} dates across its header", columns.size());
  return found;
}

}  // namespace

GapMarks::GapMarks(const Node& table) {
  const Node* const missing = table.find("missing");
  if (missing == nullptr) return;
  for (const Node& mark : missing->one_or_many())
    listed.push_back(mark.is(Node::Type::real) ? mark.literal() : mark.text());
  negative = std::ranges::count(listed, "negative") > 0;
}

bool GapMarks::has(std::string_view text, std::optional<double> number) const {
  const auto matches = [&](const std::string& mark) {
    return mark == text || (number && number == plain_number(mark));
  };
  // No name can be meant where a number should be, so "Null" and "N.A." count too.
  const bool is_usual = number ? negative && *number < 0 : is_missing(text) || is_missing(folded(text));
  return is_usual || std::ranges::any_of(listed, matches);
}

SeriesRows find_series(const TableRows& rows, const Node& table, const SeriesOptions& options) {
  const TableReader& reader = rows.table();
  const bool line_list = table.flag("line_list", false);
  const std::vector<std::size_t> dated = dated_columns(reader);
  if (dated.size() > 1 && !table.find("time") && !table.find(options.value_key) && !line_list) {
    if (rows.size() > 1 && !table.find("repeats")) ask_of_repeats(rows, 1, {}, dated[0], options);
    return across_the_header(rows, dated);
  }
  if (line_list && table.find(options.value_key))
    table.find(options.value_key)->fail("has no use in a line list, whose rows are counted; leave it out");
  const TimeParts parts = time_columns(table, options.value_key, rows);
  const std::size_t values = line_list ? 0 : value_column(table, options.value_key, rows, parts);
  TimeColumn times(reader, parts);
  SeriesRows found{.scale = times.scale(),
                   .written_as_weeks = times.has_weeks(),
                   .time_name = std::string(reader.name_of(parts.back())),
                   .value_name = line_list ? "" : std::string(reader.name_of(values))};
  const bool may_not_repeat = !line_list && !table.find("repeats");
  std::map<double, std::size_t> first_rows;  // by time
  const GapMarks marks(table);
  TableReader timed = reader.again();
  for (std::size_t row = 0; timed.next(); ++row) {
    if (line_list && marks.has(rows.cell(row, parts.back()), std::nullopt)) continue;
    found.entries.push_back({times.read(timed), line_list ? "1" : rows.cell(row, values), rows.line(row)});
    if (may_not_repeat && first_rows.try_emplace(first_rows.end(), found.entries.back().time, row)->second != row)
      ask_of_repeats(rows, row, parts, values, options);
  }
  if (found.entries.size() < rows.size())
    reader.origin().note("cases skipped for having no date: {}", rows.size() - found.entries.size());
  return found;
}

}  // namespace stochata
