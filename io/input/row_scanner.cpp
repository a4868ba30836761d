#include <stochata/io/input/row_scanner.hpp>

#include <stochata/io/input/date.hpp>

namespace stochata {

void RowScanner::skip_line() {
  rest_.remove_prefix(std::min(peek().size() + 1, rest_.size()));
  line_ = ++lines_read_;
}

std::string_view RowScanner::take_quoted() {
  std::size_t end = rest_.find('"', 1);
  bool doubled = false;
  for (; end != rest_.npos && rest_.substr(end, 2) == "\"\""; end = rest_.find('"', end + 2)) doubled = true;
  if (end > max_line_bytes) here().fail("a quote opens here and never closes; close it or remove it");
  std::string_view cell = rest_.substr(1, end - 1);
  rest_.remove_prefix(end + 1);
  lines_read_ += std::count(cell.begin(), cell.end(), '\n');
  if (doubled) {
    std::string& text = unescaped_.emplace_back();
    for (std::size_t i = 0; i < cell.size(); i += cell[i] == '"' ? 2 : 1) text += cell[i];
    cell = text;
  }
  return trimmed(cell);
}

std::string_view RowScanner::take_bare() {
  const auto end_from = [&](std::size_t end) {
    const char other = separator_ == ' ' ? '\t' : separator_;
    while (end < rest_.size() && rest_[end] != separator_ && rest_[end] != other && rest_[end] != '\n') ++end;
    return end;
  };
  std::size_t end = end_from(0);
  if (rest_.starts_with('{') && trimmed(peek()).ends_with('}')) {
    end = peek().size();  // networkx's dictionary of an edge's data
  } else if (separator_ == ' ' && end >= 8 && end + 3 < rest_.size() && rest_[end] == ' ' &&
             (rest_[end + 2] == ':' || rest_[end + 3] == ':')) {
    if (is_date(rest_.substr(0, end_from(end + 1)))) end = end_from(end + 1);  // a date and its time
  }
  const std::string_view cell = rest_.substr(0, end);
  rest_.remove_prefix(end);
  const auto visible = [](char c) { return c > ' ' && c <= '~'; };
  return cell.empty() || (visible(cell.front()) && visible(cell.back())) ? cell : trimmed(cell);
}

std::vector<std::string_view>& RowScanner::split() {
  line_ = ++lines_read_;
  const std::string_view line = peek();
  if (line.size() > max_line_bytes) here().fail("this line is longer than 1 MiB; is the file a table?");

  cells_.clear();
  unescaped_.clear();
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  const auto skip_blanks = [&] {
    while (!rest_.empty() && is_blank(rest_[0]) && (separator_ == ' ' || rest_[0] != separator_))
      rest_.remove_prefix(1);
  };
  const auto at_line_end = [&] { return rest_.empty() || rest_[0] == '\n'; };
  for (skip_blanks(); !at_line_end(); skip_blanks()) {
    if (separator_ == ' ' && rest_.starts_with("# ")) {
      rest_.remove_prefix(peek().size());
      break;
    }
    const bool quoted = rest_[0] == '"';
    cells_.push_back(quoted ? take_quoted() : take_bare());
    if (quoted && separator_ != ' ') skip_blanks();
    if (at_line_end()) break;
    if (rest_[0] != separator_ && !is_blank(rest_[0]))
      here().fail("text follows a closing quote; put the whole cell in quotes, and double those inside it");
    rest_.remove_prefix(1);
  }
  if (!rest_.empty()) rest_.remove_prefix(1);
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
  return cells_;
}

}  // namespace stochata
