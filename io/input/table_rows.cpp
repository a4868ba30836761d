#include <stochata/io/input/table_rows.hpp>

#include <numeric>
#include <unordered_set>

#include <stochata/base/memory.hpp>

namespace stochata {
namespace {

std::string joined_cells(const TableRows& rows, std::size_t row, std::span<const std::size_t> columns) {
  std::string key;
  for (const std::size_t column : columns) key.append(rows.cell(row, column)).push_back('\0');
  return key;
}

std::size_t distinct_keys(const TableRows& rows, std::span<const std::size_t> among,
                          std::span<const std::size_t> keys) {
  std::unordered_set<std::string> seen;
  for (const std::size_t row : among) seen.insert(joined_cells(rows, row, keys));
  return seen.size();
}

}  // namespace

TableRows::TableRows(TableReader& table) : table_(table) {
  // A short row takes as much room here as a full one, so the file's size does not bound this.
  const double most_cells = memory_limit() / (8.0 * sizeof(std::size_t));
  while (table.next()) {
    if (static_cast<double>(ends_.size()) > most_cells)
      table.here().fail("the table is too large to hold in memory; pick some of its rows with where");
    lines_.push_back(table.line());
    for (std::size_t column = 0; column < width(); ++column) ends_.push_back(text_.append(table.cell(column)).size());
  }
}

std::string_view TableRows::cell(std::size_t row, std::size_t column) const {
  const std::size_t place = row * width() + column, start = place == 0 ? 0 : ends_[place - 1];
  return std::string_view(text_).substr(start, ends_[place] - start);
}

std::vector<std::string> TableRows::names_in(std::size_t column) const {
  std::vector<std::string> names(size());
  for (std::size_t row = 0; row < size(); ++row) names[row] = tidy_name(cell(row, column));
  return names;
}

std::vector<std::size_t> TableRows::columns_of_numbers(std::span<const std::size_t> taken) const {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < width(); ++i) {
    const bool row_numbers = !table_.layout().header.empty() && table_.name_of(i).empty();
    if (!row_numbers && !table_.picks_by(i) && std::ranges::count(taken, i) == 0 && kind(i) == CellKind::number)
      found.push_back(i);
  }
  return found;
}

std::optional<std::size_t> TableRows::first_repeat(std::span<const std::size_t> columns) const {
  std::unordered_set<std::string> seen;
  for (std::size_t row = 0; row < size(); ++row) {
    if (!seen.insert(joined_cells(*this, row, columns)).second) return row;
  }
  return std::nullopt;
}

std::optional<std::string> TableRows::where_without_repeats(std::span<const std::size_t> keys,
                                                            std::size_t values) const {
  const std::vector<std::string>& header = table_.layout().header;
  std::vector<std::size_t> kept(size()), columns(header.size());
  std::iota(kept.begin(), kept.end(), 0);
  std::iota(columns.begin(), columns.end(), 0);
  std::ranges::stable_partition(columns, [&](std::size_t column) { return kind(column) == CellKind::text; });

  // Each column in turn is tried with its value in the first row, and kept if that leaves a whole series.
  std::vector<std::string> conditions;
  std::size_t distinct = distinct_keys(*this, kept, keys);
  for (const std::size_t column : columns) {
    if (column == values || std::ranges::count(keys, column) > 0 || header[column].empty()) continue;
    std::vector<std::size_t> picked = kept;
    std::erase_if(picked, [&](std::size_t row) { return cell(row, column) != cell(0, column); });
    const std::size_t left = distinct_keys(*this, picked, keys);
    const bool helps = picked.size() - left < kept.size() - distinct && 2 * left > distinct;
    if (!helps && !table_.picks_by(column)) continue;
    conditions.push_back(key_literal(header[column]) + " = " + string_literal(cell(0, column)));
    kept = std::move(picked), distinct = left;
  }
  return distinct < kept.size() ? std::nullopt : std::optional(fmt::format("where = {{ {} }}", listed(conditions)));
}

std::string TableRows::advice_on_repeats(std::span<const std::size_t> keys, std::size_t values) const {
  const auto where = where_without_repeats(keys, values);
  return where ? "pick one set of rows, as in " + *where
               : "no other column tells the rows apart, so remove or add up the repeats";
}

}  // namespace stochata
