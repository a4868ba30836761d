#include <stochata/io/input/networks/edge_columns.hpp>

namespace stochata {
namespace {

using Column = std::optional<std::size_t>;

/// In pairs, of which the first is the source's or the start's.
constexpr Words end_names =
    "source target from to src dst src dest src trg source destination origin destination sourceid targetid fromid "
    "toid fromnodeid tonodeid fromnode tonode node1 node2 nodea nodeb id1 id2 ida idb person1 person2 persona personb "
    "agent1 agent2 user1 user2 usera userb sender receiver sender recipient caller callee infector infectee ego alter "
    "tail head i j u v v1 v2";
constexpr Words interval_names = "start end start stop start finish begin end onset terminus from until from to";
constexpr Words time_names = "time timestamp datetime t date day";

void name_agents(const TableReader& table, EdgeColumns& columns) {
  for (Words names = end_names; !names.empty();) {
    const Words from = take_word(names);
    const Column source = table.column(from), target = table.column(take_word(names));
    if (!source || !target) continue;
    // R calls nameless columns V1, V2, V3, whatever they hold; and "from" and "to" may be dates.
    const bool nameless = from == "v1" && table.layout().width > 2 && !columns.weight;
    if (nameless || (table.layout().kinds[*source] == CellKind::date && table.layout().width > 3)) continue;
    columns.source = source, columns.target = target;
    return;
  }
}

/// Two columns whose names differ only as a start's and an end's do: "start_time" and "end_time".
void name_interval(const TableReader& table, EdgeColumns& columns) {
  const TableLayout& layout = table.layout();
  const auto holds_times = [&](std::size_t column) {
    return layout.kinds[column] != CellKind::text && !columns.uses(column);
  };
  for (Words names = interval_names; !names.empty();) {
    const Words opening = take_word(names), closing = take_word(names);
    for (std::size_t start = 0; start < layout.header.size(); ++start) {
      const std::string name = folded(layout.header[start]);
      if ((!name.starts_with(opening) && !name.ends_with(opening)) || !holds_times(start)) continue;
      const std::size_t at = name.starts_with(opening) ? 0 : name.size() - opening.size();
      const std::string other = std::string(name).replace(at, opening.size(), closing);
      if (const Column end = table.column(other); end && holds_times(*end)) {
        columns.time = {start}, columns.end = end;
        return;
      }
    }
  }
}

void find_times(const TableReader& table, const EdgeOptions& options, EdgeColumns& columns) {
  const Column named = table.column(time_names);
  const std::size_t for_agents = columns.has_agents() ? 0 : 2;
  if (!options.end.empty()) columns.end = table.column_named(options.end);
  if (!options.time.empty()) return columns.time.push_back(table.column_named(options.time));
  if (open_columns(table, columns).size() >= for_agents + 2) name_interval(table, columns);
  if (options.timed && named && !columns.time.empty())
    table.origin().fail(
        "set columns = {{ time = {} }}, or else columns = {{ start = {}, end = {} }}, since it has both",
        table.column_title(*named), table.column_title(columns.time[0]), table.column_title(*columns.end));
  if (!columns.time.empty()) return;
  if (options.timed && !table.layout().header.empty()) columns.time = find_clock(table, "columns = {{ time = {} }}");
  if (!options.timed && named) columns.time = {*named};
  if (!columns.time.empty() || columns.has_agents()) return;

  std::vector<std::size_t> dated = open_columns(table, columns);
  const std::size_t open = dated.size();
  std::erase_if(dated, [&](std::size_t column) { return table.layout().kinds[column] != CellKind::date; });
  if (!dated.empty() && open >= dated.size() + 2) columns.time = {dated[0]};
  if (dated.size() == 2 && open >= 4) columns.end = dated[1];
}

/// A column that says how long the contacts last, unless it is their weight.
Column duration_column(const TableReader& table, const EdgeOptions& options, const EdgeColumns& columns) {
  if (!options.duration.empty()) return table.column_named(options.duration);
  if (!options.timed || options.ignores_durations || columns.end) return std::nullopt;
  for (const std::size_t column : open_columns(table, columns)) {
    if (has_word(table.name_of(column), "duration durations dur length seconds secs minutes mins hours")) return column;
  }
  return std::nullopt;
}

/// Two open columns are the agents. So are two of words beside one of numbers.
void infer_agents(const TableReader& table, const EdgeOptions& options, EdgeColumns& columns) {
  const TableLayout& layout = table.layout();
  std::vector<std::size_t> open = open_columns(table, columns);
  const auto holds_data = [&](std::size_t column) { return layout.first_row[column].starts_with('{'); };
  if (const auto data = std::ranges::find_if(open, holds_data); data != open.end() && !columns.weight)
    columns.weight = *data, open.erase(data);
  const auto holds = [&](std::size_t i, CellKind kind) { return layout.kinds[open[i]] == kind; };
  const bool needs_time = options.timed && columns.time.empty();
  if (open.size() == 3 && holds(1, CellKind::text) && (needs_time || !columns.weight)) {
    if (holds(0, CellKind::text) && holds(2, CellKind::number)) {
      const bool time = needs_time || is_unix_time(plain_number(layout.first_row[open[2]]).value_or(0));
      if (time) columns.time = {open[2]};
      if (!time) columns.weight = open[2];
      open.pop_back();
    } else if (holds(0, CellKind::number) && holds(2, CellKind::text) && needs_time) {
      columns.time = {open[0]}, open.erase(open.begin());
    }
  }
  if (open.size() == 2) columns.source = open[0], columns.target = open[1];
}

}  // namespace

std::vector<std::size_t> open_columns(const TableReader& table, const EdgeColumns& columns) {
  const TableLayout& layout = table.layout();
  std::vector<std::size_t> open;
  for (std::size_t column = 0; column < layout.width; ++column) {
    const bool row_names = column == 0 && layout.width > 2 && !layout.header.empty() && layout.header[0].empty();
    const bool picks = table.picks_by(column) && layout.width > 2;
    if (!row_names && !picks && !columns.uses(column) && layout.kinds[column] != CellKind::empty)
      open.push_back(column);
  }
  return open;
}

bool EdgeColumns::uses(std::size_t column) const {
  return column == source || column == target || column == weight || column == type || column == end ||
         column == duration || std::ranges::count(time, column) > 0;
}

bool has_end_names(std::span<const std::string> cells, std::size_t least_letters) {
  for (Words names = end_names; !names.empty();) {
    const Words from = take_word(names), to = take_word(names);
    if (from.size() >= least_letters && has_name(cells, from) && has_name(cells, to)) return true;
  }
  return false;
}

EdgeColumns evident_columns(const TableReader& table, const EdgeOptions& options) {
  EdgeColumns columns{
      .weight = options.weight.empty() ? table.column("weight weights value w") : table.column_named(options.weight),
      .type = table.column("type")};
  if (options.source.empty()) {
    name_agents(table, columns);
  } else {
    columns.source = table.column_named(options.source), columns.target = table.column_named(options.target);
  }
  find_times(table, options, columns);
  for (const std::size_t i : open_columns(table, columns)) {
    if (!columns.weight && has_word(table.name_of(i), "weight")) columns.weight = i;
  }
  columns.duration = duration_column(table, options, columns);
  if (!columns.has_agents()) infer_agents(table, options, columns);
  return columns;
}

}  // namespace stochata
