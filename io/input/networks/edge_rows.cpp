// The weight, the direction and the times in a row of a table of edges.
#include <stochata/io/input/networks/edge_columns.hpp>

namespace stochata {
namespace {

/// The weight in a cell, which may be networkx's {'weight': 2.5, ...}. A weight that is not used need be no number.
std::optional<double> weight_in(TableReader& table, std::string_view cell, std::optional<bool> used) {
  if (used == false && !cell.empty() && cell[0] > '0' && cell[0] <= '9') return 1;  // only a 0 would matter
  if (cell.starts_with('{')) {
    constexpr std::string_view key = "'weight':";
    if (cell.find(key) == cell.npos) return 1;  // as networkx has it
    cell.remove_prefix(cell.find(key) + key.size());
    cell = trimmed(cell.substr(0, cell.find_first_of(",})")));
    cell.remove_prefix(cell.find('(') + 1);
    if (const auto weight = plain_number(cell); weight >= 0) return weight;
  }
  if (used == true) return table.non_negative(cell, table.line(), "the weight");
  const auto weight = plain_number(cell);
  return weight ? weight : local_number(cell, ',');
}

}  // namespace

EdgeRows::EdgeRows(TableReader& table, const EdgeColumns& columns, const EdgeOptions& options, EdgeGatherer& edges)
    : table_(table), columns_(columns), options_(options), edges_(edges) {
  std::vector<std::string> unused;
  for (const std::size_t column : open_columns(table, columns)) {
    const std::string name = without_controls(table.name_of(column));
    if (!name.empty() && name != "skip" && table.layout().kinds[column] == CellKind::number) unused.push_back(name);
  }
  const Origin& origin = edges.origin;
  if (options.weighted == true && !columns.weight && !unused.empty())
    origin.fail(R"(choose among {} with weighted = "NAME", or mark them "skip" in columns to count rows)",
                listed(unused));
  if (columns.weight && options.weighted == true)
    origin.note("the weights are in {}", table.column_title(*columns.weight));
  if (!options.timed && !columns.time.empty())
    origin.note(R"(its times are not used, but kind = "temporal" would use them)");
  if (!options.timed) return;
  if (columns.time.empty() && unused.empty()) origin.fail(R"(it has no times; add them, or use kind = "network")");
  if (columns.time.empty())
    origin.fail(R"(choose the time among {} with columns = {{ time = "NAME" }})", listed(unused));
  origin.note("the times are in {}", table.column_title(columns.time.back()));
  edges.list.time_scale = starts_.emplace(table, columns.time, columns.end).scale();
  if (columns.duration) edges.list.duration_scale = durations_.emplace(table, TimeParts{*columns.duration}).scale();
}

ContactTime EdgeRows::time() {
  if (columns_.time.empty() || (!starts_ && options_.weighted != true)) return {};
  const std::string_view opening = table_.cell(columns_.time[0]);
  if (!starts_) return {static_cast<double>(std::hash<std::string_view>()(opening))};
  const double start = columns_.end && (opening == "-inf" || opening == "-Inf") ? -INFINITY : starts_->read(table_);
  if (!durations_ && !columns_.end) return {start};
  const std::string_view text = table_.cell(durations_ ? *columns_.duration : *columns_.end);
  if (is_missing(text) && !options_.open_ended)
    table_.here().fail(
        "this contact has no end; add one, or set open_ended = true if it lasts to the file's last time");
  const bool open = is_missing(text) || (is_letter(text[0]) && folded(text) == "inf");
  const double end = open ? INFINITY : (durations_ ? durations_ : starts_)->read(table_, text);
  if (end < (durations_ ? 0 : start)) table_.here().fail("this contact ends at {}, before it starts", in_quotes(text));
  return {start, end};
}

void EdgeRows::add(Edge edge, Direction direction) {
  if (!columns_.type && !columns_.weight && columns_.time.empty()) return edges_.add(edge, direction);
  if (columns_.type && is_named(table_.cell(*columns_.type), "directed")) direction = Direction::one_way;
  if (columns_.type && is_named(table_.cell(*columns_.type), "undirected mutual")) direction = Direction::both_ways;
  std::optional<double> weight;
  if (columns_.weight) weight = weight_in(table_, table_.cell(*columns_.weight), options_.weighted);
  edges_.add(edge, direction, weight, time());
}

}  // namespace stochata
