#include <stochata/io/input/networks/edge_list.hpp>

#include <stochata/base/memory.hpp>
#include <stochata/io/input/foreign_formats.hpp>
#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {
namespace {

enum class Format { table, matrix_market, xml, json, gml, pajek };

/// GML opens with a few settings, and then "graph [".
bool opens_gml(std::string_view text) {
  for (std::size_t at = 0; (at = text.find("graph", at)) != text.npos; at += 5) {
    const std::size_t next = text.find_first_not_of(" \t\n", at + 5);
    if ((at == 0 || std::isspace(static_cast<unsigned char>(text[at - 1]))) && next != text.npos && text[next] == '[')
      return true;
  }
  return false;
}

Format format_of(std::string_view text) {
  const std::string_view body = after_comments(text);
  for (RowScanner comments(text.substr(0, text.size() - body.size()), Origin(""), ' '); !comments.done();
       comments.skip_line()) {
    const std::string start = folded(comments.peek().substr(0, 80));
    if (start.starts_with("%%matrixmarket") || start.starts_with("%matrixmarket")) return Format::matrix_market;
  }
  if (body.starts_with('*') && folded(body.substr(0, 4096)).find("*vertices") != std::string::npos)
    return Format::pajek;
  if (is_xml(body)) return Format::xml;
  if (is_json(body)) return Format::json;
  return opens_gml(body.substr(0, 4096)) ? Format::gml : Format::table;
}

}  // namespace

Agent declared_agents(double count, const Origin& line) {
  constexpr double most = 1e8, bytes_a_node = 200;
  if (count < 1 || count > most || count != std::floor(count))
    line.fail("the number of nodes is {}, but must be a whole number from 1 to {}", count, most);
  require_memory(bytes_a_node * count, fmt::format("{}: a file of {} nodes", line.name(), count));
  return static_cast<Agent>(count);
}

EdgeList parse_edges(std::string_view text, const Origin& origin, const EdgeOptions& options) {
  const Format format = format_of(text);
  if (format == Format::table) return parse_edge_table(text, origin, options);
  const char* const name =
      std::array{"", "Matrix Market", "GraphML or GEXF", "node-link JSON", "GML", "Pajek"}[static_cast<int>(format)];
  if (!options.table.where.empty() || options.shape != EdgeOptions::Shape::either)
    origin.fail("it is {}, but {} is for a table; leave that key out", name,
                options.table.where.empty() ? "format" : "where");
  origin.note("read as {}", name);
  if (format == Format::matrix_market) return parse_matrix_market(text, origin, options);
  if (format != Format::xml) {
    const auto parse = format == Format::json ? parse_node_link : format == Format::gml ? parse_gml : parse_pajek;
    return edges_of(parse(text, origin), origin, options);
  }
  if (text.find("<graphml") == text.npos && text.find("<gexf") == text.npos && text.find(":graph") == text.npos)
    origin.fail("this is not GraphML or GEXF; if it is a web page, download the file itself");
  const pugi::xml_document document = parse_xml(text, origin);
  const pugi::xml_node root = document.document_element(), graph = child_named(root, "graph");
  each_child(root, "graph", [&](pugi::xml_node other) {
    if (other != graph) origin.fail("it holds a second graph; give each its own file");
  });
  const bool is_gexf = local_name(root.name()) == "gexf";
  const LineCounter lines(text);
  return edges_of(is_gexf ? parse_gexf(graph, lines, origin, options) : parse_graphml(graph, lines, origin), origin,
                  options);
}

}  // namespace stochata
