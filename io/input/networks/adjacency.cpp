// A network as a square table. Entry (i, j) is an edge from i to j.
#include <set>

#include <stochata/io/input/group_names.hpp>
#include <stochata/io/input/networks/edge_columns.hpp>
#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {

bool shows_a_matrix(const SquareMatrix& matrix) {
  if (matrix.size < 2) return false;
  if (matrix.named_twice && !are_placeholders(matrix.names)) return true;
  bool no_loops = true;
  for (std::size_t i = 0; i < matrix.size; ++i) no_loops &= matrix.at(i, i) == 0;
  if (matrix.size < 3) return matrix.named_twice && no_loops;
  if (matrix.size < 5 && has_end_names(matrix.names)) return false;
  const bool binary = std::ranges::all_of(matrix.values, [](double value) { return value == 0 || value == 1; });
  return no_loops || binary || (matrix.size > 3 && matrix.is_symmetric());
}

SquareMatrix read_adjacency(std::string_view text, const Origin& origin, const EdgeOptions& options) {
  MatrixOptions layout{.table = options.table, .adjacency = true};
  layout.table.columns.clear();
  return parse_square_matrix(text, origin, layout);
}

EdgeList edges_of(const SquareMatrix& matrix, const Origin& origin, const EdgeOptions& options) {
  if (options.timed) origin.fail(R"(it is an adjacency matrix, which has no times; use kind = "network")");
  origin.note("read as an adjacency matrix");
  EdgeGatherer edges(origin, options);
  AgentTable& agents = edges.list.agents = {.ids = matrix.names};
  if (matrix.names.empty())
    agents.id_guess = "its agents have no names, and were numbered from 0; add their ids as a header";
  while (agents.ids.size() < matrix.size) agents.ids.push_back(std::to_string(agents.ids.size()));
  std::set<std::string_view> distinct;
  for (const std::string& id : agents.ids) {
    if (id.empty() || !distinct.insert(id).second)
      origin.fail("a row has the name {}, but each needs one of its own", in_quotes(id));
  }
  const bool symmetric = matrix.is_symmetric();
  for (Agent row = 0; row < matrix.size; ++row) {
    for (Agent column = symmetric ? row : 0; column < matrix.size; ++column) {
      if (const double value = matrix.at(row, column); value != 0)
        edges.add({row, column}, symmetric ? Direction::both_ways : Direction::entry, value);
    }
  }
  return edges.finish();
}

}  // namespace stochata
