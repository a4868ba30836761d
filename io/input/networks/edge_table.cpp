// A network as a table: edges in rows, KONECT's included, or else an adjacency matrix.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/networks/edge_columns.hpp>
#include <stochata/io/input/networks/edge_doubts.hpp>
#include <stochata/io/input/networks/edge_formats.hpp>
#include <stochata/io/input/networks/id_index.hpp>

namespace stochata {
namespace {

/// KONECT's first line: "% sym unweighted". In a bipartite graph each side numbers its own nodes. In a dynamic one a
/// weight of -1 removes an edge.
struct Konect {
  Direction direction = Direction::unstated;
  bool bipartite = false, dynamic = false;
};

std::optional<Konect> konect_of(std::string_view text) {
  const std::string line = std::string(text.substr(0, std::min<std::size_t>(text.find('\n'), 80))) + ' ';
  const auto opens = [&](std::string_view word) {
    return line.starts_with(word) && std::isspace(static_cast<unsigned char>(line[word.size()]));
  };
  const bool dynamic = line.find("dynamic") != line.npos;
  if (opens("% sym")) return Konect{Direction::both_ways, false, dynamic};
  if (opens("% asym")) return Konect{Direction::one_way, false, dynamic};
  if (opens("% bip")) return Konect{Direction::both_ways, true, dynamic};
  return std::nullopt;
}

[[noreturn]] void fail_unsettled(const TableReader& table, const std::vector<EdgeReading>& readings,
                                 const AdjacencyReading& matrix) {
  constexpr std::size_t most_offered = 4;
  const TableLayout& layout = table.layout();
  if (layout.width < 2)
    throw InputError(table.origin() +
                     " has one column, but an edge needs two; if its cells are split in an unusual way, set separator");
  std::string choices;
  const auto offer = [&](const std::string& setting, std::size_t agents) {
    choices += fmt::format("{}\n  {}  # gives {} agents", choices.empty() ? "" : "\nor", setting, agents);
  };
  if (matrix.list) offer(R"(format = "matrix")", matrix.list->agents.ids.size());
  for (const EdgeReading& reading : std::span(readings).first(std::min(readings.size(), most_offered)))
    offer(reading.setting(layout.width), reading.agents);
  const std::string first_row = in_quotes(listed(layout.first_row));
  if (!choices.empty()) {
    throw InputError(fmt::format(
        "{}: its {} columns are ambiguous, since no header says which are the source and the target (the first row is "
        "{}). Add the line{}",
        table.origin(), layout.width, first_row, choices));
  }
  throw InputError(fmt::format(
      "{} is not a list of edges, since no two of its {} columns hold agents in every row (the first is {}). If it is "
      "an adjacency list, a METIS file or an incidence matrix, write it with one edge to a row{}",
      table.origin(), layout.width, first_row,
      matrix.obstacle.empty() ? "" : ". Nor is it an adjacency matrix: " + matrix.obstacle));
}

void report_columns(const TableReader& table, const EdgeColumns& columns, const EdgeOptions& options,
                    Remarks& remarks) {
  const std::string& origin = table.origin();
  const TableLayout& layout = table.layout();
  std::vector<std::string> unused;
  for (std::size_t column = 0; column < layout.header.size(); ++column) {
    const std::string& name = layout.header[column];
    if (!columns.uses(column) && !table.picks_by(column) && !name.empty() && name != "skip" &&
        layout.kinds[column] == CellKind::number)
      unused.push_back(name);
  }
  if (options.timed && columns.time.empty()) {
    throw InputError(fmt::format("{} has no column of times; {}", origin,
                                 unused.empty() ? R"(add one, or use kind = "network")"
                                                : fmt::format(R"(choose among {} with columns = {{ time = "NAME" }})",
                                                              without_controls(listed(unused)))));
  }
  if (options.weighted && !columns.weight && !unused.empty()) {
    throw InputError(fmt::format(
        R"({}: no column is named weight; choose among {} with weighted = "NAME", or mark them "skip" in columns to count rows)",
        origin, without_controls(listed(unused))));
  }
  const auto is_length = [](const std::string& name) { return folded(name).find("duration") != name.npos; };
  if (const auto lengths = std::ranges::find_if(unused, is_length);
      options.timed && !columns.end && lengths != unused.end()) {
    remarks.warnings.push_back(fmt::format(
        R"({}: {} is not used, so all contacts last equally long; give their ends in a column "end", or mark this one "skip" in columns)",
        origin, in_quotes(*lengths)));
  }
  std::string note = fmt::format("{}: the source is column {} and the target column {}", origin, *columns.source + 1,
                                 *columns.target + 1);
  if (columns.weight)
    note += fmt::format("; the weights in column {} {}", *columns.weight + 1,
                        options.weighted ? "are used" : "are not used, but weighted = true would use them");
  if (!columns.weight && options.weighted) note += "; each row has weight 1";
  if (!columns.time.empty())
    note += fmt::format("; the times in column {}{} {}", columns.time.back() + 1,
                        columns.end ? fmt::format(" and the ends in column {}", *columns.end + 1) : "",
                        options.timed ? "are used" : R"(are not used, but kind = "temporal" would use them)");
  remarks.notes.push_back(note);
}

/// The weight in a cell, which may be networkx's {'weight': 2.5, ...}; nothing if it has none.
std::optional<double> weight_in(TableReader& table, std::size_t column) {
  std::string_view cell = table.cell(column);
  if (!cell.starts_with('{'))
    return cell.empty() ? std::nullopt : std::optional(table.non_negative(column, "the weight"));
  constexpr std::string_view key = "'weight':";
  if (cell.find(key) == cell.npos) return std::nullopt;
  cell.remove_prefix(cell.find(key) + key.size());
  cell = trimmed(cell.substr(0, cell.find_first_of(",})")));
  const double weight = plain_number(cell.substr(cell.find('(') + 1)).value_or(-1);
  if (weight < 0) table.fail(fmt::format("the weight is {}, but must be a number, and not negative", in_quotes(cell)));
  return weight;
}

Direction direction_in(std::string_view type, Direction otherwise) {
  const std::string word = folded(type);
  return word == "directed"                         ? Direction::one_way
         : word == "undirected" || word == "mutual" ? Direction::both_ways
                                                    : otherwise;
}

ContactTime time_in(TableReader& table, const TimeColumn& times, std::optional<std::size_t> end_column) {
  ContactTime time{times.read(table)};
  if (!end_column) return time;
  const std::string_view end = table.cell(*end_column);
  time.end = is_missing(end) || folded(end) == "inf" ? INFINITY : times.read(table, end);
  if (*time.end < time.start)
    table.fail(fmt::format("this contact ends at {}, before it starts; correct it", in_quotes(end)));
  return time;
}

EdgeList read_rows(TableReader& table, const EdgeColumns& columns, const Konect& konect, std::size_t lines,
                   const EdgeOptions& options, Remarks& remarks) {
  const auto times =
      options.timed ? std::optional(TimeColumn(table, columns.time, remarks, columns.end)) : std::nullopt;
  EdgeList list{.time_scale = times ? times->scale() : TimeScale()};
  list.edges.reserve(lines);
  IdIndex index;
  const auto agent_in = [&](std::size_t column, const char* role, char side) {
    const std::string_view id = table.cell(column);
    if (id.empty())
      table.fail(
          fmt::format("the {} is missing; fill it in, remove the row if it is not an edge, or set separator", role));
    return konect.bipartite ? index.code_of(side + std::string(id)) : index.code_of(id);
  };
  WeightDoubts doubts;
  while (table.next()) {
    const Edge edge{agent_in(*columns.source, "source", 'u'), agent_in(*columns.target, "target", 'v')};
    if (konect.dynamic && table.cell(2).starts_with('-')) {
      table.fail(
          "this row of a dynamic KONECT file removes an edge, which is no contact; write the edges as a table "
          "with the columns source, target, start and end");
    }
    if (columns.weight) doubts.count(table.cell(*columns.weight));
    const std::optional<double> weight = options.weighted && columns.weight ? weight_in(table, *columns.weight) : 1.0;
    add_edge(list, options, edge,
             columns.type ? direction_in(table.cell(*columns.type), konect.direction) : konect.direction,
             weight.value_or(1), times ? time_in(table, *times, columns.end) : ContactTime());
  }
  index.resolve(list);
  doubts.warn(table.origin(), options, remarks);
  return list;
}

TableOptions table_options(const EdgeOptions& options, bool konect) {
  TableOptions table = options.table;
  if (konect && table.columns.empty())
    table.columns = {"source", "target", "weight", "time"}, table.header = false, table.separator = ' ';
  table.is_header = [&options](std::span<const std::string> cells) { return names_edge_ends(cells, options); };
  return table;
}

/// Only a table with about as many lines as cells in a line can be square, and a long one is not worth holding whole.
bool may_be_square(std::string_view text, std::size_t lines) {
  constexpr std::size_t other_lines = 200;
  return lines < other_lines || (lines - other_lines) * (lines - other_lines) < text.size();
}

EdgeList as_matrix(AdjacencyReading matrix, const std::string& origin, Remarks& remarks, const EdgeOptions& options) {
  if (!matrix.list) throw InputError(matrix.obstacle);
  if (options.timed) throw InputError(origin + R"( is an adjacency matrix, which has no times; use kind = "network")");
  remarks.append(matrix.remarks);
  return *std::move(matrix.list);
}

}  // namespace

EdgeList parse_edge_table(std::string_view text, const std::string& origin, Remarks& remarks,
                          const EdgeOptions& options) {
  using Shape = EdgeOptions::Shape;
  const std::optional<Konect> konect = konect_of(text);
  const std::size_t lines = std::ranges::count(text, '\n') + 1;
  AdjacencyReading matrix;
  if (options.shape == Shape::matrix || (options.shape == Shape::either && !konect && may_be_square(text, lines)))
    matrix = read_adjacency(text, origin, options);
  if (options.shape == Shape::matrix) return as_matrix(std::move(matrix), origin, remarks, options);
  const bool columns_given = !options.table.columns.empty() || !options.source.empty();
  if (matrix.shown && !columns_given) return as_matrix(std::move(matrix), origin, remarks, options);
  if (matrix.shown) {
    remarks.warnings.push_back(
        origin +
        R"( looks like an adjacency matrix, but was read as edges, since columns is given; leave that out, or set format = "edges")");
  }

  if (konect)
    remarks.notes.push_back(
        origin + (konect->bipartite
                      ? ": read as bipartite KONECT, with u before the first side's ids and v before the second's"
                      : ": read as KONECT"));
  TableReader table(text, origin, remarks, table_options(options, konect.has_value()));
  EdgeColumns columns = evident_columns(table, options, remarks);
  if (!columns.has_agents()) {
    const std::vector<EdgeReading> readings = possible_readings(table, columns, options);
    // Three columns are far more often edges than a matrix that nothing shows.
    if (!readings.empty() && table.layout().width <= 3) matrix.list.reset();
    // A reading that passes over many columns has not explained the file.
    if (readings.size() != 1 || matrix.list || open_columns(table, readings[0].columns).size() > 2)
      fail_unsettled(table, readings, matrix);
    columns = readings[0].columns;
    remarks.warnings.push_back(
        fmt::format("{}: no header says which columns are the source and the target, so it was read in the one way "
                    "that its values suit; confirm that with {}",
                    origin, readings[0].setting(table.layout().width)));
  }
  const auto is_empty = [&](std::size_t column) { return table.layout().kinds[column] == CellKind::empty; };
  if (konect && columns.weight && is_empty(*columns.weight)) columns.weight.reset();
  if (konect && !columns.time.empty() && is_empty(columns.time[0])) columns.time.clear();
  report_columns(table, columns, options, remarks);
  EdgeList list = read_rows(table, columns, konect.value_or(Konect()), lines, options, remarks);
  if (!konect) validate_ids(table, columns, list, remarks);
  return list;
}

}  // namespace stochata
