// Excel's xlsx workbooks (ECMA-376). A sheet becomes CSV, so that the one table reader serves it too.
#include <charconv>
#include <map>

#include <stochata/base/spelling.hpp>
#include <stochata/io/input/date.hpp>
#include <stochata/io/input/unpack.hpp>
#include <stochata/io/input/xml.hpp>

namespace stochata {
namespace {

constexpr std::string_view workbook_part = "xl/workbook.xml";
constexpr std::uint32_t sheet_rows = 1 << 20, sheet_columns = 1 << 14;

/// Row and column, from 1.
using CellPlace = std::pair<std::uint32_t, std::uint32_t>;
using SheetCells = std::map<CellPlace, std::string>;

/// "B3". Gives 0 for a part that is absent or beyond a sheet.
CellPlace place_of(std::string_view reference) {
  std::uint32_t row = 0, column = 0;
  for (; !reference.empty() && reference[0] >= 'A' && reference[0] <= 'Z'; reference.remove_prefix(1))
    column = std::min(26 * column + (reference[0] - 'A' + 1), sheet_columns + 1);
  std::from_chars(reference.data(), reference.data() + reference.size(), row);
  return {row > sheet_rows ? 0 : row, column > sheet_columns ? 0 : column};
}

/// A number is a date only by the format that it is shown in.
enum class Shown { number, date, hours };

Shown shown_by_code(std::string_view code) {
  std::string letters;
  for (std::size_t i = 0; i < code.size(); ++i) {
    // Literal text, a colour or a locale; but [h] and [mm] are elapsed time.
    const bool aside =
        code[i] == '"' || (code[i] == '[' && code.find_first_not_of("hHmMsS", i + 1) != code.find(']', i));
    if (aside) i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
    if (!aside) code[i] == '\\' || code[i] == '_' || code[i] == '*' ? void(++i) : letters.push_back(code[i]);
  }
  const auto has = [&](const char* any) { return folded(letters).find_first_of(any) != letters.npos; };
  return has("dy") ? Shown::date : has("hs:[") ? Shown::hours : has("m") ? Shown::date : Shown::number;
}

Shown shown_by_built_in(unsigned format) {
  if ((format >= 18 && format <= 21) || (format >= 45 && format <= 47)) return Shown::hours;
  const bool east_asian = (format >= 27 && format <= 36) || (format >= 50 && format <= 58);
  return (format >= 14 && format <= 22) || east_asian ? Shown::date : Shown::number;
}

/// A string's text, which may come in runs of several fonts.
std::string string_in(pugi::xml_node item) {
  std::string text = child_named(item, "t").child_value();
  each_child(item, "r", [&](pugi::xml_node run) { text += child_named(run, "t").child_value(); });
  for (std::size_t at = 0; (at = text.find("_x000D_", at)) != text.npos;) text.erase(at, 7);
  return text;
}

class Workbook {
 public:
  Workbook(std::string_view bytes, const Origin& origin, const TextOptions& options)
      : bytes_(bytes), origin_(origin), options_(options), members_(member_names(bytes, origin)) {
    std::map<std::string, std::string> parts;  // of the sheets, by the id of the relationship
    each_child(open("xl/_rels/workbook.xml.rels").document_element(), "Relationship", [&](pugi::xml_node link) {
      const std::string target = link.attribute("Target").value(), type = link.attribute("Type").value();
      const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      if (type.ends_with("/worksheet")) parts[link.attribute("Id").value()] = part;
      if (type.ends_with("/styles") && styles_.empty()) read_styles(open(part).document_element());
      if (type.ends_with("/sharedStrings") && strings_.empty())
        each_child(open(part).document_element(), "si", [&](auto item) { strings_.push_back(string_in(item)); });
    });
    const pugi::xml_document book = open(workbook_part);
    const auto child = [&](const char* name) { return child_named(book.document_element(), name); };
    from_1904_ = child("workbookPr").attribute("date1904").as_bool();
    awaits_calculation_ = child("calcPr").attribute("fullCalcOnLoad").as_bool();
    has_false_leap_day_ = !from_1904_ && !is_named(child("fileVersion").attribute("appName").value(), "calc");
    each_child(child("sheets"), "sheet", [&](pugi::xml_node sheet) {
      const auto id = sheet.find_attribute([](pugi::xml_attribute each) { return local_name(each.name()) == "id"; });
      const auto part = parts.extract(id.value());
      if (part.empty()) return;  // a chart
      names_.emplace_back(sheet.attribute("name").value());
      sheets_.push_back({part.mapped(), is_named(sheet.attribute("state").value(), "hidden veryhidden")});
    });
  }

