// Signs, in the edges that a table gave, that it meant something else.
#include <stochata/io/input/networks/edge_columns.hpp>

namespace stochata {
namespace {

/// Without a header, the first row is in doubt if its words meet nobody else, or if it counts the nodes and edges.
void validate_first_row(const TableReader& table, const EdgeColumns& columns, const EdgeList& list) {
  const TableLayout& layout = table.layout();
  const Origin first = table.origin().at(layout.lines_before + 1);
  const std::string row = in_quotes(listed(layout.first_row));
  const std::vector<std::string>& ids = list.agents.ids;
  if (list.edges.size() < 3 || ids.size() < 2) return;
  const auto is_lone_word = [&](Agent agent) {
    const auto meets = [&](Edge edge) { return edge.source == agent || edge.target == agent; };
    return !is_number(ids[agent]) && std::none_of(list.edges.begin() + 1, list.edges.end(), meets);
  };
  const bool among_words = layout.kinds[*columns.source] == CellKind::text;
  if (among_words ? layout.comments == 0 && is_lone_word(0) && is_lone_word(1)
                  : layout.kinds[*columns.target] != CellKind::text && (is_lone_word(0) || is_lone_word(1)))
    first.fail("{} meets nobody else; set header = true if it is a header, or header = false if not", row);
  const double nodes = plain_number(layout.first_row[0]).value_or(-1), agents = static_cast<double>(ids.size());
  if (!table.options().skip_rows && list.edges.size() > 3 &&
      plain_number(layout.first_row.back()) == list.edges.size() - 1 && nodes >= agents - 2 && nodes <= agents)
    first.fail("{} may count the nodes and edges; set skip_rows = {} if it does, or header = false if not", row,
               layout.lines_before + 1);
}

}  // namespace

void validate_ids(const TableReader& table, const EdgeColumns& columns, const EdgeList& list) {
  const TableLayout& layout = table.layout();
  const std::vector<std::string>& ids = list.agents.ids;
  for (const std::string& id : ids) {
    if (id.starts_with("{}") || id.starts_with("{'"))
      table.origin().fail("it is a multiline adjacency list; write it with one edge to a row");
    // "(1, 2)" splits into "(1" and "2)".
    if (std::string_view("([{").find(id[0]) != id.npos && id.find_first_of(")]}") == id.npos)
      table.origin().fail("the id {} opens a bracket; write the edges without brackets", in_quotes(id));
  }
  const auto is_time = [&](Agent agent) {
    return is_unix_time(plain_number(ids[agent]).value_or(0)) || date_seconds(ids[agent]);
  };
  const auto has_one_time = [&](Edge edge) { return is_time(edge.source) != is_time(edge.target); };
  if (table.options().columns.empty() && !has_end_names(layout.header) && list.edges.size() > 2 &&
      std::ranges::all_of(list.edges, has_one_time))
    table.origin().fail(R"(a column looks like times; if it holds agents, set columns = ["source", "target"])");
  if (table.options().header) return;
  if (layout.header_row.empty()) return validate_first_row(table, columns, list);
  for (const std::size_t column : {*columns.source, *columns.target}) {
    if (column >= layout.header_row.size() || std::ranges::count(ids, layout.header_row[column]) == 0) continue;
    table.origin().fail("{} recurs as ids; set header = true if it is a header, or header = false if not",
                        in_quotes(listed(layout.header_row)));
  }
}

}  // namespace stochata
