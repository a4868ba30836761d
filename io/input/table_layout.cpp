#include <stochata/io/input/table_layout.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/foreign_formats.hpp>
#include <stochata/io/input/table_sample.hpp>

namespace stochata {
namespace {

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

/// Only a header or an empty row below it shows that a line is a title, and not a spoilt row of the data.
void remark_on_titles(const Sample& sample, TableStart start, const std::string& origin, Remarks& remarks) {
  for (std::size_t row = 0; row < start.first; ++row) {
    const SampleRow& title = sample[row];
    const std::string skipped =
        fmt::format("{}:{}: skipped the title {}", origin, title.line, in_quotes(title.own_line()));
    if (row + 1 < start.first || start.header || title.ends_block) {
      remarks.notes.push_back(skipped + "; skip_rows = 0 keeps it");
    } else {
      remarks.warnings.push_back(
          fmt::format("{}; set skip_rows = {} if it is one, or else correct the row", skipped, title.line));
    }
  }
}

/// The comment just above the data is in doubt if it lies below a header, or has the width of a row and a number in it.
void remark_on_comment(const SampleRow& first, bool below_header, char separator, const std::string& origin,
                       Remarks& remarks) {
  if (!may_be_a_row(first.comment, separator)) return;
  if (!below_header) {
    if (first.comment.find('"') != first.comment.npos) return;
    RowScanner scanner(first.comment.substr(0, max_line_bytes), "", separator);
    const auto& cells = scanner.split();
    const auto is_number = [](std::string_view cell) { return local_number(cell, '.').has_value(); };
    if (cells.size() != first.cells.size() || std::ranges::none_of(cells, is_number)) return;
  }
  remarks.warnings.push_back(skipped_as_comment(origin, first.line - 1, first.comment));
}

/// Excel's "sep=;" line.
std::optional<char> declared_separator(RowScanner& scanner) {
  const std::string_view line = scanner.peek();
  if (line.size() < 5 || line.size() > 6 || folded(line.substr(0, 4)) != "sep=") return std::nullopt;
  scanner.skip_line();
  return line[4];
}

}  // namespace

std::string skipped_as_comment(const std::string& origin, std::uint64_t line, std::string_view comment) {
  return fmt::format("{}:{}: {} was skipped as a comment; if such lines are data, set comments = false", origin, line,
                     in_quotes(comment));
}

TableLayout find_layout(std::string_view text, const std::string& origin, Remarks& remarks,
                        const TableOptions& options) {
  if (!options.skip_rows && !options.separator) refuse_foreign_text(text, origin);
  RowScanner top(text, origin, ' ');
  while (top.line() < options.skip_rows.value_or(0) && !top.done()) top.skip_line();
  const std::optional<char> declared = declared_separator(top);
  TableLayout layout;
  layout.separator = options.separator ? *options.separator
                     : declared        ? *declared
                                       : find_separator(top, origin, remarks, options);
  const Sample sample = take_sample(RowScanner(top.rest(), origin, layout.separator, top.line()), options.comments);
  if (sample.empty())
    throw InputError(origin + " is empty, or all comments; check that it is the right file, and complete");

  const TableStart start = find_start(sample, options);
  remark_on_titles(sample, start, origin, remarks);
  const auto rows = std::span(sample).subspan(start.first + start.header);
  if (rows.empty())
    throw InputError(origin + " has a header and no rows of data; if that line is data, set header = false");
  remark_on_comment(rows[0], start.header, layout.separator, origin, remarks);
  layout.header = start.header ? sample[start.first].cells : commented_header(rows[0], layout.separator, options);
  for (const SampleRow& row : rows) layout.widest_row = std::max(layout.widest_row, row.cells.size());
  // Separators at the end of a header stand for columns without names.
  const std::string_view names = sample[start.first].own_line();
  const std::size_t unnamed = layout.separator == ' ' ? 0 : names.size() - names.find_last_not_of(layout.separator) - 1;
  if (start.header && layout.header.size() < layout.widest_row && layout.header.size() + unnamed >= layout.widest_row)
    layout.header.resize(layout.widest_row);
  if (start.header && has_unnamed_first_column(rows, layout)) layout.header.insert(layout.header.begin(), "");
  if (start.header) layout.header_row = layout.header;
  if (!options.columns.empty()) {
    if (start.header) {
      remarks.notes.push_back(fmt::format("{}:{}: skipped the header {}, since columns is given", origin,
                                          sample[start.first].line, in_quotes(sample[start.first].own_line())));
    }
    layout.header = options.columns;
  }
  layout.width = layout.header.empty() ? layout.widest_row : layout.header.size();
  layout.kinds = column_kinds(rows, layout.width);
  layout.first_row = rows[0].cells;
  layout.data = rows[0].text;
  layout.lines_before = rows[0].line - 1;
  layout.comments = rows[0].comments_before;
  return layout;
}

}  // namespace stochata
