// A network as a table: edges in rows, KONECT's included, or else an adjacency matrix.
#include <stochata/io/input/networks/edge_columns.hpp>
#include <stochata/io/input/networks/edge_formats.hpp>
#include <stochata/io/input/networks/id_index.hpp>
#include <stochata/io/input/number_tables.hpp>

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

/// What a table is as an adjacency matrix.
struct MatrixTrial {
  std::optional<SquareMatrix> matrix;
  std::string obstacle;  ///< if it cannot be one: why not
};

/// Only a table with about as many lines as cells in a line can be square, and a long one is not worth holding whole.
MatrixTrial try_as_matrix(std::string_view text, std::size_t lines, const Origin& origin, const EdgeOptions& options) {
  constexpr std::size_t other_lines = 200;
  if (lines > other_lines && (lines - other_lines) * (lines - other_lines) >= text.size()) return {};
  try {
    return {read_adjacency(text, Origin(origin.name()), options)};
  } catch (const InputError& error) {
    return {.obstacle = std::string(". Nor is it an adjacency matrix: ") + error.what()};
  }
}

/// The columns, if their values allow only one reading.
EdgeColumns only_reading(const TableReader& table, const EdgeColumns& evident, const EdgeOptions& options,
                         const MatrixTrial& trial) {
  constexpr std::size_t most_offered = 4;
  const TableLayout& layout = table.layout();
  if (layout.width < 2)
    table.origin().fail(
        "it has one column, but an edge needs two; if its cells are split in an unusual way, set separator");
  const std::vector<EdgeReading> readings = possible_readings(table, evident, options);
  // Three columns are far more often edges than a matrix that nothing shows.
  const bool may_be_matrix = trial.matrix && (readings.empty() || layout.width > 3);
  if (readings.size() == 1 && !may_be_matrix && open_columns(table, readings[0].columns).size() <= 2)
    return readings[0].columns;
  std::string choices;
  const auto offer = [&](const std::string& setting, std::size_t agents) {
    choices += fmt::format("{}\n  {}  # gives {} agents", choices.empty() ? "" : "\nor", setting, agents);
  };
  if (may_be_matrix) offer(R"(format = "matrix")", trial.matrix->size);
  for (const EdgeReading& reading : std::span(readings).first(std::min(readings.size(), most_offered)))
    offer(reading.setting(layout.width), reading.agents);
  const std::string first_row = in_quotes(listed(layout.first_row));
  if (!choices.empty()) {
    table.origin().fail(
        "its {} columns are ambiguous, since no header says which are the source and the target (the first row is {}). "
        "Add the line{}",
        layout.width, first_row, choices);
  }
  table.origin().fail(
      "it is not a list of edges, since no two of its {} columns hold agents in every row (the first is {}). If it is "
      "an adjacency list, a METIS file or an incidence matrix, write it with one edge to a row{}",
      layout.width, first_row, trial.obstacle);
}

void report_columns(const TableReader& table, const EdgeColumns& columns, const EdgeOptions& options) {
  std::vector<std::string> unused;
  for (const std::size_t column : open_columns(table, columns)) {
    const std::string_view name = table.name_of(column);
    if (!name.empty() && name != "skip" && table.layout().kinds[column] == CellKind::number)
      unused.push_back(without_controls(name));
  }
  if (options.timed && columns.time.empty()) {
    table.origin().fail("it has no column of times; {}",
                        unused.empty()
                            ? R"(add one, or use kind = "network")"
                            : fmt::format(R"(choose among {} with columns = {{ time = "NAME" }})", listed(unused)));
  }
  if (options.weighted == true && !columns.weight && !unused.empty()) {
    table.origin().fail(
        R"(no column is named weight; choose among {} with weighted = "NAME", or mark them "skip" in columns to count rows)",
        listed(unused));
  }
  std::string more = !columns.weight && options.weighted == true ? "; each row has weight 1" : "";
  if (columns.weight)
    more += fmt::format("; the weights in column {} are {}used", *columns.weight + 1,
                        options.weighted == true ? "" : "not ");
  if (!columns.time.empty()) {
    more += fmt::format("; the times in column {}{} {}", columns.time.back() + 1,
                        columns.end ? fmt::format(" and the ends in column {}", *columns.end + 1) : "",
                        options.timed ? "are used" : R"(are not used, but kind = "temporal" would use them)");
  }
  table.origin().note("the source is column {} and the target column {}{}", *columns.source + 1, *columns.target + 1,
                      more);
}

/// The weight in a cell, which may be networkx's {'weight': 2.5, ...}. A weight that is not used need be no number.
std::optional<double> weight_in(TableReader& table, std::string_view cell, bool used) {
  if (cell.starts_with('{')) {
    constexpr std::string_view key = "'weight':";
    if (cell.find(key) == cell.npos) return 1;  // as networkx has it
    cell.remove_prefix(cell.find(key) + key.size());
    cell = trimmed(cell.substr(0, cell.find_first_of(",})")));
    cell.remove_prefix(cell.find('(') + 1);
    if (const auto weight = plain_number(cell); weight >= 0) return weight;
  }
  if (used) return table.non_negative(cell, table.line(), "the weight");
  const auto weight = plain_number(cell);
  return weight ? weight : local_number(cell, ',');
}

