// A network as a square table. Entry (i, j) is an edge from i to j.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/group_names.hpp>
#include <stochata/io/input/networks/edge_columns.hpp>
#include <stochata/io/input/networks/edge_formats.hpp>
#include <stochata/io/input/number_tables.hpp>

namespace stochata {
namespace {

/// A short list of edges can be square too, but hardly has any of these marks.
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

EdgeList edges_in(const SquareMatrix& matrix, const std::string& origin, const EdgeOptions& options) {
  EdgeList list{.agents = {.ids = matrix.names}};
  if (matrix.names.empty()) {
    for (std::size_t agent = 0; agent < matrix.size; ++agent) list.agents.ids.push_back(std::to_string(agent));
    list.agents.id_guess = "its agents have no names, and were numbered from 0; add their ids as a header";
  }
  std::set<std::string_view> distinct;
  for (const std::string& id : list.agents.ids) {
    if (id.empty() || !distinct.insert(id).second)
      throw InputError(fmt::format("{}: a row has the name {}, but each needs one of its own", origin, in_quotes(id)));
  }
  // The two entries of a symmetric matrix are one edge, whose weight must not double.
  const bool symmetric = matrix.is_symmetric();
  for (Agent row = 0; row < matrix.size; ++row) {
    for (Agent column = symmetric ? row : 0; column < matrix.size; ++column) {
      if (matrix.at(row, column) == 0) continue;
      add_edge(list, options, {row, column}, symmetric ? Direction::both_ways : Direction::one_way,
               matrix.at(row, column));
    }
  }
  return list;
}

}  // namespace

AdjacencyReading read_adjacency(std::string_view text, const std::string& origin, const EdgeOptions& options) {
  AdjacencyReading reading;
  MatrixOptions layout{.table = options.table, .adjacency = true};
  layout.table.columns.clear();
  try {
    const SquareMatrix matrix = parse_square_matrix(text, origin, reading.remarks, layout);
    reading.list = edges_in(matrix, origin, options);
    reading.shown = shows_a_matrix(matrix);
    const bool valued = std::ranges::any_of(matrix.values, [](double value) { return value != 0 && value != 1; });
    reading.remarks.notes.push_back(
        origin + ": read as an adjacency matrix" +
        (valued && !options.weighted ? "; its values were not used, but weighted = true uses them" : ""));
  } catch (const InputError& error) {
    reading.obstacle = error.what();
  }
  return reading;
}

}  // namespace stochata
