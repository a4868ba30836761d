#include <stochata/io/input/table_layout.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/row_scanner.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

constexpr std::size_t sample_rows = 200, sample_bytes = 4 * max_line_bytes, most_titles = 30;

struct SampleRow {
  std::vector<std::string> cells;
  std::string_view text;  ///< from this row to the end of the table
  std::uint64_t line = 0, comments_before = 0;
  std::string_view comment;  ///< the one just above
  bool ends_block = false;   ///< an empty row follows

  std::string_view own_line() const { return text.substr(0, text.find('\n')); }
};

using Sample = std::vector<SampleRow>;

Sample take_sample(RowScanner scanner, bool comments) {
  Sample sample;
  SampleRow row;
  for (const std::size_t size = scanner.rest().size(); !scanner.done() && sample.size() < sample_rows;) {
    if (!sample.empty() && size - scanner.rest().size() > sample_bytes) break;
    if (comments && is_comment(scanner.rest())) {
      row.comment = scanner.peek();
      ++row.comments_before;
      scanner.skip_line();
      continue;
    }
    row.text = scanner.rest();
    const auto& cells = scanner.split();
    if (cells.empty()) {
      if (!sample.empty()) sample.back().ends_block = true;
      continue;
    }
    row.cells.assign(cells.begin(), cells.end());
    row.line = scanner.line();
    sample.push_back(row);
    row.comment = {};
  }
  return sample;
}

/// The commonest number of cells, the later rows deciding a tie.
std::size_t usual_width(std::span<const SampleRow> rows) {
  std::map<std::size_t, std::size_t> counts;
  std::size_t usual = 0;
  for (const SampleRow& row : rows) {
    if (++counts[row.cells.size()] >= counts[usual]) usual = row.cells.size();
  }
  return usual;
}

/// Titles and headers are few, so the later half of the rows shows what the data are like.
std::span<const SampleRow> later_half(const Sample& sample) { return std::span(sample).subspan(sample.size() / 2); }

/// Whether the rows, split at spaces, are a regular table whose commas and tabs need no other explanation.
bool suits_spaces(const Sample& sample, char rival) {
  const auto rows = later_half(sample);
  const auto fits = [&](const std::string& cell) {
    return cell.starts_with('{') || is_number(cell) || (rival == ',' && cell.find(',') == cell.npos);
  };
  const auto regular = [&](const SampleRow& row) {
    const bool even = row.cells.size() == rows[0].cells.size() || row.cells.back().starts_with('{');
    return row.cells.size() > 1 && even && std::all_of(row.cells.begin(), row.cells.end(), fits);
  };
  // An empty cell between two tabs would vanish.
  const auto has_gap = [&](const SampleRow& row) {
    return row.cells.size() != rows[0].cells.size() && row.own_line().find("\t\t") != row.text.npos;
  };
  return (rival == ',' || rival == '\t') && !rows.empty() && std::all_of(rows.begin(), rows.end(), regular) &&
         std::none_of(sample.begin(), sample.end(), has_gap);
}

char find_separator(const RowScanner& start, const std::string& origin, bool comments) {
  const auto sample_with = [&](char separator) -> Sample {
    try {
      return take_sample(RowScanner(start.rest(), origin, separator), comments);
    } catch (const InputError&) {
      return {};  // its quotes do not fit this separator
    }
  };
  const auto all_split = [](std::span<const SampleRow> rows) {
    return std::all_of(rows.begin(), rows.end(), [](const SampleRow& row) { return row.cells.size() > 1; });
  };
  const Sample spaced = sample_with(' ');
  for (const char separator : {'\t', ';', '|', ','}) {
    const Sample sample = sample_with(separator);
    const auto rows = later_half(sample);
    const auto splits = [&](const SampleRow& row) {
      return row.cells.size() > 1 || row.own_line().ends_with(separator);
    };
    if (rows.empty() || 2 * std::count_if(rows.begin(), rows.end(), splits) < std::ssize(rows)) continue;
    if (suits_spaces(spaced, separator)) {
      // A header with spaces in its names needs its tabs.
      const bool regular = separator == '\t' && usual_width(sample) == usual_width(spaced) &&
                           (sample[0].cells.size() != spaced[0].cells.size() && sample[0].cells.size() > 1);
      return regular ? separator : ' ';
    }
    // Some rows have tabs and some spaces.
    const auto as_first = [&](const SampleRow& row) { return row.cells.size() == spaced[0].cells.size(); };
    const bool mixed =
        separator == '\t' && !all_split(sample) && !spaced.empty() && all_split(spaced) &&
        (usual_width(sample) == usual_width(spaced) || std::all_of(spaced.begin(), spaced.end(), as_first));
    return mixed ? ' ' : separator;
  }
  // If no separator gets through the quotes, the likeliest one gives the best message.
  const std::size_t first = start.rest().substr(0, sample_bytes).find_first_of("\t;,");
  return spaced.empty() && first != std::string_view::npos ? start.rest()[first] : ' ';
}

CellKind kind_of(std::string_view cell) {
  return cell.empty()        ? CellKind::empty
         : is_number(cell)   ? CellKind::number
         : iso_seconds(cell) ? CellKind::date
                             : CellKind::text;
}

