// Contacts from a file in any of the formats, before they are merged into a network.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/input/agent_table.hpp>
#include <stochata/io/input/times.hpp>
#include <stochata/models/edges.hpp>

namespace stochata {

struct EdgeOptions {
  enum class Shape { either, edges, matrix };

  TableOptions table;           ///< its `columns` are source, target, weight, time, start, end and skip
  Shape shape = Shape::either;  ///< of a table
  std::string source, target, weight, time, end;  ///< the file's own names for these, where they are not obvious
  std::string ids;                                ///< the node attribute of a graph file that identifies agents
  bool directed = false;                          ///< if so, an edge that the file calls undirected is listed both ways
  bool weighted = false;
  bool timed = false;
};

struct EdgeList {
  AgentTable agents;
  LargeVector<Edge> edges;      ///< between places in `agents`
  std::vector<double> weights;  ///< beside `edges` if weighted; 1 where the file gives none
  std::vector<double> times;    ///< beside `edges` if timed
  std::vector<double> ends;     ///< beside `times` if contacts have ends; a start or end that is left open is infinite
  TimeScale time_scale;
  bool declared_directed = false;  ///< the file says so, or is a matrix that is not symmetric

  /// Whether each edge is also listed the other way round, with the same weight.
  bool is_mirrored() const;
};

/// Recognises, in decoded text, GraphML, GEXF, GML, node-link JSON, Pajek, Matrix Market, KONECT, an adjacency matrix
/// or a table of edges.
EdgeList parse_edges(std::string_view text, const std::string& origin, Remarks& remarks,
                     const EdgeOptions& options = {});

}  // namespace stochata
