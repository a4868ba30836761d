// The roles that the values allow for columns without telling names. Fractions are not ids, the two ends of the edges
// are both Unix times or neither, and neither times nor weights are words.
#include <iterator>

#include <stochata/io/input/networks/edge_columns.hpp>

namespace stochata {
namespace {

/// What all the cells of a column have in common.
struct ColumnValues {
  std::size_t column = 0;
  std::vector<std::size_t> distinct;  ///< the hashes of its cells, sorted
  bool filled = true, numbers = true, counts = true, unix_times = true, named = false;
  std::size_t zeros = 0;  ///< blanks included

  void add(std::string_view cell, std::optional<double> number) {
    distinct.push_back(std::hash<std::string>()(tidy_name(cell)));
    filled &= !cell.empty(), numbers &= number || is_missing(cell), zeros += cell.empty() || number == 0 ? 1 : 0;
    named |= std::ranges::any_of(cell, [](char c) { return is_digit(c) || is_letter(c) || (c & 0x80); });
    unix_times &= number && is_unix_time(*number);
    counts &= !number || (*number == std::floor(*number) && *number >= 0);
  }

  bool could_be_ids() const { return filled && named && (!numbers || counts); }
};

/// Adds a reading for each way to give the other columns the time and the weight, where those are wanted.
void complete(EdgeReading reading, const std::vector<ColumnValues>& columns, const EdgeOptions& options,
              std::vector<EdgeReading>& readings) {
  const EdgeColumns roles = reading.columns;
  const bool needs_time = options.timed && roles.time.empty();
  const bool has_unix_times =
      std::ranges::any_of(columns, [&](auto& each) { return each.unix_times && !roles.uses(each.column); });
  const std::size_t before = readings.size();
  for (const ColumnValues& values : columns) {
    if (roles.uses(values.column) || !values.numbers || values.unix_times != (needs_time && has_unix_times)) continue;
    if (needs_time) reading.columns.time = {values.column}, complete(reading, columns, options, readings);
    if (needs_time || roles.weight || !options.weighted.value_or(!values.counts)) continue;
    readings.emplace_back(reading).columns.weight = values.column;
  }
  if (!needs_time && readings.size() == before) readings.push_back(reading);
}

}  // namespace

std::string EdgeReading::setting(std::size_t width) const {
  std::vector<std::string> roles(width, R"("skip")");
  Words names = "source target weight end duration";
  for (const auto& column : {columns.source, columns.target, columns.weight, columns.end, columns.duration}) {
    if (const Words name = take_word(names); column) roles[*column] = in_quotes(name);
  }
  if (!columns.time.empty()) roles[columns.time[0]] = in_quotes(columns.end ? "start" : "time");
  return "columns = [" + listed(roles) + "]";
}

std::vector<EdgeReading> possible_readings(const TableReader& table, const EdgeColumns& evident,
                                           const EdgeOptions& options) {
  constexpr std::size_t widest_tried = 12;
  const TableLayout& layout = table.layout();
  // Rows of many lengths, without a header, are an adjacency list, whose later cells no reading would explain.
  if (layout.header.empty() && layout.narrowest_row < layout.width && (layout.separator == ' ' || layout.width > 3))
    return {};
  std::vector<ColumnValues> columns;
  for (const std::size_t column : open_columns(table, evident)) {
    if (columns.size() < widest_tried) columns.push_back({column});
  }
  std::size_t rows = 0;
  for (TableReader reader = table.again(); reader.next(); ++rows) {
    for (ColumnValues& values : columns)
      values.add(reader.cell(values.column), reader.try_number(reader.cell(values.column)));
  }
  // A matrix that has lost or gained a row or a column, or has a bad cell.
  const std::size_t with_zeros = std::ranges::count_if(columns, [](auto& values) { return values.zeros > 0; });
  if (layout.width > 3 && rows + 2 >= layout.width && rows <= layout.width + 2 && with_zeros > 2 &&
      2 * with_zeros > columns.size())
    return {};
  for (ColumnValues& values : columns) {
    std::ranges::sort(values.distinct);
    values.distinct.erase(std::unique(values.distinct.begin(), values.distinct.end()), values.distinct.end());
  }
  std::vector<EdgeReading> readings;
  for (auto source = columns.begin(); source != columns.end(); ++source) {
    for (auto target = source + 1; target != columns.end(); ++target) {
      // Ids that are numbers stand side by side. Words may have a relation between them, as in "a -> b".
      if (target > source + 1 && (source->numbers || target->numbers)) continue;
      if (!source->could_be_ids() || !target->could_be_ids() || source->unix_times != target->unix_times) continue;
      std::vector<std::size_t> agents;
      std::ranges::set_union(source->distinct, target->distinct, std::back_inserter(agents));
      const double listings = static_cast<double>(source->distinct.size() + target->distinct.size());
      EdgeReading reading{evident, agents.size(), listings / static_cast<double>(agents.size()) - 1};
      reading.columns.source = source->column, reading.columns.target = target->column;
      if (agents.size() > 2 || layout.width < 4) complete(reading, columns, options, readings);
    }
  }
  std::ranges::stable_sort(readings, std::greater(), &EdgeReading::shared);
  return readings;
}

}  // namespace stochata