  /// Those that are not empty, of the sheet that the options choose.
  SheetCells cells() {
    const std::size_t chosen = chosen_sheet();
    origin_.note("read the sheet {}", in_quotes(names_[chosen]));
    const pugi::xml_document sheet = open(sheets_[chosen].part);
    SheetCells cells;
    CellPlace place;
    each_child(child_named(sheet.document_element(), "sheetData"), "row", [&](pugi::xml_node row) {
      place = {row.attribute("r").as_uint(place.first + 1), 0};
      const bool hidden = row.attribute("hidden").as_bool();
      if (hidden && options_.hidden_rows == false) return;
      const std::size_t before = cells.size();
      each_child(row, "c", [&](pugi::xml_node cell) {
        place.second = cell.attribute("r") ? place_of(cell.attribute("r").value()).second : place.second + 1;
        if (place.first == 0 || place.first > sheet_rows || place.second == 0 || place.second > sheet_columns)
          fail_broken("a cell lies outside its sheet");
        put(cells, place, text_of(cell, place.first));
      });
      if (hidden && !options_.hidden_rows && cells.size() > before)
        origin_.at(place.first).fail("the sheet hides this row; set hidden_rows = true to read such rows, or false");
    });
    each_child(child_named(sheet.document_element(), "mergeCells"), "mergeCell",
               [&](pugi::xml_node merged) { fill_down(cells, merged.attribute("ref").value()); });
    return cells;
  }

 private:
  struct Sheet {
    std::string part;
    bool hidden = false;
  };

  [[noreturn]] void fail_broken(std::string_view problem) const {
    origin_.fail("it is a damaged workbook: {}; open it and save it again", problem);
  }

  pugi::xml_document open(std::string_view part) const {
    const auto found = std::ranges::find(members_, part);
    if (found == members_.end()) fail_broken("it has no part " + in_quotes(part));
    return parse_xml(read_member(bytes_, found - members_.begin(), origin_, options_.max_bytes),
                     Origin(origin_.name() + ", in its part " + *found));
  }

  void read_styles(pugi::xml_node root) {
    std::map<unsigned, Shown> custom;
    each_child(child_named(root, "numFmts"), "numFmt", [&](pugi::xml_node format) {
      custom[format.attribute("numFmtId").as_uint()] = shown_by_code(format.attribute("formatCode").value());
    });
    each_child(child_named(root, "cellXfs"), "xf", [&](pugi::xml_node style) {
      const unsigned format = style.attribute("numFmtId").as_uint();
      styles_.push_back(custom.contains(format) ? custom[format] : shown_by_built_in(format));
    });
  }

  /// Notes are one column of text. A table has a number, or two cells in a row.
  bool has_table(const Sheet& sheet) const {
    return !open(sheet.part)
                .find_node([](pugi::xml_node cell) {
                  const bool filled = local_name(cell.name()) == "c" && cell.first_child();
                  return filled &&
                         (cell.previous_sibling().first_child() || is_named(cell.attribute("t").as_string("n"), "n"));
                })
                .empty();
  }

  std::size_t chosen_sheet() const {
    const std::string& wanted = options_.sheet;
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < sheets_.size(); ++i) {
      if (wanted == (std::ranges::count(names_, wanted) > 0 ? names_[i] : std::to_string(i + 1))) return i;
      if (!wanted.empty() || found.size() > 1) continue;
      if (sheets_.size() == 1 || (!sheets_[i].hidden && !is_bystander(folded(names_[i])) && has_table(sheets_[i])))
        found.push_back(i);
    }
    if (found.size() == 1) return found[0];
    if (!wanted.empty())
      origin_.fail("it has no sheet {}; {}", in_quotes(wanted),
                   without_controls(spelling_hint(wanted, names_, "sheets")));
    if (found.empty()) origin_.fail("it has no visible sheet of data; check that it is the right file");
    origin_.fail("it has the sheets {}; choose one, as in sheet = {}", in_quotes(listed(names_)),
                 in_quotes(names_[found[0]]));
  }

  /// A small file can repeat one long string in many cells, so their total is bounded.
  void put(SheetCells& cells, CellPlace place, std::string text) {
    constexpr std::size_t bytes_a_cell = 80;
    if (trimmed(text).empty()) return;
    if (text.starts_with('#') || text.starts_with('%')) origin_.corrected();
    held_ += text.size() + bytes_a_cell;
    if (held_ > options_.max_bytes) fail_too_large(origin_, options_.max_bytes);
    cells.insert_or_assign(cells.end(), place, std::move(text));
  }

  /// A label in merged cells belongs to each of their rows that is read.
  void fill_down(SheetCells& cells, std::string_view range) {
    const CellPlace first = place_of(range), last = place_of(range.substr(range.find(':') + 1));
    const auto top = cells.find(first);
    if (top == cells.end() || first.second != last.second) return;
    for (std::uint32_t row = first.first + 1; row <= last.first; ++row) {
      const auto next = cells.lower_bound({row, 0});
      if (next != cells.end() && next->first.first == row) put(cells, {row, first.second}, top->second);
    }
  }