std::vector<CellKind> column_kinds(std::span<const SampleRow> rows, std::size_t width) {
  std::vector<CellKind> kinds;
  for (std::size_t column = 0; column < width; ++column) {
    std::array<std::size_t, 4> counts{};
    for (const SampleRow& row : rows) {
      if (column < row.cells.size() && !row.cells[column].empty())
        ++counts[static_cast<int>(kind_of(row.cells[column]))];
    }
    kinds.push_back(static_cast<CellKind>(std::max_element(counts.begin(), counts.end()) - counts.begin()));
  }
  return kinds;
}

/// Whether a row cannot be data: it has words where the data have numbers, or it stands alone.
bool is_heading(const SampleRow& row, std::span<const CellKind> kinds) {
  std::size_t filled = 0, words = 0, numbers = 0;
  for (std::size_t column = 0; column < row.cells.size(); ++column) {
    const CellKind kind = kind_of(row.cells[column]);
    filled += kind != CellKind::empty;
    if (column >= kinds.size() || kinds[column] == CellKind::text || kinds[column] == CellKind::empty) continue;
    words += kind == CellKind::text;
    numbers += kind == CellKind::number || kind == CellKind::date;
  }
  if (filled == 1 && kinds.size() > 1) return kind_of(row.cells.back()) == CellKind::text;
  if (words > 0) return numbers == 0 || row.ends_block;
  return numbers == 0 && row.ends_block && row.cells.size() != kinds.size();
}

/// The rows above `first` are titles. It is the header, or else the first of the data.
struct Start {
  std::size_t first = 0;
  bool header = false;
};

Start find_start(const Sample& sample, const TableOptions& options) {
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

/// R leaves the column of row names out of the header.
bool has_unnamed_first_column(std::span<const SampleRow> rows, const TableLayout& layout) {
  std::set<std::string_view> names;
  return !rows.empty() && std::all_of(rows.begin(), rows.end(), [&](const SampleRow& row) {
    return row.cells.size() == layout.header.size() + 1 && names.insert(row.cells[0]).second &&
           (layout.separator != ',' || row.text.starts_with('"'));
  });
}

/// A header in a comment, as in "# source target weight".
std::vector<std::string> commented_header(const SampleRow& first, char separator, const TableOptions& options) {
  if (!options.is_header || options.header == false || first.comment.find('"') != first.comment.npos) return {};
  const std::string_view words =
      first.comment.substr(std::min(first.comment.find_first_not_of("#% "), first.comment.size()));
  RowScanner scanner(words.substr(0, max_line_bytes), "", separator);
  const auto& cells = scanner.split();
  const std::vector<std::string> names(cells.begin(), cells.end());
  return names.size() == first.cells.size() && options.is_header(names) ? names : std::vector<std::string>();
}

/// Excel's "sep=;" line.
std::optional<char> declared_separator(RowScanner& scanner) {
  const std::string_view line = scanner.peek();
  if (line.size() < 5 || line.size() > 6 || folded(line.substr(0, 4)) != "sep=") return std::nullopt;
  scanner.skip_line();
  return line[4];
}

}  // namespace

TableLayout find_layout(std::string_view text, const std::string& origin, Remarks& remarks,
                        const TableOptions& options) {
  RowScanner top(text, origin, ' ');
  while (top.line() < options.skip_rows.value_or(0) && !top.done()) top.skip_line();
  const std::optional<char> declared = declared_separator(top);
  TableLayout layout;
  layout.separator = options.separator ? *options.separator
                     : declared        ? *declared
                                       : find_separator(top, origin, options.comments);
  const Sample sample = take_sample(RowScanner(top.rest(), origin, layout.separator, top.line()), options.comments);
  if (sample.empty())
    throw InputError(origin + " is empty, or all comments; check that it is the right file, and complete");

  const Start start = find_start(sample, options);
  for (const SampleRow& title : std::span(sample).first(start.first)) {
    remarks.notes.push_back(fmt::format("{}:{}: skipped the title {}; skip_rows = 0 keeps it", origin, title.line,
                                        in_quotes(title.own_line())));
  }
  const auto rows = std::span(sample).subspan(start.first + start.header);
  if (rows.empty())
    throw InputError(origin + " has a header and no rows of data; if that line is data, set header = false");
  layout.header = start.header ? sample[start.first].cells : commented_header(rows[0], layout.separator, options);
  if (start.header && has_unnamed_first_column(rows, layout)) layout.header.insert(layout.header.begin(), "");
  if (start.header) layout.header_row = layout.header;
  if (!options.columns.empty()) {
    if (start.header) {
      remarks.notes.push_back(fmt::format("{}:{}: skipped the header {}, since columns is given", origin,
                                          sample[start.first].line, in_quotes(sample[start.first].own_line())));
    }
    layout.header = options.columns;
  }
  layout.width = layout.header.size();
  if (layout.header.empty()) {
    for (const SampleRow& row : rows) layout.width = std::max(layout.width, row.cells.size());
  }
  layout.kinds = column_kinds(rows, layout.width);
  layout.first_row = rows[0].cells;
  layout.data = rows[0].text;
  layout.lines_before = rows[0].line - 1;
  layout.comments = rows[0].comments_before;
  return layout;
}

}  // namespace stochata
