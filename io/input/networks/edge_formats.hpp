// The readers behind parse_edges.
#pragma once

#include <stochata/io/input/networks/edge_gatherer.hpp>
#include <stochata/io/input/number_tables.hpp>
#include <stochata/io/input/xml.hpp>

namespace stochata {

/// Refuses a count of agents that a file declares, if their ids would not fit in memory.
Agent declared_agents(double count, const Origin& line);

EdgeList parse_edge_table(std::string_view text, const Origin& origin, const EdgeOptions& options);
EdgeList parse_matrix_market(std::string_view text, const Origin& origin, const EdgeOptions& options);

SquareMatrix read_adjacency(std::string_view text, const Origin& origin, const EdgeOptions& options);
/// Whether its names, zeros or symmetry show that a square table is no list of edges.
bool shows_a_matrix(const SquareMatrix& matrix);
EdgeList edges_of(const SquareMatrix& matrix, const Origin& origin, const EdgeOptions& options);

/// Nodes and edges with named fields, as GraphML, GEXF, GML, JSON and Pajek hold them.
struct GraphFile {
  using Fields = std::vector<std::pair<std::string, std::string>>;  ///< each name and value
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
  bool implies_weights = false;  ///< the format defines a link without a weight to have weight 1
  double end_unit = 0;           ///< if ends are inclusive: the time that one names, which for dates is in seconds
};

GraphFile parse_graphml(pugi::xml_node graph, LineCounter lines, const Origin& origin);
GraphFile parse_gexf(pugi::xml_node graph, LineCounter lines, const Origin& origin, const EdgeOptions& options);
GraphFile parse_node_link(std::string_view text, const Origin& origin);
GraphFile parse_gml(std::string_view text, const Origin& origin);
GraphFile parse_pajek(std::string_view text, const Origin& origin);

EdgeList edges_of(const GraphFile& graph, const Origin& origin, const EdgeOptions& options);

}  // namespace stochata
