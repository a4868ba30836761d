#include <stochata/io/scenario/files.hpp>

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <utility>

#include <stochata/io/input/table.hpp>

namespace stochata {
namespace {

bool exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

char mark_of(const Node& node, std::string_view marks, std::string_view requirement) {
  const std::string text = node.text();
  if (text.size() != 1 || marks.find(text[0]) == marks.npos) node.reject(requirement);
  return text[0];
}

/// The order in a `date_format` such as "%d/%m/%Y", "DD.MM.YYYY", "dmy" or "day-first".
std::optional<DateOrder> order_in_format(std::string_view format) {
  const std::string word = folded(format);
  if (word == "dayfirst") return DateOrder::day_first;
  if (word == "monthfirst") return DateOrder::month_first;
  if (word == "yearfirst" || word == "iso") return DateOrder::year_first;
  const bool with_percent = format.find('%') != format.npos;
  std::string letters;
  for (std::size_t i = 0; i < format.size(); ++i) {
    // With percent signs, as in strptime, a capital M is the minute.
    if (with_percent && (i == 0 || (format[i - 1] != '%' && format[i - 1] != '-') || format[i] == 'M')) continue;
    const char given = static_cast<char>(format[i] | 0x20);
    const char letter = with_percent && given == 'b' ? 'm' : with_percent && given == 'e' ? 'd' : given;
    if ((letter == 'd' || letter == 'm' || letter == 'y') && letters.find(letter) == letters.npos) letters += letter;
  }
  if (letters == "dmy") return DateOrder::day_first;
  if (letters == "mdy") return DateOrder::month_first;
  return letters == "ymd" ? std::optional(DateOrder::year_first) : std::nullopt;
}

TableOptions table_options(const Node& settings) {
  TableOptions options{.header = settings.stated_flag("header"), .comments = settings.stated_flag("comments")};
  if (const Node* node = settings.find("separator"))
    options.separator = mark_of(*node, ",;\t |:", R"(be ",", ";", "\t", "|", ":" or " ")");
  if (const Node* node = settings.find("decimal")) options.decimal = mark_of(*node, ".,", R"(be "." or ",")");
  if (const Node* node = settings.find("skip_rows")) options.skip_rows = node->whole(0, UINT32_MAX);
  if (const Node* node = settings.find("weeks"))
    options.weeks = static_cast<WeekSystem>(node->choice(std::array<std::string, 2>{"iso", "mmwr"}, "system"));
  if (const Node* node = settings.find("columns"); node && !node->is(Node::Type::table)) {
    for (const Node& name : node->items()) options.columns.push_back(name.text());
  }
  if (const Node* node = settings.find("date_format")) {
    options.date_order = order_in_format(node->text());
    if (!options.date_order)
      node->reject(R"(show the order of day, month and year, as "DD/MM/YYYY" and "%m/%d/%y" do)");
  }
  return options;
}

RowCondition row_condition(const Node& entry) {
  RowCondition condition{entry.key};
  for (const Node& value : entry.one_or_many()) {
    if (value.is(Node::Type::boolean)) {
      condition.values.insert(condition.values.end(),
                              {value.literal(), value.integer ? "True" : "False", value.integer ? "TRUE" : "FALSE"});
    } else {
      condition.values.push_back(value.is(Node::Type::real) ? value.literal() : value.text());
    }
  }
  if (condition.values.empty()) entry.reject("have a value");
  return condition;
}

/// Whether the table names several files, which then share its reading keys.
bool names_several_files(const Node& settings) {
  return std::ranges::count_if(settings.entries(), [](const Node& entry) {
           return is_file_key(entry.key) && entry.is(Node::Type::string);
         }) > 1;
}

bool has_column(const ScenarioFiles::File& file, std::string_view name) {
  return TableReader(file.text, Origin(file.origin.name()), file.table).column(folded(name)).has_value();
}

/// The string that has this path, at or below the node.
const Node* text_at(const std::string& path, const Node& node) {
  if (node.is(Node::Type::string)) return node.path == path ? &node : nullptr;
  for (const Node& child : node.children) {
    if (const Node* found = path.starts_with(child.path) ? text_at(path, child) : nullptr) return found;
  }
  return nullptr;
}

/// `columns = { from = "age", to = "age met", value = "mean" }`, or those roles in the order of the columns.
void name_long_columns(const Node& columns, MatrixOptions& options) {
  const auto role = [&](const std::string& name) {
    return name == "from" || name == "source"    ? &options.from
           : name == "to" || name == "target"    ? &options.to
           : name == "value" || name == "weight" ? &options.value
                                                 : nullptr;
  };
  if (columns.is(Node::Type::table)) {
    columns.allow({"from", "to", "value", "source", "target", "weight"});
    for (const Node& entry : columns.entries()) *role(entry.key) = entry.text();
    if (options.from.empty() != options.to.empty()) columns.reject("name both from and to, or neither");
    return;
  }
  const auto has = [&](const std::string* wanted) {
    return std::ranges::count(options.table.columns, wanted, role) == 1;
  };
  // Any other list is meant for the sizes beside the matrix.
  if (!has(&options.from) || !has(&options.to)) options.table.columns.clear();
  for (const std::string& name : options.table.columns) {
    if (role(name)) *role(name) = name;
  }
}

}  // namespace

std::vector<std::string_view> with_reading_keys(Node::Keys keys) {
  std::vector<std::string_view> all = keys;
  for (const char* key : {"columns", "header", "separator", "decimal", "skip_rows", "comments", "encoding", "member",
                          "sheet", "hidden_rows", "where"})
    all.emplace_back(key);
  return all;
}

bool is_file_key(std::string_view key) {
  return key == "file" || key == "matrix" || key == "probabilities" || key == "sizes" || key == "degrees" ||
         key == "rates" || key == "schedule" || key.ends_with("_shares");
}

ScenarioFiles::ScenarioFiles(const std::string& scenario_path, Remarks& remarks)
    : folder_(scenario_path.substr(0, scenario_path.rfind('/') + 1)), remarks_(remarks) {}

std::string ScenarioFiles::path_of(const Node& path) const {
  const auto placed = [&](const std::string& name) {
    const char* const home = std::getenv("HOME");
    if (name.starts_with("~/") && home) return home + name.substr(1);
    return name.starts_with('/') || path.overridden ? name : folder_ + name;
  };
  std::string name = path.text();
  if (name.empty()) path.reject("name a file");
  // A scenario written on Windows parts its folders with backslashes.
  if (!exists(placed(name))) std::replace(name.begin(), name.end(), '\\', '/');
  return placed(name);
}

std::string ScenarioFiles::full_path(const Node& path) const {
  const std::string given = path_of(path);
  const std::unique_ptr<char, void (*)(void*)> real(realpath(given.c_str(), nullptr), std::free);
  return real ? real.get() : given;
}

std::string ScenarioFiles::readable_path(const Node& path) const {
  std::string given = path_of(path);
  if (access(given.c_str(), R_OK) != 0) {
    const bool escaped = given.find_first_of("\b\t\n\f\r") != given.npos;
    path.fail(fmt::format("names {}, which cannot be read: {}; {}", without_controls(given), std::strerror(errno),
                          escaped
                              ? "write a Windows path with / or in 'single quotes'"
                              : fmt::format("put the file there, or correct the path, which starts from the {} folder",
                                            path.overridden ? "working" : "scenario's")));
  }
  return given;
}

void ScenarioFiles::add_input(const Node& path, const InputFile& input) {
  full_paths_[&path] = input.path;
  opened_.emplace_back(path.path, input);
  if (std::ranges::count(inputs_, input.path, &InputFile::path) == 0) inputs_.push_back(input);
}

ScenarioFiles::Record ScenarioFiles::record(const std::function<void()>& open_some) {
  Texts* const texts = std::exchange(kept_, nullptr);
  opened_.clear();
  open_some();
  kept_ = texts;
  return opened_;
}

void ScenarioFiles::take_over(const Record& record, const Node& document) {
  for (const auto& [key, input] : record) {
    if (const Node* path = text_at(key, document)) add_input(*path, input);
  }
}

ScenarioFiles::Text ScenarioFiles::read_text(const Node& path, const TextOptions& options) {
  const auto read = [&] { return Text{read_text_file(readable_path(path), remarks_, options), full_path(path)}; };
  if (kept_ == nullptr) return read();
  const std::string key =
      fmt::format("{:?} {} {:?} {:?} {:?} {} {}", path.text(), path.overridden, options.encoding, options.member,
                  options.sheet, options.decimal.value_or(' '), options.hidden_rows ? int{*options.hidden_rows} : -1);
  const auto found = kept_->find(key);
  return found != kept_->end() ? found->second : kept_->emplace(key, read()).first->second;
}

ScenarioFiles::File ScenarioFiles::open(const Node& path, const Node& settings) {
  File file{.origin = Origin(path_of(path), &remarks_), .table = table_options(settings)};
  TextOptions options{.hidden_rows = settings.stated_flag("hidden_rows")};
  if (const Node* encoding = settings.find("encoding")) options.encoding = encoding->text();
  if (const Node* member = settings.find("member")) options.member = member->text();
  if (const Node* sheet = settings.find("sheet")) options.sheet = sheet->text();
  options.decimal = file.table.decimal;
  auto [read, full] = read_text(path, options);
  file.text = std::move(read.text);
  file.table = options_for(read, file.table);
  if (read.from_sheet) used_.insert(settings.find("sheet"));
  read_where(settings, file);
  add_input(path, {full, read.sha256});
  return file;
}

/// Where two files share the key, each takes the conditions that it has columns for.
void ScenarioFiles::read_where(const Node& settings, File& file) {
  const Node* where = settings.find("where");
  if (!where) return;
  if (!where->is(Node::Type::table))
    where->reject(R"(be a table of columns and values, such as { country = "Chile" })");
  std::vector<RowCondition> conditions;
  for (const Node& entry : where->entries()) {
    if (names_several_files(settings) && !has_column(file, entry.key)) continue;
    conditions.push_back(row_condition(entry));
    used_.insert(&entry);
  }
  file.table.where = std::move(conditions);
}

void ScenarioFiles::require_used(const Node& settings) const {
  if (const Node* sheet = settings.find("sheet"); sheet && !used_.contains(sheet))
    sheet->fail("names a sheet, but no file beside it is an xlsx workbook; leave it out");
  if (const Node* where = settings.find("where")) {
    for (const Node& entry : where->entries()) {
      if (!used_.contains(&entry)) entry.fail("picks rows, but no file beside it has a column of that name");
    }
  }
}

ScenarioFiles::File ScenarioFiles::open_value(const Node& value, const Node& parent) {
  if (value.is(Node::Type::string)) return open(value, parent);
  if (!value.is(Node::Type::table)) value.reject("be a list or the name of a file");
  value.allow(with_reading_keys({"file", "column", "unlisted"}));
  File file = open(value.need("file", R"("table.csv")"), value);
  require_used(value);
  return file;
}

NumberList ScenarioFiles::numbers(const Node& value, const Node& parent) {
  if (value.is(Node::Type::array)) {
    NumberList list;
    for (const Node& item : value.items()) list.values.push_back(item.non_negative());
    if (list.values.empty()) value.reject("not be empty");
    return list;
  }
  const File file = open_value(value, parent);
  const Node* column = (value.is(Node::Type::table) ? value : parent).find("column");
  return parse_number_list(file.text, file.origin, file.table, column ? column->text() : "");
}

SquareMatrix ScenarioFiles::matrix(const Node& value, const Node& parent, const std::vector<std::string>& groups) {
  if (value.is(Node::Type::array)) {
    SquareMatrix matrix{.size = value.items().size()};
    for (const Node& row : value.items()) {
      if (row.items().size() != matrix.size)
        row.reject(fmt::format("have {0} numbers, since the matrix has {0} rows", matrix.size));
      for (const Node& item : row.items()) matrix.values.push_back(item.non_negative());
    }
    return matrix;
  }
  const File file = open_value(value, parent);
  const Node& settings = value.is(Node::Type::table) ? value : parent;
  MatrixOptions options{.table = file.table, .groups = groups};
  if (const Node* unlisted = settings.find("unlisted") ? settings.find("unlisted") : parent.find("unlisted"))
    options.mirror_pairs = unlisted->choice(std::array<std::string, 2>{"zero", "mirror"}, "value") == 1;
  if (const Node* columns = settings.find("columns")) name_long_columns(*columns, options);
  if (const Node* column = settings.find("column");
      column && (!names_several_files(settings) || has_column(file, column->text())))
    options.value = column->text();
  return parse_square_matrix(file.text, file.origin, options);
}

}  // namespace stochata