  /// A number that was typed as text has the marks of whoever typed it.
  std::string checked(std::string text, std::uint32_t row) const {
    if (const auto number = local_number(text, ','); number && !options_.decimal && number != local_number(text, '.'))
      origin_.at(row).fail(R"({} is a number typed as text; set decimal = "." or decimal = ",")", in_quotes(text));
    return text;
  }

  std::string text_of(pugi::xml_node cell, std::uint32_t row) const {
    const std::string_view type = cell.attribute("t").as_string("n"), value = child_named(cell, "v").child_value();
    if (type == "inlineStr") return checked(string_in(child_named(cell, "is")), row);
    if (((value.empty() && type != "str") || (value == "0" && awaits_calculation_)) && child_named(cell, "f"))
      origin_.at(row).fail("a formula here has never been calculated; recalculate the workbook, and save it");
    if (value.empty()) return "";
    if (type == "b") return value == "0" ? "FALSE" : "TRUE";
    if (type == "e" && !is_missing(value)) return "#N/A";
    if (type != "n" && type != "s") return std::string(value);
    const auto number = plain_number(trimmed(value));
    if (!number) fail_broken("a cell holds " + in_quotes(value) + " in place of a number");
    if (type == "s") {
      if (*number < 0 || *number >= static_cast<double>(strings_.size())) fail_broken("a cell's text is missing");
      return checked(strings_[static_cast<std::size_t>(*number)], row);
    }
    const std::size_t style = cell.attribute("s").as_uint();
    return number_text(*number, style < styles_.size() ? styles_[style] : Shown::number);
  }

  std::string number_text(double number, Shown shown) const {
    constexpr double first_day = -690'000, last_day = 2'900'000;  // from the year 10 to about 9800
    if (shown == Shown::number || number < (shown == Shown::date ? first_day : 0) || number > last_day) {
      std::string text = fmt::format("{}", number);
      std::ranges::replace(text, '.', options_.decimal.value_or('.'));
      return text;
    }
    // Some East Asian formats of dates are times of day in another language. A time may hide a date of our era.
    if (shown == Shown::hours ? number < 10'000 : number >= 0 && number < 1) {
      const std::int64_t ms = std::llround(number * seconds_a_day * 1000);
      return fmt::format("{}:{:02}:{:02}.{:03}", ms / 3'600'000, ms / 60'000 % 60, ms / 1000 % 60, ms % 1000);
    }
    if (number < 60) origin_.corrected();
    const int shift = from_1904_ ? 1462 : has_false_leap_day_ && number > 0 && number < 60 ? 1 : 0;
    return iso_text((number + shift - spreadsheet_day_of_1970) * seconds_a_day);
  }

  std::string_view bytes_;
  const Origin& origin_;
  const TextOptions& options_;
  std::vector<std::string> members_, strings_, names_;
  std::vector<Shown> styles_;
  std::vector<Sheet> sheets_;
  bool from_1904_ = false;
  bool awaits_calculation_ = false;  ///< a library wrote it, and stored 0 for each formula
  bool has_false_leap_day_ = false;  ///< Excel counts 29 February 1900, and LibreOffice does not
  std::uint64_t held_ = 0;
};

/// The first and the last column in use. A cell far to the right of the rest would make every row as wide.
std::pair<std::uint32_t, std::uint32_t> columns_in_use(const SheetCells& cells, const Origin& origin) {
  constexpr std::uint32_t widest_gap = 100;
  std::map<std::uint32_t, std::uint32_t> first_rows;  // by column
  for (const auto& [place, text] : cells) first_rows.try_emplace(place.second, place.first);
  if (first_rows.empty()) return {1, 1};
  const auto gap = std::ranges::adjacent_find(
      first_rows, [](auto& left, auto& right) { return right.first > left.first + widest_gap; });
  if (gap == first_rows.end()) return {first_rows.begin()->first, first_rows.rbegin()->first};
  std::string letters;
  for (std::uint32_t column = std::next(gap)->first; column-- > 0; column /= 26)
    letters.insert(0, 1, char('A' + column % 26));
  origin.fail("the cell {}{} lies far to the right of the table; delete it", letters, std::next(gap)->second);
}

}  // namespace

bool is_workbook(std::string_view bytes, const Origin& origin) {
  return bytes.starts_with("PK") && std::ranges::count(member_names(bytes, origin), workbook_part) > 0;
}

std::string sheet_as_csv(std::string_view bytes, const Origin& origin, const TextOptions& options) {
  const SheetCells cells = Workbook(bytes, origin, options).cells();
  const auto [first_column, last_column] = columns_in_use(cells, origin);
  std::string csv;
  CellPlace at{1, first_column};
  for (const auto& [place, text] : cells) {
    if (place.first > at.first) csv.append(last_column - std::exchange(at.second, first_column), ',');
    csv.append(place.first - at.first, '\n').append(place.second - at.second, ',').append(csv_cell(text));
    if (csv.size() > options.max_bytes) fail_too_large(origin, options.max_bytes);
    at = place;
  }
  return csv + '\n';
}

}  // namespace stochata
