// Contacts from a file in any of the formats, before they are merged into a network.
#pragma once

#include <stochata/io/input/agent_table.hpp>
#include <stochata/models/edges.hpp>

namespace stochata {

/// What the user has settled. The file must show the rest.
struct EdgeOptions {
  enum class Shape { either, edges, matrix };

  TableOptions table;           ///< its `columns` are source, target, weight, time, start, end, duration and skip
  Shape shape = Shape::either;  ///< of a table
  std::string source, target, weight, time, end, duration;  ///< the file's own names for these
  std::string ids;                                          ///< the node attribute that identifies agents
  std::optional<bool> directed;  ///< if so, an edge that the file calls undirected is listed both ways
  std::optional<bool> weighted;
  bool timed = false;
  bool ignores_durations = false;
  std::optional<bool> mirrored_once;                ///< whether rows from a to b and from b to a are one contact
  std::optional<std::vector<std::string>> missing;  ///< the ids that stand for nobody
  bool open_ended = false;                          ///< a contact without an end lasts to the file's last time
};

struct EdgeList {
  AgentTable agents;
  LargeVector<Edge> edges;      ///< between places in `agents`
  std::vector<double> weights;  ///< beside `edges` if weighted
  std::vector<double> times;    ///< beside `edges` if timed
  std::vector<double> ends;     ///< beside `times` if contacts have ends; a start or end that is left open is infinite
  bool directed = false;
  TimeScale time_scale;
  double earliest = INFINITY, latest = -INFINITY;  ///< of the finite times
  std::optional<TimeScale> duration_scale;         ///< if there is one, `ends` holds durations, in this unit
  double beyond_end = 0;                           ///< one unit of time, if the format says that ends are inclusive
};

/// Recognises, in decoded text, GraphML, GEXF, GML, node-link JSON, Pajek, Matrix Market, KONECT, an adjacency matrix
/// or a table of edges.
EdgeList parse_edges(std::string_view text, const Origin& origin, const EdgeOptions& options = {});

}  // namespace stochata
