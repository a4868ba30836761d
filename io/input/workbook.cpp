#include <stochata/io/input/workbook.hpp>

#include <charconv>
#include <cmath>
#include <map>
#include <utility>

#include <stochata/base/spelling.hpp>
#include <stochata/io/input/cell.hpp>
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

/// Line ends become spaces, to keep a row on one line.
std::string csv_cell(std::string_view text) {
  const bool quoted = text.find_first_of(",\"{") != text.npos;
  std::string cell;
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c == '\n' || c == '\r' ? ' ' : c);
  return quoted ? '"' + cell + '"' : cell;
}

class Workbook {
 public:
  struct Sheet {
    std::string name, part;
    bool hidden = false;
  };

  Workbook(std::string_view bytes, const Origin& origin, const TextOptions& options)
      : bytes_(bytes), origin_(origin), options_(options), members_(member_names(bytes, origin)) {
    std::map<std::string, std::string> sheet_parts;  // by the id of the relationship
    with_part("xl/_rels/workbook.xml.rels", [&](pugi::xml_node root) {
      each_child(root, "Relationship", [&](pugi::xml_node link) {
        const std::string target = link.attribute("Target").value(), type = link.attribute("Type").value();
        const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
        if (type.ends_with("/worksheet")) sheet_parts[link.attribute("Id").value()] = part;
        if (type.ends_with("/sharedStrings") && strings_.empty()) read_strings(part);
        if (type.ends_with("/styles") && styles_.empty()) read_styles(part);
      });
    });
    with_part(workbook_part, [&](pugi::xml_node root) {
      from_1904_ = child_named(root, "workbookPr").attribute("date1904").as_bool();
      awaits_calculation_ = child_named(root, "calcPr").attribute("fullCalcOnLoad").as_bool();
      has_false_leap_day_ =
          !from_1904_ && child_named(root, "fileVersion").attribute("appName").value() != std::string_view("Calc");
      each_child(child_named(root, "sheets"), "sheet", [&](pugi::xml_node sheet) {
        const auto id = sheet.find_attribute([](pugi::xml_attribute each) { return local_name(each.name()) == "id"; });
        const auto part = sheet_parts.extract(id.value());
        if (part.empty()) return;  // a chart
        sheets_.push_back({sheet.attribute("name").value(), part.mapped(),
                           std::string_view(sheet.attribute("state").as_string("visible")) != "visible"});
      });
    });
  }

  const std::vector<Sheet>& sheets() const { return sheets_; }

  /// Notes are one column of text. A table has a number, or two cells in a row.
  bool has_table(const Sheet& sheet) const {
    bool found = false;
    with_part(sheet.part, [&](pugi::xml_node root) {
      each_child(child_named(root, "sheetData"), "row", [&](pugi::xml_node row) {
        int filled = 0;
        each_child(row, "c", [&](pugi::xml_node cell) {
          if (cell.first_child()) found |= ++filled > 1 || std::string_view(cell.attribute("t").as_string("n")) == "n";
        });
      });
    });
    return found;
  }

  /// The cells that are not empty.
  SheetCells cells_of(const Sheet& sheet) {
    SheetCells cells;
    std::vector<std::uint32_t> hidden;
    with_part(sheet.part, [&](pugi::xml_node root) {
      CellPlace place;
      each_child(child_named(root, "sheetData"), "row", [&](pugi::xml_node row) {
        place = {row.attribute("r").as_uint(place.first + 1), 0};
        const std::size_t before = cells.size();
        each_child(row, "c", [&](pugi::xml_node cell) {
          place.second = cell.attribute("r") ? place_of(cell.attribute("r").value()).second : place.second + 1;
          if (place.first == 0 || place.first > sheet_rows || place.second == 0 || place.second > sheet_columns)
            fail_broken("a cell lies outside its sheet");
          put(cells, place, text_of(cell, place.first));
        });
        if (row.attribute("hidden").as_bool() && cells.size() > before) hidden.push_back(place.first);
      });
      each_child(child_named(root, "mergeCells"), "mergeCell",
                 [&](pugi::xml_node merged) { fill_down(cells, merged.attribute("ref").value()); });
    });
    if (!hidden.empty() && !options_.hidden_rows) {
      origin_.at(hidden[0]).fail(
          "the sheet hides or filters out this row, of {} in all; set hidden_rows = true to "
          "read them, or hidden_rows = false to leave them out",
          hidden.size());
    }
    if (options_.hidden_rows == false) {
      for (const std::uint32_t row : hidden) cells.erase(cells.lower_bound({row, 0}), cells.lower_bound({row + 1, 0}));
    }
    return cells;
  }

 private:
  [[noreturn]] void fail_broken(std::string_view problem) const {
    origin_.fail("it is a damaged workbook: {}; open it and save it again", problem);
  }

  void with_part(std::string_view name, const std::function<void(pugi::xml_node)>& visit) const {
    const auto found = std::ranges::find(members_, name);
    if (found == members_.end()) fail_broken("it has no part " + in_quotes(name));
    const std::string text = read_member(bytes_, found - members_.begin(), origin_, options_.max_bytes);
    const Origin part(origin_.name() + ", in its part " + *found);
    XmlFile file(text, part);
    file.require_valid();
    visit(file.root());
  }

  void read_strings(const std::string& part) {
    with_part(part, [&](pugi::xml_node root) {
      each_child(root, "si", [&](pugi::xml_node item) { strings_.push_back(string_in(item)); });
    });
  }

