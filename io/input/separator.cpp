// Which mark parts the cells of a table.
#include <stochata/io/input/group_names.hpp>
#include <stochata/io/input/table_sample.hpp>

namespace stochata {
namespace {

/// The earlier a mark stands here, the less likely it is to be part of a cell's text.
constexpr std::string_view separator_marks = "\t;|,";

/// The table's first rows, split at one separator. None if its quotes do not fit that separator.
struct Splitting {
  Splitting(std::string_view text, char mark, const TableOptions& options) : separator(mark) {
    try {
      rows = take_sample(RowScanner(text, Origin(""), mark), options);
    } catch (const InputError&) {
      rows.clear();
    }
  }

  bool splits_most_rows() const {
    const auto later = later_half(rows);
    const auto splits = [&](auto& row) { return row.cells.size() > 1 || row.own_line().ends_with(separator); };
    return !later.empty() && 2 * std::ranges::count_if(later, splits) >= std::ssize(later);
  }

  /// The line of a header that has a name for each column, and no other separator left inside the names.
  std::optional<std::uint64_t> header_line(const TableOptions& options) const {
    const TableStart start = find_start(rows, options);
    const SampleRow& header = rows[start.first];
    const auto too_wide = [&](const SampleRow& row) { return row.cells.size() > header.cells.size(); };
    const bool unsplit = separator == ' ' && header.own_line().find_first_of(";|,") != std::string_view::npos;
    const bool fits =
        header.cells.size() == usual_width(later_half(rows)) && std::ranges::none_of(later_half(rows), too_wide);
    return start.header && fits && !unsplit ? std::optional(header.line) : std::nullopt;
  }

  /// Whether each cell of the data is a number, a date or a range of ages.
  bool has_only_values() const {
    const auto is_value = [](const std::string& cell) { return kind_of(cell) != CellKind::text || age_band(cell); };
    return std::ranges::all_of(later_half(rows), [&](auto& row) { return std::ranges::all_of(row.cells, is_value); });
  }

  char separator;
  Sample rows;
};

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

/// Whether the data, whatever their header, are better split at spaces than at the mark that `marked` uses.
bool prefers_spaces(const Sample& spaced, const Splitting& marked) {
  const Sample& rows = marked.rows;
  const bool tabs = marked.separator == '\t', same_width = usual_width(rows) == usual_width(spaced);
  if (suits_spaces(spaced, marked.separator)) {
    // A header with spaces in its names needs its tabs.
    return !(tabs && same_width && rows[0].cells.size() != spaced[0].cells.size() && rows[0].cells.size() > 1);
  }
  // Some rows have tabs and some spaces.
  const auto splits = [](const SampleRow& row) { return row.cells.size() > 1; };
  const auto as_first = [&](const SampleRow& row) { return row.cells.size() == spaced[0].cells.size(); };
  return tabs && !std::ranges::all_of(rows, splits) && !spaced.empty() && std::ranges::all_of(spaced, splits) &&
         (same_width || std::ranges::all_of(spaced, as_first));
}

/// A rival that finds a header where `likeliest` finds none, in the line that `likeliest` would skip or start with.
const Splitting* rival_with_header(const Splitting& likeliest, const std::vector<Splitting>& rivals,
                                   const TableOptions& options) {
  if (likeliest.header_line(options)) return nullptr;
  const std::size_t first = find_start(likeliest.rows, options).first;
  const auto near_start = [&](std::uint64_t line) {
    return line == likeliest.rows[first].line ||
           (first > 0 && line == likeliest.rows[first - 1].line && !likeliest.rows[first - 1].ends_block);
  };
  for (const Splitting& rival : rivals) {
    if (const auto line = rival.header_line(options); line && near_start(*line)) return &rival;
  }
  return nullptr;
}

}  // namespace

char find_separator(std::string_view text, const Origin& origin, const TableOptions& options) {
  const Splitting spaced(text, ' ', options);
  std::vector<Splitting> marked;
  for (const char mark : separator_marks) {
    if (Splitting splitting(text, mark, options); splitting.splits_most_rows()) marked.push_back(std::move(splitting));
  }
  if (marked.empty()) {
    // If no separator gets through the quotes, the likeliest one gives the best message.
    const std::size_t first = text.substr(0, sample_bytes).find_first_of("\t;,");
    return spaced.rows.empty() && first != std::string_view::npos ? text[first] : ' ';
  }
  const Splitting& likeliest = prefers_spaces(spaced.rows, marked[0]) ? spaced : marked[0];
  if (const Splitting* rival = rival_with_header(likeliest, marked, options)) return rival->separator;
  if (&likeliest != &spaced || marked[0].separator != ',' || spaced.header_line(options)) return likeliest.separator;

  // "3 Jan 2024,5" has two cells, or three with a decimal comma.
  const Splitting& commas = marked[0];
  const auto as_wide = [&](const SampleRow& row) { return row.cells.size() == commas.rows.back().cells.size(); };
  if (!std::ranges::all_of(later_half(commas.rows), as_wide)) return ' ';
  if (commas.has_only_values()) return ',';
  if (spaced.has_only_values() || !std::ranges::all_of(commas.rows, as_wide)) return ' ';
  origin.fail(R"(commas in {} could part cells or mark decimals; set separator = "," or separator = " ")",
              in_quotes(spaced.rows.back().own_line()));
}

}  // namespace stochata
