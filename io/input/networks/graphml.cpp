// GraphML: nodes and edges, whose data refer to keys that are declared first.
#include <map>

#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {
namespace {

struct Keys {
  std::map<std::string, std::string, std::less<>> names;  ///< by id
  GraphFile::Fields node_defaults, edge_defaults;
};

Keys keys_of(pugi::xml_node root) {
  Keys keys;
  each_child(root, "key", [&](pugi::xml_node key) {
    const std::string id = key.attribute("id").value(), name = key.attribute("attr.name").as_string(id.c_str());
    keys.names[id] = name;
    const pugi::xml_node fallback = child_named(key, "default");
    if (!fallback) return;
    const std::string_view owner = key.attribute("for").as_string("all");
    if (owner == "node" || owner == "all") keys.node_defaults.emplace_back(name, text_in(fallback));
    if (owner == "edge" || owner == "all") keys.edge_defaults.emplace_back(name, text_in(fallback));
  });
  return keys;
}

/// The defaults come last, so that a search finds an element's own data first.
GraphFile::Fields fields_of(pugi::xml_node element, const Keys& keys, const GraphFile::Fields& defaults) {
  GraphFile::Fields fields;
  each_child(element, "data", [&](pugi::xml_node data) {
    const std::string_view key = data.attribute("key").value(), value = text_in(data);
    const auto name = keys.names.find(key);
    if (!value.empty()) fields.emplace_back(name == keys.names.end() ? key : name->second, value);
  });
  fields.insert(fields.end(), defaults.begin(), defaults.end());
  return fields;
}

}  // namespace

GraphFile parse_graphml(pugi::xml_node graph, LineCounter lines, const Origin& origin) {
  const Keys keys = keys_of(graph.parent());
  const bool directed = std::string_view(graph.attribute("edgedefault").value()) == "directed";
  GraphFile result;
  for (const pugi::xml_node element : graph.children()) {
    const std::string_view tag = local_name(element.name());
    const std::uint64_t line = lines.at(element.offset_debug());
    if (tag == "hyperedge" || child_named(element, "graph"))
      origin.at(line).fail("hyperedges and nested graphs are not contacts between two agents; export a flat graph");
    if (tag == "node") {
      result.vertices.push_back({line, element.attribute("id").value(), fields_of(element, keys, keys.node_defaults)});
    } else if (tag == "edge") {
      const Direction direction =
          element.attribute("directed").as_bool(directed) ? Direction::one_way : Direction::both_ways;
      result.links.push_back({line, element.attribute("source").value(), element.attribute("target").value(), direction,
                              fields_of(element, keys, keys.edge_defaults)});
    }
  }
  return result;
}

}  // namespace stochata
