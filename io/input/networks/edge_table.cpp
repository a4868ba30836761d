// A network as a table: edges in rows, KONECT's included, or else an adjacency matrix.
#include <stochata/io/input/networks/edge_columns.hpp>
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
  if (layout.width < 2) table.origin().fail("it has one column, but an edge needs two; set separator");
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
  if (!choices.empty())
    table.origin().fail("its columns, such as {}, are ambiguous without a header. Add the line{}", first_row, choices);
  table.origin().fail(
      "no two columns hold agents in every row, as in {}. Write an adjacency list, a METIS file or an incidence matrix "
      "with one edge to a row{}",
      first_row, trial.obstacle);
}

void read_rows(TableReader& table, const EdgeColumns& columns, const Konect& konect, const EdgeOptions& options,
               EdgeGatherer& edges) {
  EdgeRows rows(table, columns, options, edges);
  IdIndex index(table, options);
  const auto agent_in = [&](std::size_t column, char side) {
    return konect.bipartite ? index.code_of(side + std::string(table.cell(column))) : index.code_of(table.cell(column));
  };
  while (table.next()) {
    const std::optional<Agent> source = agent_in(*columns.source, 'u'), target = agent_in(*columns.target, 'v');
    if (konect.dynamic && table.cell(2).starts_with('-'))
      table.here().fail("this row of a dynamic KONECT file removes an edge; give each contact a start and an end");
    const std::size_t before = edges.list.edges.size();
    if (source && target) rows.add({*source, *target}, konect.direction);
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
    return options.source.empty() ? has_end_names(cells, 3) : has_name(cells, folded(options.source));
  };
  if (konect) origin.note("read as KONECT{}", konect->bipartite ? ", with u and v before the two sides' ids" : "");
  if (konect && layout.columns.empty())
    layout.columns = {"source", "target", "weight", "time"}, layout.header = false, layout.separator = ' ';
  TableReader table(text, origin, layout);
  EdgeColumns columns = evident_columns(table, options);
  if (!columns.has_agents()) columns = only_reading(table, columns, options, trial);
  const auto is_empty = [&](std::size_t column) { return table.layout().kinds[column] == CellKind::empty; };
  if (konect && columns.weight && is_empty(*columns.weight)) columns.weight.reset();
  if (konect && !columns.time.empty() && is_empty(columns.time[0])) columns.time.clear();
  origin.note("the source is column {} and the target column {}", *columns.source + 1, *columns.target + 1);
  EdgeGatherer edges(origin, options);
  edges.list.edges.reserve(lines);
  // SNAP's files open so even where each edge is listed both ways.
  const Konect plain{text.starts_with("# Directed graph") ? Direction::entry : Direction::unstated};
  read_rows(table, columns, konect.value_or(plain), options, edges);
  if (!konect) validate_ids(table, columns, edges.list);
  return edges.finish();
}

}  // namespace stochata
