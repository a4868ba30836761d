// The readers behind parse_edges.
#pragma once

#include <optional>
#include <utility>

#include <stochata/io/input/edge_list.hpp>
#include <stochata/io/input/row_scanner.hpp>

namespace stochata {

/// What a file says of an edge.
enum class Direction { unstated, one_way, both_ways };

void add_edge(EdgeList& list, const EdgeOptions& options, Edge edge, Direction direction, double weight,
              double time = 0);

/// Refuses a count of agents that a file declares, if their ids would not fit in memory.
Agent declared_agents(double count, const std::string& origin, std::uint64_t line);

EdgeList parse_edge_table(std::string_view text, const std::string& origin, Remarks& remarks,
                          const EdgeOptions& options);
EdgeList parse_matrix_market(std::string_view text, const std::string& origin, Remarks& remarks,
                             const EdgeOptions& options);

/// Nodes and edges with named fields, as GraphML, GML and Pajek hold them.
struct GraphFile {
  using Fields = std::vector<std::pair<std::string, std::string>>;
  struct Vertex {
    std::uint64_t line = 0;
    std::string id;
    Fields fields;
  };
  struct Link {
    std::uint64_t line = 0;
    std::string source, target;
    Direction direction = Direction::unstated;
    Fields fields;
  };

  std::vector<Vertex> vertices;
  std::vector<Link> links;
};

GraphFile parse_graphml(std::string_view text, const std::string& origin);
GraphFile parse_gml(std::string_view text, const std::string& origin);
GraphFile parse_pajek(std::string_view text, const std::string& origin, Remarks& remarks);

EdgeList edges_of(const GraphFile& graph, const std::string& origin, Remarks& remarks, const EdgeOptions& options);

}  // namespace stochata
