// From a graph's nodes and edges, whatever file they came in, to agents and contacts.
#include <set>
#include <unordered_map>

#include <stochata/io/input/networks/edge_columns.hpp>
#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {
namespace {

/// Empty if there is none.
std::string_view field(const GraphFile::Fields& fields, std::string_view name) {
  const auto found = std::ranges::find(fields, name, &GraphFile::Fields::value_type::first);
  return name.empty() || found == fields.end() ? std::string_view() : found->second;
}

template <class Item>
std::vector<std::string> field_names(const std::vector<Item>& items) {
  std::set<std::string> names;
  for (const Item& item : items) {
    for (const auto& [name, value] : item.fields) names.insert(name);
  }
  return {names.begin(), names.end()};
}

/// Names or labels identify the agents if every node has one of its own; otherwise the nodes' ids do.
AgentTable agents_of(const GraphFile& graph, const Origin& origin, const std::string& wanted) {
  const std::vector<std::string> names = field_names(graph.vertices);
  AgentTable agents;
  for (const std::string& name : names) {
    auto& values = agents.columns.emplace_back(name).values;
    for (const auto& vertex : graph.vertices) values.push_back(field(vertex.fields, name));
  }
  std::string naming;
  for (const std::string& usual :
       wanted.empty() ? std::vector<std::string>{"label", "name"} : std::vector{folded(wanted)}) {
    if (const auto found = std::ranges::find(names, usual, folded); found != names.end() && wanted != "id")
      naming = *found;
  }
  std::set<std::string> distinct;
  for (const auto& vertex : graph.vertices) distinct.insert(tidy_name(field(vertex.fields, naming)));
  const bool named = distinct.size() == graph.vertices.size() && !distinct.contains("");
  if (!named && !wanted.empty() && wanted != "id")
    origin.fail(R"(not every node has a {} of its own; use ids = "id", or one of {})", in_quotes(wanted),
                in_quotes(listed(names)));
  if (named) origin.note(R"(agents are known by their {}; ids = "id" takes the nodes' ids)", in_quotes(naming));
  for (const auto& vertex : graph.vertices)
    agents.ids.push_back(tidy_name(named ? field(vertex.fields, naming) : vertex.id));
  return agents;
}

/// The links' attributes as a table, so that they are read as those of an edge list are. Its two ends are left at 0.
std::string table_of_links(const GraphFile& graph, const std::vector<std::string>& names) {
  std::string csv;
  for (const GraphFile::Link& link : graph.links) {
    csv += "0,0";
    for (const std::string& name : names) {
      const std::string_view text = field(link.fields, name);
      csv.append(1, ',').append(text.empty() && graph.implies_weights && is_named(name, "weight") ? "1"
                                                                                                  : csv_cell(text));
    }
    csv += '\n';
  }
  return csv.empty() ? "0,0" : csv;
}

}  // namespace

EdgeList edges_of(const GraphFile& graph, const Origin& origin, const EdgeOptions& options) {
  if (graph.vertices.empty()) origin.fail("it has no nodes; check that it is the right file, and complete");
  std::unordered_map<std::string, Agent> places;
  for (const auto& vertex : graph.vertices) {
    if (vertex.id.empty()) origin.at(vertex.line).fail("this node has no id; give it one");
    if (!places.emplace(tidy_name(vertex.id), places.size()).second)
      origin.at(vertex.line).fail("a second node has the id {}; give each its own", in_quotes(vertex.id));
  }
  EdgeGatherer edges(origin, options);
  edges.list.agents = agents_of(graph, origin, options.ids);
  std::vector<std::string> names = field_names(graph.links);
  const std::string csv = table_of_links(graph, names);
  EdgeOptions roles = options;
  names.insert(names.begin(), {roles.source = "(source)", roles.target = "(target)"});
  TableReader table(csv, Origin(origin.name() + ", edge"), own_table(names, options.table));
  EdgeColumns columns = evident_columns(table, roles);
  columns.type.reset();
  EdgeRows rows(table, columns, options, edges);
  edges.list.beyond_end = graph.end_unit / (edges.list.time_scale.dates ? *edges.list.time_scale.seconds : 1);
  for (const auto& link : graph.links) {
    const auto place = [&](const std::string& id) {
      const auto found = places.find(tidy_name(id));
      if (found != places.end()) return found->second;
      origin.at(link.line).fail("this edge ends at {}, which is no node's id; add the node", in_quotes(id));
    };
    table.next();
    rows.add({place(link.source), place(link.target)}, link.direction);
  }
  return edges.finish();
}

}  // namespace stochata
