#include <stochata/io/input/table_layout.hpp>

#include <set>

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

/// The comment just above the data may be a header, as "# source target weight" is, or else a row.
std::vector<std::string> header_in_comment(const SampleRow& first, const TableLayout& layout, const Origin& origin,
                                           const TableOptions& options) {
  const std::string_view words =
      first.comment.substr(std::min(first.comment.find_first_not_of("#% "), first.comment.size()));
  auto names = comment_as_row(words, layout.separator, first.cells.size());
  if (layout.header.empty() && options.is_header && options.header != false && options.is_header(names)) return names;
  const auto cells = comment_as_row(first.comment, layout.separator, first.cells.size());
  const bool like_a_row = std::ranges::any_of(cells, is_number) || std::ranges::none_of(first.cells, is_number);
  if (!options.comments && !cells.empty() && (like_a_row || !layout.header.empty()))
    ask_of_comment(origin.at(first.line - 1), first.comment);
  return layout.header;
}

/// A title has a header or an empty row below it, or else has no number where the rows have. Otherwise it may be a
/// spoilt row of the data.
void skip_titles(const Sample& sample, TableStart start, const Origin& origin) {
  for (std::size_t row = 0; row < start.first; ++row) {
    const SampleRow& title = sample[row];
    const bool unlike =
        std::ranges::none_of(title.cells, is_number) && std::ranges::any_of(sample.back().cells, is_number);
    if (row + 1 == start.first && !start.header && !title.ends_block && !unlike)
      origin.at(title.line)
          .fail("{} is no whole row; if it is a title, set skip_rows = {}", in_quotes(title.own_line()), title.line);
    origin.at(title.line).note("skipped the title {}; skip_rows = 0 keeps it", in_quotes(title.own_line()));
  }
}

/// Excel's "sep=;" line.
std::optional<char> declared_separator(RowScanner& scanner) {
  const std::string_view line = scanner.peek();
  if (line.size() < 5 || line.size() > 6 || folded(line.substr(0, 4)) != "sep=") return std::nullopt;
  scanner.skip_line();
  return line[4];
}

}  // namespace

std::vector<std::string> comment_as_row(std::string_view comment, char separator, std::size_t width) {
  const bool marks_alone = is_comment(comment) && comment.find_first_not_of("#%`") >= comment.find_first_of(" \t");
  if (marks_alone || comment.find('"') != comment.npos) return {};
  RowScanner scanner(comment.substr(0, max_line_bytes), Origin(""), separator);
  const auto& cells = scanner.split();
  return {cells.begin(), cells.size() == width && width > 1 ? cells.end() : cells.begin()};
}

void ask_of_comment(const Origin& line, std::string_view comment) {
  line.fail("{} could be a comment or a row; set comments = true to skip such lines, or comments = false to read them",
            in_quotes(comment));
}

TableLayout find_layout(std::string_view text, const Origin& origin, const TableOptions& options) {
  if (!options.skip_rows && !options.separator) refuse_foreign_text(text, origin);
  RowScanner top(text, origin, ' ');
  while (top.line() < options.skip_rows.value_or(0) && !top.done()) top.skip_line();
  const std::optional<char> declared = declared_separator(top),
                            given = options.separator ? options.separator : declared;
  TableLayout layout{.separator = given ? *given : find_separator(top.rest(), origin, options)};
  const Sample sample = take_sample(RowScanner(top.rest(), origin, layout.separator, top.line()), options);
  if (sample.empty()) origin.fail("it is empty, or all comments; check that it is the right file, and complete");

  const TableStart start = find_start(sample, options);
  skip_titles(sample, start, origin);
  const auto rows = std::span(sample).subspan(start.first + start.header);
  if (rows.empty()) origin.fail("it has a header and no rows of data; if that line is data, set header = false");
  if (start.header) layout.header = sample[start.first].cells;
  layout.header = header_in_comment(rows[0], layout, origin, options);
  for (const SampleRow& row : rows) {
    layout.widest_row = std::max(layout.widest_row, row.cells.size());
    layout.narrowest_row = std::min(layout.narrowest_row, row.cells.size());
  }
  // Separators at the end of a header stand for columns without names.
  const std::string_view names = sample[start.first].own_line();
  const std::size_t unnamed = layout.separator == ' ' ? 0 : names.size() - names.find_last_not_of(layout.separator) - 1;
  if (start.header && layout.header.size() < layout.widest_row && layout.header.size() + unnamed >= layout.widest_row)
    layout.header.resize(layout.widest_row);
  if (start.header && has_unnamed_first_column(rows, layout)) layout.header.insert(layout.header.begin(), "");
  if (start.header) layout.header_row = layout.header;
  if (start.header && !options.columns.empty())
    origin.note("skipped the header {}, since columns is given", in_quotes(names));
  if (!options.columns.empty()) layout.header = options.columns;
  layout.width = layout.header.empty() ? layout.widest_row : layout.header.size();
  layout.kinds = column_kinds(rows, layout.width);
  layout.first_row = rows[0].cells;
  layout.first_row.resize(std::max(layout.width, layout.first_row.size()));
  layout.data = rows[0].text;
  layout.lines_before = rows[0].line - 1;
  layout.comments = rows[0].comments_before;
  return layout;
}

}  // namespace stochata
