// Contacts from a file in any of the formats, before they are merged into a network.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/input/agent_table.hpp>
#include <stochata/models/edges.hpp>

namespace stochata {

struct EdgeOptions {
  TableOptions table;                        ///< its `columns` are source, target, weight, time and skip
  std::string source, target, weight, time;  ///< the file's own names for these, where they are not obvious
  std::string ids;                           ///< the node attribute of a graph file that identifies agents
  bool directed = false;                     ///< if so, an edge that the file calls undirected is listed both ways
  bool weighted = false;
  bool timed = false;
};

struct EdgeList {
  AgentTable agents;
  LargeVector<Edge> edges;      ///< between places in `agents`
  std::vector<double> weights;  ///< beside `edges` if weighted; 1 where the file gives none
  std::vector<double> times;    ///< beside `edges` if timed
  bool dates = false;           ///< the times were dates, and are seconds since 1970
  bool declared_directed = false;
};

/// Recognises, in decoded text, GraphML, GML, Pajek, Matrix Market, KONECT or a table of edges.
EdgeList parse_edges(std::string_view text, const std::string& origin, Remarks& remarks,
                     const EdgeOptions& options = {});

}  // namespace stochata
