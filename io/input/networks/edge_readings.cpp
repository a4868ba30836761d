// The roles of columns that have no telling names, judged by their values: the two ends of the edges draw on one set
// of ids, and are seldom equal; times are not ids; and neither times nor weights are words.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/networks/edge_columns.hpp>

namespace stochata {
namespace {

constexpr std::size_t widest_tried = 12;

/// What all the cells of a column have in common.
struct ColumnValues {
  std::size_t column = 0;
  std::vector<std::size_t> hashes, distinct;  ///< of each row's cell; and the same, sorted and without repeats
  bool filled = true, numbers = true, whole = true, negative = false, unix_times = true, rising = true, named = false;
  double last = -INFINITY;
  std::size_t zeros = 0;  ///< blanks included

  void add(std::string_view cell, std::optional<double> number) {
    hashes.push_back(std::hash<std::string_view>()(cell));
    filled &= !cell.empty();
    zeros += cell.empty() || number == 0;
    named |= std::ranges::any_of(cell, [](char c) { return is_digit(c) || is_letter(c) || (c & 0x80); });
    numbers &= number || cell.empty();
    unix_times &= number && is_unix_time(*number);
    if (!number) return;
    whole &= *number == std::floor(*number), negative |= *number < 0;
    rising &= std::exchange(last, *number) <= *number;
  }

