// Which columns of a table are its clock.
#include <stochata/io/input/time_column.hpp>

namespace stochata {
namespace {

/// A column of numbers that may be the clock, with its value in every row.
struct Counter {
  std::size_t column = 0;
  std::string name;  ///< folded
  std::vector<double> values;

  bool varies() const { return std::ranges::min(values) < std::ranges::max(values); }

  /// Whether it runs to the end of a day, a month or a year, and starts again.
  bool wraps() const {
    const double cycle = name == "day" ? 31 : name == "week" ? 53 : name == "hour" ? 24 : -INFINITY;
    if (std::ranges::max(values) > cycle || (std::ranges::min(values) < 1 && name != "hour")) return false;
    std::size_t rises = 0, falls = 0, leaps_up = 0, leaps_down = 0;
    for (std::size_t row = 1; row < values.size(); ++row) {
      const double change = values[row] - values[row - 1];
      if (change != 0)
        ++(change > cycle / 2 ? leaps_up : change > 0 ? rises : change < -cycle / 2 ? leaps_down : falls);
    }
    return (leaps_down > 0 && falls == 0 && leaps_up == 0) || (leaps_up > 0 && falls > 0 && rises + leaps_down == 0);
  }

  /// Whether it goes back anywhere that the other goes on.
  bool goes_back_in(const Counter& other) const {
    std::vector<std::pair<double, double>> pairs(values.size());
    for (std::size_t row = 0; row < values.size(); ++row) pairs[row] = {other.values[row], values[row]};
    std::ranges::sort(pairs);
    return !std::ranges::is_sorted(pairs, {}, &std::pair<double, double>::second);
  }
};

/// 1 for a day, up to 4 for a year; 0 for any other name.
int calendar_rank(const std::string& name) {
  return name == "day" ? 1 : name == "week" ? 2 : name == "month" ? 3 : name == "year" ? 4 : 0;
}

bool starts_again(const Counter& counter, const std::vector<Counter>& all) {
  const auto outruns = [&](const Counter& other) {
    return calendar_rank(other.name) > calendar_rank(counter.name) && !other.wraps() && counter.goes_back_in(other);
  };
  return counter.wraps() || std::ranges::any_of(all, outruns);
}

[[noreturn]] void ask_for_clock(const TableReader& table, std::span<const std::size_t> columns, std::string_view key) {
  if (table.layout().header.empty())
    table.origin().fail("several columns could be the time; name them with columns = [...]");
  std::string choices;
  for (const std::size_t column : columns)
    choices += (choices.empty() ? "" : "\nor\n  ") + fmt::format(fmt::runtime(key), table.column_title(column));
  table.origin().fail("several columns could be the time. Add the line\n  {}", choices);
}

/// Of columns of numbers with the names of times.
TimeParts choose_counter(const TableReader& table, const std::vector<std::size_t>& columns, std::string_view key) {
  const bool may_wrap = columns.size() == 1 && (is_named(table.name_of(columns[0]), "day week hour") ||
                                                table.layout().kinds[columns[0]] != CellKind::number);
  if (columns.size() < 2 && !may_wrap) return columns;
  std::vector<Counter> all(columns.size());
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = {columns[i], folded(table.name_of(columns[i]))};
  for (TableReader rows = table.again(); rows.next();) {
    for (auto& [column, name, values] : all) {
      const auto number = rows.try_number(rows.cell(column));
      values.push_back(number ? *number : clock_seconds(rows.cell(column)).value_or(0) / 3600);
      if (!number) name = "hour";
    }
  }
  if (std::ranges::any_of(all, &Counter::varies)) std::erase_if(all, std::not_fn(&Counter::varies));
  TimeParts clocks, broken;
  for (const Counter& counter : all) (starts_again(counter, all) ? broken : clocks).push_back(counter.column);
  const auto is_coarse = [&](std::size_t column) { return calendar_rank(folded(table.name_of(column))) > 0; };
  if (!broken.empty() && std::ranges::all_of(clocks, is_coarse))
    table.origin().fail(
        "{} is no clock, since it starts again while time goes on; add a column of whole dates or times",
        table.column_title(broken[0]));
  // "time" outranks "contact_time", which may be how long a contact took.
  const auto plain = table.column("time timestamp t");
  if (plain && std::ranges::count(clocks, *plain) > 0) return {*plain};
  if (clocks.size() > 1) ask_for_clock(table, clocks, key);
  return clocks;
}

/// A clock in several columns; empty if the table has none.
TimeParts clock_in_parts(const TableReader& table, const TimeParts& dated) {
  const std::vector<std::string>&header = table.layout().header, &first = table.layout().first_row;
  const auto with_word = [&](Words words) -> std::optional<std::size_t> {
    const auto found = std::ranges::find_if(header, [&](const std::string& name) { return has_word(name, words); });
    return found == header.end() ? std::nullopt : std::optional(found - header.begin());
  };
  const auto time = table.column("time"), day = table.column("day"), month = table.column("month");
  const auto year = with_word("year yr epiyear isoyear mmwryear"), week = with_word(week_words);
  if (time && dated.size() == 1 && clock_seconds(first[*time])) return {dated[0], *time};
  if (!year || plain_number(first[*year]) < 1000 || table.layout().kinds[*year] != CellKind::number) return {};
  if (month && day) return {*year, *month, *day};
  if (!dated.empty() || time || day) return {};
  if (week && week != year && plain_number(first[*week]) <= 53) return {*year, *week};
  return month && !week ? TimeParts{*year, *month} : TimeParts();
}

}  // namespace

bool names_a_time(std::string_view name) {
  constexpr Words others = "t time timestamp datetime timestep date onset hour minute day days month year";
  return (has_word(name, others) || has_word(name, week_words)) && !has_word(name, "per duration");
}

TimeParts find_clock(const TableReader& table, std::string_view key) {
  const TableLayout& layout = table.layout();
  TimeParts dated, named;
  for (std::size_t column = 0; column < layout.width; ++column) {
    const std::string_view name = table.name_of(column), first = layout.first_row[column];
    const bool has_date =
        (is_week(first) && has_word(name, week_words)) || (names_a_time(name) && compact_date_seconds(first));
    const bool counts = layout.kinds[column] == CellKind::number || clock_seconds(first) || is_named(name, "date");
    if (table.picks_by(column)) continue;
    if (layout.kinds[column] == CellKind::date || has_date)
      dated.push_back(column);
    else if (counts && names_a_time(name))
      named.push_back(column);
  }
  if (TimeParts parts = clock_in_parts(table, dated); !parts.empty()) return parts;
  if (dated.empty()) return choose_counter(table, named, key);
  // Beside a date, only a finer time is a rival; and a plain "date" or "time" outranks "week" and "date_updated".
  const auto plain = table.column("datetime timestamp time date");
  const auto is_aside = [&](std::size_t i) { return has_word(table.name_of(i), "week month updated as"); };
  const auto is_finer = [&](std::size_t i) {
    return i == plain || has_word(table.name_of(i), "hour minute timestamp");
  };
  if (std::ranges::count(dated, plain) > 0) std::erase_if(dated, is_aside);
  if (dated.size() == 2 && has_word(table.name_of(dated[0]), "week") && has_word(table.name_of(dated[1]), "end ending"))
    dated.pop_back();
  std::ranges::copy_if(named, std::back_inserter(dated), is_finer);
  if (dated.size() > 1) ask_for_clock(table, dated, key);
  return dated;
}

}  // namespace stochata