Direction direction_in(std::string_view type, Direction otherwise) {
  const std::string word = folded(type);
  return word == "directed"                         ? Direction::one_way
         : word == "undirected" || word == "mutual" ? Direction::both_ways
                                                    : otherwise;
}

/// Reads when the contact of a row took place.
class RowTimes {
 public:
  RowTimes(const TableReader& table, const EdgeColumns& columns, const EdgeOptions& options, EdgeList& list)
      : columns_(columns), options_(options) {
    if (options.timed) list.time_scale = starts_.emplace(table, columns.time, columns.end).style().scale();
    if (options.timed && columns.duration)
      list.duration_scale = durations_.emplace(table, TimeParts{*columns.duration}).style().scale();
  }

  ContactTime of(TableReader& table) {
    if (!starts_) {
      if (columns_.time.empty() || options_.weighted != true) return {};
      return {static_cast<double>(std::hash<std::string_view>()(table.cell(columns_.time[0])))};
    }
    const double start = starts_->read(table);
    if (!durations_ && !columns_.end) return {start};
    const std::string_view text = table.cell(durations_ ? *columns_.duration : *columns_.end);
    if (is_missing(text) && !options_.open_ended)
      table.here().fail(
          "this contact has no end; fill it in, or set open_ended = true if it lasts to the file's last time");
    const bool open = is_missing(text) || (is_letter(text[0]) && folded(text) == "inf");
    const double end = open ? INFINITY : (durations_ ? durations_ : starts_)->read(table, text);
    if (end < (durations_ ? 0 : start))
      table.here().fail("this contact ends at {}, before it starts; correct it", in_quotes(text));
    return {start, end};
  }

 private:
  const EdgeColumns& columns_;
  const EdgeOptions& options_;
  std::optional<TimeColumn> starts_, durations_;
};

void read_rows(TableReader& table, const EdgeColumns& columns, const Konect& konect, const EdgeOptions& options,
               EdgeGatherer& edges) {
  RowTimes times(table, columns, options, edges.list);
  IdIndex index(table, options);
  const auto agent_in = [&](std::size_t column, char side) {
    return konect.bipartite ? index.code_of(side + std::string(table.cell(column))) : index.code_of(table.cell(column));
  };
  while (table.next()) {
    const std::optional<Agent> source = agent_in(*columns.source, 'u'), target = agent_in(*columns.target, 'v');
    if (konect.dynamic && table.cell(2).starts_with('-'))
      table.here().fail(
          "this row of a dynamic KONECT file removes an edge, which is no contact; write a table of source, target, "
          "start and end");
    const std::size_t before = edges.list.edges.size();
    if (source && target) {
      edges.add({*source, *target},
                columns.type ? direction_in(table.cell(*columns.type), konect.direction) : konect.direction,
                columns.weight ? weight_in(table, table.cell(*columns.weight), options.weighted == true) : std::nullopt,
                times.of(table));
    }
    if (edges.list.edges.size() == before) index.keep(source), index.keep(target);
  }
  index.resolve(edges.list);
}

}  // namespace

EdgeList parse_edge_table(std::string_view text, const Origin& origin, const EdgeOptions& options) {
  using Shape = EdgeOptions::Shape;
  const std::optional<Konect> konect = konect_of(text);
  const std::size_t lines = std::ranges::count(text, '\n') + 1;
  const MatrixTrial trial =
      options.shape == Shape::either && !konect ? try_as_matrix(text, lines, origin, options) : MatrixTrial();
  if (options.shape == Shape::matrix) return edges_of(read_adjacency(text, origin, options), origin, options);
  if (trial.matrix && shows_a_matrix(*trial.matrix)) {
    if (options.table.columns.empty() && options.source.empty()) return edges_of(*trial.matrix, origin, options);
    origin.fail(R"(it looks like an adjacency matrix, but columns is given; leave that out, or set format = "edges")");
  }

  TableOptions layout = options.table;
  // Single letters are as likely to be ids.
  layout.is_header = [&](std::span<const std::string> cells) {
    return options.source.empty() ? has_end_names(cells, 3) : has_name(cells, options.source);
  };
  if (konect)
    origin.note("read as KONECT{}",
                konect->bipartite ? ", with u before the first side's ids and v before the second's" : "");
  if (konect && layout.columns.empty())
    layout.columns = {"source", "target", "weight", "time"}, layout.header = false, layout.separator = ' ';
  TableReader table(text, origin, layout);
  EdgeColumns columns = evident_columns(table, options);
  if (!columns.has_agents()) columns = only_reading(table, columns, options, trial);
  const auto is_empty = [&](std::size_t column) { return table.layout().kinds[column] == CellKind::empty; };
  if (konect && columns.weight && is_empty(*columns.weight)) columns.weight.reset();
  if (konect && !columns.time.empty() && is_empty(columns.time[0])) columns.time.clear();
  report_columns(table, columns, options);
  EdgeGatherer edges(origin, options);
  edges.list.edges.reserve(lines);
  read_rows(table, columns, konect.value_or(Konect()), options, edges);
  if (!konect) validate_ids(table, columns, edges.list);
  return edges.finish();
}

}  // namespace stochata