  bool could_be_ids() const { return filled && named && (!numbers || (whole && !negative)); }
  bool could_be_times() const { return filled && numbers; }
  bool could_be_weights() const { return numbers && !negative && !unix_times; }
};

std::vector<ColumnValues> survey_columns(const TableReader& table, const std::vector<std::size_t>& open) {
  std::vector<ColumnValues> columns;
  columns.reserve(open.size());
  for (const std::size_t column : open) columns.push_back({column});
  for (TableReader rows = table.again(); rows.next();) {
    for (ColumnValues& values : columns)
      values.add(rows.cell(values.column), rows.try_number(rows.cell(values.column)));
  }
  for (ColumnValues& values : columns) {
    values.distinct = values.hashes;
    std::ranges::sort(values.distinct);
    values.distinct.erase(std::unique(values.distinct.begin(), values.distinct.end()), values.distinct.end());
  }
  return columns;
}

/// Whether a table that is no matrix looks like one that has lost or gained a row or a column, or has a bad cell.
bool is_spoilt_matrix(const std::vector<ColumnValues>& columns, std::size_t width) {
  const std::size_t rows = columns.empty() ? 0 : columns[0].hashes.size();
  const std::size_t with_zeros = std::ranges::count_if(columns, [](auto& values) { return values.zeros > 0; });
  return width > 3 && rows + 2 >= width && rows <= width + 2 && with_zeros > 2 && 2 * with_zeros > columns.size();
}

/// Two columns, tried as the source and the target.
struct EndPair {
  const ColumnValues *source, *target;
  std::size_t agents = 0;
  double shared = 0;  ///< the share of the agents that are in both
};

std::optional<EndPair> try_pair(const ColumnValues& source, const ColumnValues& target, std::size_t width) {
  if (!source.could_be_ids() || !target.could_be_ids() || source.unix_times != target.unix_times) return std::nullopt;
  std::vector<std::size_t> agents;
  std::ranges::set_union(source.distinct, target.distinct, std::back_inserter(agents));
  std::size_t loops = 0;
  for (std::size_t row = 0; row < source.hashes.size(); ++row) loops += source.hashes[row] == target.hashes[row];
  // Two columns of a matrix give many self-loops, or the agents 0 and 1.
  const bool loopy = loops > 1 && 4 * loops > source.hashes.size();
  if (loopy || (agents.size() <= 2 && width > 3)) return std::nullopt;
  const double in_both = source.distinct.size() + target.distinct.size() - agents.size();
  return EndPair{&source, &target, agents.size(), in_both / agents.size()};
}

/// The likeliest first. One that shares its ids well rules out those that share a tenth as much.
std::vector<EndPair> possible_pairs(const std::vector<ColumnValues>& columns) {
  constexpr double shared_well = 0.2;
  std::vector<EndPair> pairs;
  for (std::size_t first = 0; first < columns.size(); ++first) {
    for (std::size_t second = first + 1; second < columns.size(); ++second) {
      // Ids that are numbers stand side by side. Words may have a relation between them, as in "a -> b".
      if (second > first + 1 && (columns[first].numbers || columns[second].numbers)) continue;
      if (const auto pair = try_pair(columns[first], columns[second], columns.size())) pairs.push_back(*pair);
    }
  }
  std::ranges::stable_sort(pairs, std::greater(), &EndPair::shared);
  const double best = pairs.empty() ? 0 : pairs[0].shared;
  if (best >= shared_well) std::erase_if(pairs, [&](const EndPair& pair) { return pair.shared < best / 10; });
  return pairs;
}

/// Adds a reading for each way to give the other columns the time and the weight, where those are needed.
void complete(const EndPair& pair, const std::vector<ColumnValues>& columns, EdgeColumns roles,
              const EdgeOptions& options, std::vector<EdgeReading>& readings) {
  roles.source = pair.source->column, roles.target = pair.target->column;
  std::vector<const ColumnValues*> times, weights;
  for (const ColumnValues& values : columns) {
    if (roles.uses(values.column)) continue;
    if (values.could_be_times()) times.push_back(&values);
    if (values.could_be_weights()) weights.push_back(&values);
  }
  if (std::ranges::any_of(times, &ColumnValues::unix_times))
    std::erase_if(times, [](auto* each) { return !each->unix_times; });
  // A rising column before the ids is a time or a row's number, not a weight.
  std::erase_if(weights, [&](auto* each) { return each->rising && each->column < *roles.source; });
  if (!options.timed || !roles.time.empty()) times = {nullptr};
  if (!options.weighted || roles.weight) weights = {nullptr};
  for (const ColumnValues* time : times) {
    std::vector<const ColumnValues*> others = weights;
    if (time) std::erase(others, time);
    if (others.empty()) others = {nullptr};  // each row then counts 1
    for (const ColumnValues* weight : others) {
      EdgeColumns& filled = readings.emplace_back(roles, pair.agents).columns;
      if (time) filled.time = {time->column};
      if (weight) filled.weight = weight->column;
    }
  }
}

}  // namespace

std::string EdgeReading::setting(std::size_t width) const {
  std::vector<std::string> roles(width, "\"skip\"");
  const auto name = [&](std::optional<std::size_t> column, const char* role) {
    if (column) roles[*column] = fmt::format("\"{}\"", role);
  };
  name(columns.source, "source"), name(columns.target, "target"), name(columns.weight, "weight"),
      name(columns.end, "end");
  if (!columns.time.empty()) name(columns.time[0], columns.end ? "start" : "time");
  return "columns = [" + listed(roles) + "]";
}

std::vector<EdgeReading> possible_readings(const TableReader& table, const EdgeColumns& evident,
                                           const EdgeOptions& options) {
  std::vector<std::size_t> open = open_columns(table, evident);
  open.resize(std::min(open.size(), widest_tried));
  const std::vector<ColumnValues> columns = survey_columns(table, open);
  // Rows of many lengths, without a header, are an adjacency list, whose later cells no reading would explain.
  const auto has_gaps = [](const ColumnValues& values) { return !values.filled && values.whole; };
  if (table.layout().header.empty() && std::ranges::any_of(columns, has_gaps)) return {};
  if (is_spoilt_matrix(columns, table.layout().width)) return {};
  std::vector<EdgeReading> readings;
  for (const EndPair& pair : possible_pairs(columns)) complete(pair, columns, evident, options, readings);
  return readings;
}

}  // namespace stochata
