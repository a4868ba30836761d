#include <stochata/io/input/table_sample.hpp>

#include <map>

namespace stochata {
namespace {

constexpr std::size_t sample_rows = 200, most_titles = 30;

/// Whether a row cannot be data: it has words or dates where the data have numbers, or it stands alone.
bool is_heading(const SampleRow& row, std::span<const CellKind> kinds) {
  std::size_t filled = 0, words = 0, numbers = 0;
  for (std::size_t column = 0; column < row.cells.size(); ++column) {
    const CellKind kind = kind_of(row.cells[column]);
    filled += kind != CellKind::empty;
    if (column >= kinds.size() || kinds[column] == CellKind::text || kinds[column] == CellKind::empty) continue;
    const bool dated_column = kind == CellKind::date && kinds[column] == CellKind::number;
    words += kind == CellKind::text || dated_column;
    numbers += kind == CellKind::number || (kind == CellKind::date && !dated_column);
  }
  if (filled == 1 && kinds.size() > 1) return kind_of(row.cells.back()) == CellKind::text;
  if (words > 0) return numbers == 0 || row.ends_block;
  return numbers == 0 && row.ends_block && row.cells.size() != kinds.size();
}

}  // namespace

CellKind kind_of(std::string_view cell) {
  if (cell.empty()) return CellKind::empty;
  return is_number(cell) ? CellKind::number : is_date(cell) ? CellKind::date : CellKind::text;
}

CellKind commonest_kind(std::size_t rows, const std::function<std::string_view(std::size_t)>& cell_in) {
  std::array<std::size_t, 4> counts{};
  for (std::size_t row = 0, seen = 0; row < rows && seen < sample_rows; ++row) {
    const std::string_view cell = cell_in(row);
    const bool suppressed = cell == "*" || (cell.starts_with('<') && is_number(trimmed(cell.substr(1))));
    if (!is_missing(cell) && !suppressed) ++counts[static_cast<int>(kind_of(cell))], ++seen;
  }
  return static_cast<CellKind>(std::ranges::max_element(counts) - counts.begin());
}

Sample take_sample(RowScanner scanner, const TableOptions& options) {
  Sample sample;
  SampleRow row;
  for (const std::size_t size = scanner.rest().size(); !scanner.done() && sample.size() < sample_rows;) {
    if (!sample.empty() && size - scanner.rest().size() > sample_bytes) break;
    if (options.comments != false && is_comment(scanner.rest())) {
      row.comment = scanner.peek(), ++row.comments_before;
      scanner.skip_line();
      continue;
    }
    row.text = scanner.rest();
    const auto& cells = scanner.split();
    if (cells.empty() && !sample.empty()) sample.back().ends_block = true;
    if (cells.empty()) continue;
    row.cells.assign(cells.begin(), cells.end());
    row.line = scanner.line();
    sample.push_back(row);
    row.comment = {};
  }
  return sample;
}

std::size_t usual_width(std::span<const SampleRow> rows) {
  std::map<std::size_t, std::size_t> counts;
  std::size_t usual = 0;
  for (const SampleRow& row : rows) {
    if (++counts[row.cells.size()] >= counts[usual]) usual = row.cells.size();
  }
  return usual;
}

std::vector<CellKind> column_kinds(std::span<const SampleRow> rows, std::size_t width) {
  std::vector<CellKind> kinds;
  kinds.reserve(width);
  for (std::size_t column = 0; column < width; ++column) {
    const auto cell_in = [&](std::size_t row) {
      return column < rows[row].cells.size() ? rows[row].cells[column] : std::string_view();
    };
    kinds.push_back(commonest_kind(rows.size(), cell_in));
  }
  return kinds;
}

TableStart find_start(const Sample& sample, const TableOptions& options) {
  const std::size_t width = usual_width(later_half(sample));
  const std::vector<CellKind> kinds = column_kinds(later_half(sample), width);
  const std::size_t limit = std::min(options.skip_rows ? 1 : most_titles, sample.size());
  std::size_t headings = 0;
  while (headings < limit && is_heading(sample[headings], kinds)) ++headings;

  // Below rows that could be data, only a header that opens a new block is believed.
  for (std::size_t row = 0; options.is_header && options.header != false && row < limit; ++row) {
    const bool opens = row <= headings || sample[row - 1].ends_block || sample[row - 1].cells.size() != width;
    if (opens && sample[row].cells.size() + 1 >= width && options.is_header(sample[row].cells)) return {row, true};
  }
  const auto full = [&](std::size_t row) {
    const auto& cells = sample[row].cells;
    const std::size_t filled = cells.size() - std::count(cells.begin(), cells.end(), "");
    return filled + 1 >= width && filled >= std::min<std::size_t>(width, 2) && (width > 1 || filled == 1);
  };
  if (headings > 0 && full(headings - 1)) {
    if (options.header == false) return {headings - 1, false};
    // Of several such rows the later may be spoilt data, which must not vanish.
    std::size_t row = headings - 1;
    while (row > 0 && !sample[row - 1].ends_block && sample[row - 1].cells.size() == sample[row].cells.size() &&
           full(row - 1))
      --row;
    return {row, true};
  }
  if (options.skip_rows || headings == sample.size()) headings = 0;
  // Above a column of row names, the corner is empty.
  const bool corner = sample[headings].cells[0].empty() && !sample.back().cells[0].empty() && width > 2;
  return {headings, options.header.value_or(corner)};
}

}  // namespace stochata
