#include <stochata/io/input/table.hpp>

#include <fmt/core.h>

#include <algorithm>

#include <stochata/io/input/cell.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

std::string_view separator_name(char separator) {
  return separator == ' '    ? "spaces"
         : separator == '\t' ? "tabs"
         : separator == ','  ? "commas"
         : separator == ';'  ? "semicolons"
                             : "bars";
}

}  // namespace

TableReader::TableReader(std::string_view text, std::string origin, Remarks& remarks, TableOptions options)
    : origin_(std::move(origin)),
      remarks_(remarks),
      options_(std::move(options)),
      layout_(find_layout(text, origin_, remarks, options_)),
      scanner_(layout_.data, origin_, layout_.separator, layout_.lines_before),
      comments_(layout_.comments),
      decimal_(options_.decimal) {}

std::optional<std::size_t> TableReader::column(std::span<const std::string_view> names) const {
  for (const std::string_view name : names) {
    std::optional<std::size_t> found;
    for (std::size_t column = 0; column < layout_.header.size(); ++column) {
      if (folded(layout_.header[column]) != folded(name)) continue;
      if (found) throw InputError(fmt::format("{}: two columns are named {}; rename one", origin_, in_quotes(name)));
      found = column;
    }
    if (found) return found;
  }
  return std::nullopt;
}

std::size_t TableReader::column_named(std::string_view name) const {
  if (const auto found = column({&name, 1})) return *found;
  throw InputError(fmt::format("{} has no column {}; {}", origin_, in_quotes(name),
                               layout_.header.empty()
                                   ? "no header was found in it, so give columns = [...] or header = true"
                                   : "its columns are " + without_controls(listed(layout_.header))));
}

void TableReader::skip_comment() {
  const std::string_view text = scanner_.peek();
  scanner_.skip_line();
  ++comments_;
  const bool like_data = text.size() > 1 && text[1] != ' ' && text.find(layout_.separator) != text.npos;
  if (!like_data || warned_of_comment_) return;
  warned_of_comment_ = true;
  remarks_.warnings.push_back(
      fmt::format("{}:{}: {} was skipped as a comment; if such lines are data, set comments = false", origin_, line(),
                  in_quotes(text)));
}

/// A spreadsheet's last row: a word for the sum, and then only numbers.
bool TableReader::is_total() const {
  constexpr std::size_t near_end = 4096;
  if (scanner_.rest().size() > near_end || scanner_.rest().find_first_not_of(" \t\n,;\"`") != std::string_view::npos)
    return false;
  const auto label = std::find_if(cells_.begin(), cells_.end(), [](auto text) { return !text.empty(); });
  const std::string word = folded(label->substr(0, label->find(':')));
  return rows_ > 1 && (word == "total" || word == "totals" || word == "grandtotal" || word == "sum") &&
         std::all_of(label + 1, cells_.end(), [](auto text) { return text.empty() || is_number(text); });
}

bool TableReader::next() {
  while (!scanner_.done()) {
    if (options_.comments && is_comment(scanner_.rest())) {
      skip_comment();
      continue;
    }
    cells_ = scanner_.split();
    if (cells_.empty()) {
      ++empty_rows_;
    } else if (is_total()) {
      remarks_.notes.push_back(fmt::format("{}:{}: skipped a row of totals", origin_, line()));
    } else if (cells_.size() > layout_.width) {
      fail(
          fmt::format("this row has {} cells, separated by {}, but the table has {} columns; put a cell that holds a "
                      "separator in quotes, or set separator, columns or skip_rows",
                      cells_.size(), separator_name(layout_.separator), layout_.width));
    } else {
      return ++rows_;
    }
  }
  finish();
  return false;
}

void TableReader::finish() {
  if (rows_ == 0) throw InputError(origin_ + " has no rows of data; check that it is the right file, and complete");
  std::string note = fmt::format(
      "{}: read {} rows, separated by {}, {}", origin_, rows_, separator_name(layout_.separator),
      layout_.header.empty()
          ? "with no header"
          : (options_.columns.empty() ? "under the header " : "as the columns ") + in_quotes(listed(layout_.header)));
  if (decimal_ == ',') note += ", with decimal commas";
  if (comments_ > 0) note += fmt::format("; comment lines skipped: {}", comments_);
  if (empty_rows_ > 0) note += fmt::format("; empty rows skipped: {}", empty_rows_);
  remarks_.notes.push_back(note);
}

/// The mark shown by the first number that can be read in only one way; 0 if there is none.
char TableReader::decimal_mark() {
  if (decimal_) return *decimal_;
  if (layout_.separator != ';' && layout_.data.find(layout_.separator == ',' ? '"' : ',') == std::string_view::npos) {
    return *(decimal_ = '.');
  }
  for (RowScanner rows(layout_.data, origin_, layout_.separator, layout_.lines_before); !rows.done();) {
    if (options_.comments && is_comment(rows.rest())) {
      rows.skip_line();
      continue;
    }
    for (const std::string_view text : rows.split()) {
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
  if (!point && !comma) return std::nullopt;
  const char mark = point == comma ? '.' : decimal_mark();
  if (!point || !comma) return point ? point : comma;
  if (mark != '\0') return mark == '.' ? point : comma;
  // Left with 1.234 or 1,234 alone: semicolons go with decimal commas, and other separators with decimal points.
  const bool has_comma = text.find(',') != text.npos;
  if (has_comma != (layout_.separator == ';')) return std::nullopt;
  if (has_comma) decimal_ = ',';
  return has_comma ? comma : point;
}

double TableReader::number(std::string_view text, std::uint64_t at_line, std::string_view what) {
  if (const auto value = try_number(text)) return *value;
  if (!options_.decimal && is_number(text)) {
    fail_at(origin_, at_line,
            fmt::format(R"({} {} could be {} or {}; set decimal = "." or decimal = "," to settle it)", what,
                        in_quotes(text), *local_number(text, '.'), *local_number(text, ',')));
  }
  if (text.empty()) fail_at(origin_, at_line, fmt::format("{} is missing; fill it in, or remove the row", what));
  fail_at(origin_, at_line,
          fmt::format("{} is {}, but must be a finite number; correct it, or remove the row if it is not data", what,
                      in_quotes(text)));
}

double TableReader::non_negative(std::size_t column, std::string_view what) {
  const double value = number(column, what);
  if (value < 0) fail(fmt::format("{} is {}, but must not be negative", what, value));
  return value;
}

double TableReader::time(std::size_t column) {
  const auto date = iso_seconds(cell(column));
  if (!date && !cell(column).empty() && !plain_number(cell(column)) && !is_number(cell(column))) {
    fail(
        fmt::format("the time is {}, but must be a number or a date with the year first, as in 2024-01-31 or "
                    "2024-01-31 14:30:00",
                    in_quotes(cell(column))));
  }
  const double value = date ? *date : number(column, "the time");
  if (dates_.value_or(date.has_value()) != date.has_value()) {
    fail(fmt::format("the time is {}, but those above it are {}; write all in one way", in_quotes(cell(column)),
                     date ? "numbers" : "dates"));
  }
  dates_ = date.has_value();
  return value;
}

}  // namespace stochata