  void read_styles(const std::string& part) {
    with_part(part, [&](pugi::xml_node root) {
      std::map<unsigned, Shown> custom;
      each_child(child_named(root, "numFmts"), "numFmt", [&](pugi::xml_node format) {
        custom[format.attribute("numFmtId").as_uint()] = shown_by_code(format.attribute("formatCode").value());
      });
      each_child(child_named(root, "cellXfs"), "xf", [&](pugi::xml_node style) {
        const unsigned format = style.attribute("numFmtId").as_uint();
        styles_.push_back(custom.contains(format) ? custom[format] : shown_by_built_in(format));
      });
    });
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

  /// A label in merged cells belongs to each of their rows.
  void fill_down(SheetCells& cells, std::string_view range) {
    const CellPlace first = place_of(range), last = place_of(range.substr(range.find(':') + 1));
    const auto top = cells.find(first);
    if (top == cells.end() || first.second != last.second) return;
    for (std::uint32_t row = first.first + 1; row <= last.first; ++row) put(cells, {row, first.second}, top->second);
  }

  std::string text_of(pugi::xml_node cell, std::uint32_t row) const {
    const std::string_view type = cell.attribute("t").as_string("n"), value = child_named(cell, "v").child_value();
    if (type == "inlineStr") return string_in(child_named(cell, "is"));
    if (((value.empty() && type != "str") || (value == "0" && awaits_calculation_)) && child_named(cell, "f"))
      origin_.at(row).fail(
          "a formula here has never been calculated; recalculate it in a spreadsheet program, and save");
    if (value.empty()) return "";
    if (type == "b") return value == "0" ? "FALSE" : "TRUE";
    if (type == "e" && !is_missing(value)) return "#N/A";
    if (type != "n" && type != "s") return std::string(value);
    const auto number = plain_number(trimmed(value));
    if (!number) fail_broken("a cell holds " + in_quotes(value) + " in place of a number");
    if (type == "s") {
      if (*number < 0 || *number >= static_cast<double>(strings_.size())) fail_broken("a cell's text is missing");
      return strings_[static_cast<std::size_t>(*number)];
    }
    const std::size_t style = cell.attribute("s").as_uint();
    return number_text(*number, style < styles_.size() ? styles_[style] : Shown::number);
  }

  std::string number_text(double number, Shown shown) const {
    constexpr double first_day = -690'000, last_day = 2'900'000;  // from the year 10 to about 9800
    if (shown == Shown::number || number < (shown == Shown::date ? first_day : 0) || number > last_day) {
      std::string text = fmt::format("{}", number);
      std::ranges::replace(text, '.', options_.decimal);
      return text;
    }
    // Some East Asian formats of dates are times of day in another language. A time may hide a date of our era.
    if (shown == Shown::hours ? number < 10'000 : number >= 0 && number < 1) {
      const std::int64_t thousandths = std::llround(number * seconds_a_day * 1000), minutes = thousandths / 60'000;
      return fmt::format("{}:{:02}:{:06.3f}", minutes / 60, minutes % 60,
                         static_cast<double>(thousandths % 60'000) / 1000);
    }
    if (number < 60) origin_.corrected();
    const double day_of_1970 = from_1904_ ? 24'107 : has_false_leap_day_ && number > 0 && number < 60 ? 25'568 : 25'569;
    return iso_text((number - day_of_1970) * seconds_a_day);
  }

  std::string_view bytes_;
  const Origin& origin_;
  const TextOptions& options_;
  std::vector<std::string> members_, strings_;
  std::vector<Shown> styles_;
  std::vector<Sheet> sheets_;
  bool from_1904_ = false;
  bool awaits_calculation_ = false;  ///< a library wrote it, and stored 0 for each formula
  bool has_false_leap_day_ = false;  ///< Excel counts 29 February 1900, and LibreOffice does not
  std::uint64_t held_ = 0;
};

const Workbook::Sheet& chosen_sheet(const Workbook& book, const Origin& origin, const TextOptions& options) {
  const std::vector<Workbook::Sheet>& sheets = book.sheets();
  std::vector<std::string> names;
  names.reserve(sheets.size());
  for (const Workbook::Sheet& sheet : sheets) names.push_back(sheet.name);
  for (std::size_t place = 0; place < sheets.size(); ++place) {
    if (options.sheet == (std::ranges::count(names, options.sheet) > 0 ? names[place] : std::to_string(place + 1)))
      return sheets[place];
  }
  if (!options.sheet.empty())
    origin.fail("it has no sheet {}; {}", in_quotes(options.sheet),
                without_controls(spelling_hint(options.sheet, names, "sheets")));
  const Workbook::Sheet* found = nullptr;
  for (const Workbook::Sheet& sheet : sheets) {
    if (sheets.size() > 1 && (sheet.hidden || is_bystander(folded(sheet.name)) || !book.has_table(sheet))) continue;
    if (found)
      origin.fail("it has the sheets {}; choose one, as in sheet = {}", in_quotes(listed(names)),
                  in_quotes(found->name));
    found = &sheet;
  }
  if (!found) origin.fail("it has no visible sheet of data; check that it is the right file");
  return *found;
}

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
  if (!bytes.starts_with("PK")) return false;
  const std::vector<std::string> names = member_names(bytes, origin);
  return std::ranges::find(names, workbook_part) != names.end();
}

std::string sheet_as_csv(std::string_view bytes, const Origin& origin, const TextOptions& options) {
  Workbook book(bytes, origin, options);
  const Workbook::Sheet& sheet = chosen_sheet(book, origin, options);
  origin.note("read the sheet {}", in_quotes(sheet.name));
  const SheetCells cells = book.cells_of(sheet);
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
