#include <stochata/io/input/table.hpp>

#include <set>

#include <stochata/base/spelling.hpp>

namespace stochata {
namespace {

std::string_view separator_name(char separator) {
  return std::array{
      "bars", "spaces", "tabs", "commas", "semicolons", "colons"}[std::string_view(" \t,;:").find(separator) + 1];
}

bool meets(const RowCondition& condition, std::string_view cell) {
  const auto number = !cell.empty() && is_digit(cell[0]) ? plain_number(cell) : std::nullopt;
  return std::ranges::any_of(condition.values, [&](const std::string& value) {
    // Beyond 2^53, different ids would be equal as numbers.
    return value == cell || (number && *number < 0x1p53 && number == plain_number(value));
  });
}

}  // namespace

TableReader::TableReader(std::string_view text, Origin origin, TableOptions options)
    : origin_(std::move(origin)),
      options_(std::move(options)),
      layout_(find_layout(text, origin_, options_)),
      scanner_(layout_.data, origin_, layout_.separator, layout_.lines_before),
      decimal_(options_.decimal) {
  for (const RowCondition& condition : options_.where) picking_.push_back(column_named(condition.column));
}

TableReader TableReader::again() const {
  TableReader other = *this;
  other.scanner_ = RowScanner(layout_.data, origin_, layout_.separator, layout_.lines_before);
  other.cells_ = {}, other.rows_ = 0, other.is_trial_ = true;
  return other;
}

std::optional<std::size_t> TableReader::column(Words names) const {
  while (!names.empty()) {
    const std::string_view name = take_word(names);
    const auto count = std::ranges::count(layout_.header, name, folded);
    if (count > 1) origin_.fail("two columns are named {}; rename one", in_quotes(name));
    if (count == 1) return std::ranges::find(layout_.header, name, folded) - layout_.header.begin();
  }
  return std::nullopt;
}

std::size_t TableReader::column_named(std::string_view name) const {
  if (const auto found = column(folded(name))) return *found;
  origin_.fail("it has no column {}; {}", in_quotes(name),
               layout_.header.empty() ? "no header was found in it, so give columns = [...] or header = true"
                                      : without_controls(spelling_hint(name, layout_.header, "columns")));
}

std::string TableReader::column_title(std::size_t column) const {
  return name_of(column).empty() ? fmt::format("column {}", column + 1) : in_quotes(name_of(column));
}

/// A spreadsheet's last row: a word for the sum, and then only numbers.
bool TableReader::is_total() const {
  constexpr std::size_t near_end = 4096;
  const std::string_view rest = scanner_.rest();
  if (rows_ < 2 || rest.size() > near_end || rest.find_first_not_of(" \t\n,;\"`") != rest.npos) return false;
  const auto label = std::ranges::find_if_not(cells_, &std::string_view::empty);
  return is_total_label(*label) &&
         std::all_of(label + 1, cells_.end(), [](auto text) { return text.empty() || is_number(text); });
}

/// The row shows that it is no data if its word stands in a column of numbers or dates, or if it has a column's sum.
void TableReader::skip_total() const {
  std::vector<double> sums(std::min(cells_.size(), layout_.width));
  TableReader above = again();
  while (above.next()) {
    for (std::size_t column = 0; column < sums.size(); ++column)
      sums[column] += above.try_number(above.cell(column)).value_or(0);
  }
  constexpr double rounding = 0.01;
  for (std::size_t column = 0; column < sums.size(); ++column) {
    const auto total = above.try_number(cells_[column]);
    if (total ? std::abs(*total - sums[column]) <= rounding * std::abs(*total)
              : is_total_label(cells_[column]) && layout_.kinds[column] != CellKind::text)
      return here().note("skipped a row of totals");
  }
  here().fail("this row is named as totals, but does not hold the sum of any column; remove it, or rename it");
}

void TableReader::check_width(std::string_view row) const {
  if (cells_.size() > layout_.width) {
    here().fail(
        "this row has {} cells, separated by {}, but the table has {} columns; put a cell that holds a "
        "separator in quotes, or set separator, columns or skip_rows",
        cells_.size(), separator_name(layout_.separator), layout_.width);
  }
  // A tab at the end shows that the last cells are the missing ones.
  if (cells_.size() >= layout_.widest_row || layout_.separator != ' ' || row.substr(0, row.find('\n')).ends_with('\t'))
    return;
  here().fail("this row has {} of the {} cells, and spaces cannot show which are missing; fill them in, or use commas",
              cells_.size(), layout_.widest_row);
}

bool TableReader::next() {
  const auto is_picked = [&] {
    return std::ranges::equal(options_.where, picking_,
                              [&](auto& condition, auto column) { return meets(condition, cell(column)); });
  };
  while (!scanner_.done()) {
    const std::string_view row = scanner_.rest();
    if (options_.comments != false && is_comment(row)) {
      const std::string_view comment = scanner_.peek();
      scanner_.skip_line(), ++comments_;
      if (!options_.comments && !comment_as_row(comment, layout_.separator, layout_.widest_row).empty())
        ask_of_comment(here(), comment);
      continue;
    }
    cells_ = scanner_.split();
    if (cells_.empty()) {
      ++empty_rows_;
    } else if (!is_picked()) {
      ++unpicked_rows_;
    } else if (std::ranges::equal(cells_, layout_.header_row) && std::ranges::none_of(cells_, is_number)) {
      if (!is_trial_) here().corrected().note("skipped a repeat of the header");
    } else if (is_total()) {
      if (!is_trial_) skip_total();
    } else {
      if (cells_.size() != layout_.width) check_width(row);
      return ++rows_;
    }
  }
  finish();
  return false;
}

/// Names the first condition that leaves no row, and the values that it could have.
void TableReader::fail_unpicked() const {
  constexpr std::size_t most_values = 1000;
  for (std::size_t i = 0;; ++i) {
    const RowCondition& condition = options_.where[i];
    TableReader rows = again();
    rows.picking_.resize(i), rows.options_.where.resize(i);
    std::set<std::string> values;
    bool met = false;
    while (!met && rows.next()) {
      met = meets(condition, rows.cell(picking_[i]));
      if (values.size() < most_values) values.emplace(rows.cell(picking_[i]));
    }
    if (met && i + 1 < picking_.size()) continue;
    const std::vector<std::string> found(values.begin(), values.end());
    origin_.fail("where picks no row, since none{} has {} in {}; {}", i > 0 ? " that meets its earlier conditions" : "",
                 in_quotes(listed(condition.values)), column_title(picking_[i]),
                 without_controls(spelling_hint(condition.values[0], found, "values")));
  }
}

void TableReader::finish() const {
  if (rows_ == 0 && unpicked_rows_ > 0 && !picking_.empty()) fail_unpicked();
  if (rows_ == 0) origin_.fail("it has no rows of data; check that it is the right file, and complete");
  if (is_trial_) return;
  std::string how = options_.columns.empty() ? "under the header " : "as the columns ";
  how = layout_.header.empty() ? "with no header" : how + in_quotes(listed(layout_.header));
  if (decimal_ == ',') how += ", with decimal commas";
  if (const auto count = layout_.comments + comments_) how += fmt::format("; comment lines skipped: {}", count);
  if (empty_rows_ > 0) how += fmt::format("; empty rows skipped: {}", empty_rows_);
  if (!picking_.empty()) how += fmt::format("; rows that where left out: {}", unpicked_rows_);
  origin_.note("read {} rows, separated by {}, {}", rows_, separator_name(layout_.separator), how);
}

/// The mark shown by the first number that can be read in only one way; 0 if there is none.
char TableReader::decimal_mark() {
  if (decimal_) return *decimal_;
  if (layout_.separator != ';' && layout_.data.find(layout_.separator == ',' ? '"' : ',') == std::string_view::npos)
    return *(decimal_ = '.');
  for (TableReader rows = again(); !rows.scanner_.done();) {
    while (options_.comments != false && is_comment(rows.scanner_.rest())) rows.scanner_.skip_line();
    for (const std::string_view text : rows.scanner_.split()) {
      const bool point = local_number(text, '.').has_value(), comma = local_number(text, ',').has_value();
      if (point != comma) return *(decimal_ = point ? '.' : ',');
    }
  }
  return *(decimal_ = '\0');
}

std::optional<double> TableReader::try_number(std::string_view text) {
  if (decimal_ == '.' || text.find_first_of(".,") == text.npos) {
    if (const auto plain = plain_number(text)) return plain;
  }
  if (options_.decimal) return local_number(text, *options_.decimal);
  const auto point = local_number(text, '.'), comma = local_number(text, ',');
  if (point == comma) return point;
  const char mark = decimal_mark();
  (point && comma ? relied_on_mark_ : marks_are_mixed_) |= (point && comma) || mark != (point ? '.' : ',');
  if (relied_on_mark_ && marks_are_mixed_)
    origin_.fail("its numbers have both decimal marks, so one such as 1.234 is ambiguous; write all in one way");
  if (!point || !comma) return point ? point : comma;
  if (mark != '\0') return mark == '.' ? point : comma;
  // Nothing shows the mark, but only semicolons go with points between the thousands.
  return text.find(',') == text.npos && layout_.separator != ';' ? point : std::nullopt;
}

double TableReader::number(std::string_view text, std::uint64_t at_line, std::string_view what) {
  if (const auto value = try_number(text)) return *value;
  const Origin place = origin_.at(at_line);
  if (text.empty()) place.fail("{} is missing; fill it in, or remove the row", what);
  if (!is_number(text))
    place.fail("{} is {}, but must be a finite number; correct it, or remove the row if it is not data", what,
               in_quotes(text));
  if (options_.decimal) place.fail("{} {} has another decimal mark than the table; correct it", what, in_quotes(text));
  place.fail(R"({} {} could be {} or {}; set decimal = "." or decimal = "," to settle it)", what, in_quotes(text),
             *local_number(text, '.'), *local_number(text, ','));
}

double TableReader::non_negative(std::string_view text, std::uint64_t at_line, std::string_view what) {
  const double value = number(text, at_line, what);
  if (value < 0) origin_.at(at_line).fail("{} is {}, but must not be negative", what, value);
  return value;
}

}  // namespace stochata
