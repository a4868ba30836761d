#include <stochata/io/scenario/series.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/table_rows.hpp>
#include <stochata/io/input/time_column.hpp>

namespace stochata {
namespace {

constexpr std::array<std::string_view, 5> time_names = {"time", "date", "day", "t", "week"};

/// The named columns, other than `times`, that hold numbers or dates.
std::vector<std::size_t> unclaimed_columns(const TableRows& rows, const TimeParts& times) {
  const std::vector<std::string>& header = rows.table().layout().header;
  std::vector<std::size_t> open;
  for (std::size_t column = 0; column < rows.width(); ++column) {
    if (std::ranges::count(times, column) > 0 || rows.table().picks_by(column) ||
        (!header.empty() && header[column].empty()))
      continue;
    if (const CellKind kind = rows.kind(column); kind == CellKind::number || kind == CellKind::date)
      open.push_back(column);
  }
  return open;
}

[[noreturn]] void ask_for_column(const Node& table, std::string_view key, const TableReader& reader) {
  const std::vector<std::string>& header = reader.layout().header;
  table.fail(
      fmt::format(R"(needs {} = "COLUMN" to say which column of {} to use; {})", key, reader.origin(),
                  header.empty() ? "name them with columns = [...]" : "they are " + without_controls(listed(header))));
}

TimeParts time_columns(const Node& table, std::string_view value_key, const TableRows& rows, Remarks& remarks) {
  const TableReader& reader = rows.table();
  if (const Node* name = table.find("time")) return {reader.column_named(name->text())};
  if (auto clock = find_clock(reader, time_names, "time = {}", remarks)) return *std::move(clock);
  const Node* value = table.find(value_key);
  const std::vector<std::size_t> open =
      unclaimed_columns(rows, value ? TimeParts{reader.column_named(value->text())} : TimeParts());
  if (open.size() != (value ? 1U : 2U)) ask_for_column(table, "time", reader);
  return {open[0]};
}

std::size_t value_column(const Node& table, std::string_view value_key, const TableRows& rows, const TimeParts& times) {
  const TableReader& reader = rows.table();
  if (const Node* name = table.find(value_key)) return reader.column_named(name->text());
  std::vector<std::size_t> open = unclaimed_columns(rows, times);
  const auto is_time = [&](std::size_t column) {
    return rows.kind(column) == CellKind::date ||
           (!reader.layout().header.empty() && names_a_time(reader.layout().header[column]) && open.size() > 1);
  };
  std::vector<std::size_t> values;
  std::ranges::remove_copy_if(open, std::back_inserter(values), is_time);
  if (values.size() != 1) ask_for_column(table, value_key, reader);
  return values[0];
}

}  // namespace

bool names_a_week(std::string_view date) {
  const std::size_t mark = date.find('W');
  return mark != std::string_view::npos && date.find_first_of("0123456789", mark) == mark + 1;
}

TimeSeries read_series(const Node& path, const Node& table, const SeriesOptions& options, ScenarioFiles& files) {
  Remarks& remarks = files.remarks();
  ScenarioFiles::File file = files.open(path, table);
  files.require_used(table);
  file.table.is_header = [](std::span<const std::string> cells) { return has_name(cells, time_names); };
  TableReader reader(file.text, file.origin, remarks, file.table);
  const TableRows rows(reader);
  const TimeColumn times(reader, time_columns(table, options.value_key, rows, remarks), remarks);
  const std::size_t values = value_column(table, options.value_key, rows, times.parts());
  TimeSeries series{.dates = times.scale().dates};
  if (const std::vector<std::string>& header = reader.layout().header; !header.empty()) {
    const std::string name = folded(header[times.parts()[0]]);
    series.weeks = name.find("week") != std::string::npos;
    series.ends = name.starts_with("end") || name.ends_with("end") || name.ends_with("ended") ||
                  name.find("ending") != std::string::npos || name.find("enddate") != std::string::npos;
  }
  const std::string what = fmt::format("the {}", options.what);
  TableReader timed = reader.again();
  for (std::size_t row = 0; timed.next(); ++row) {
    const double time = times.read(timed) * (series.dates ? *times.scale().seconds : 1);
    series.weeks |= series.dates && names_a_week(rows.cell(row, times.parts()[0]));
    series.earliest = std::min(series.earliest, time);
    if (is_missing_number(rows.cell(row, values))) {
      series.gaps.push_back(time);
      continue;
    }
    series.points.emplace_back(time, options.is_schedule ? reader.number(rows.cell(row, values), rows.line(row), what)
                                                         : rows.non_negative(row, values, what));
  }
  if (series.points.empty())
    path.fail(fmt::format("has no {}s; check the column that {} names", options.what, options.value_key));
  if (const std::size_t gaps = series.gaps.size(); gaps > 0)
    remarks.notes.push_back(fmt::format("{}: rows skipped for having no {}: {}", file.origin, options.what, gaps));
  if (const auto row = rows.first_repeat(times.parts())) {
    const std::string problem =
        fmt::format("{}:{}: the time {} repeats, so several series may be mixed; {}", file.origin, rows.line(*row),
                    in_quotes(rows.cell(*row, times.parts().back())), rows.advice_on_repeats(times.parts(), values));
    if (options.is_schedule) throw InputError(problem);
    remarks.warnings.push_back(problem);
  }
  return series;
}

}  // namespace stochata
