#include <stochata/io/input/edge_list.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <unordered_map>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/edge_formats.hpp>
#include <stochata/models/memory.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

enum class Format { table, matrix_market, graphml, gml, pajek };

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
  for (RowScanner lines(text, "", ' '); !lines.done(); lines.skip_line()) {
    const std::string start = folded(lines.peek().substr(0, 80));
    if (start.starts_with("%%matrixmarket") || start.starts_with("%matrixmarket")) return Format::matrix_market;
    if (start.empty() || is_comment(start)) continue;
    for (const char* opening : {"<?xml", "<!", "<graphml", "<gexf", "<html"}) {
      if (start.starts_with(opening)) return Format::graphml;
    }
    if (start.starts_with("*vertices") || start.starts_with("*network")) return Format::pajek;
    return opens_gml(lines.rest().substr(0, 4096)) ? Format::gml : Format::table;
  }
  return Format::table;
}

const std::string* field(const GraphFile::Fields& fields, std::string_view name) {
  for (const auto& [key, value] : fields) {
    if (key == name) return &value;
  }
  return nullptr;
}

template <class Item>
std::vector<std::string> field_names(const std::vector<Item>& items) {
  std::set<std::string> names;
  for (const Item& item : items) {
    for (const auto& [name, value] : item.fields) names.insert(name);
  }
  return {names.begin(), names.end()};
}

/// The field that the user named, or else the first of the usual ones that is there; or nothing.
std::string choose_field(const std::vector<std::string>& names, const std::string& wanted,
                         std::initializer_list<std::string_view> usual, const std::string& origin) {
  for (const std::string_view candidate : wanted.empty() ? std::vector(usual) : std::vector{std::string_view(wanted)}) {
    for (const std::string& name : names) {
      if (folded(name) == folded(candidate)) return name;
    }
  }
  if (wanted.empty()) return "";
  throw InputError(fmt::format("{} has no attribute {}; it has {}", origin, in_quotes(wanted),
                               names.empty() ? "none" : without_controls(listed(names))));
}

/// Names or labels identify the agents if every node has one of its own; otherwise the nodes' ids do.
AgentTable agents_of(const GraphFile& graph, const std::string& origin, Remarks& remarks, const std::string& wanted) {
  const std::vector<std::string> names = field_names(graph.vertices);
  AgentTable agents;
  for (const std::string& name : names) {
    auto& values = agents.columns.emplace_back(name).values;
    for (const auto& vertex : graph.vertices)
      values.push_back(field(vertex.fields, name) ? *field(vertex.fields, name) : "");
  }
  const std::string naming = wanted == "id" ? "" : choose_field(names, wanted, {"name", "label"}, origin);
  if (!naming.empty()) {
    agents.ids = agents.columns[std::find(names.begin(), names.end(), naming) - names.begin()].values;
    const std::set<std::string_view> distinct(agents.ids.begin(), agents.ids.end());
    if (distinct.size() == agents.ids.size() && !distinct.contains("")) {
      remarks.notes.push_back(fmt::format(R"({}: agents are known by their {}; ids = "id" takes the nodes' ids)",
                                          origin, in_quotes(naming)));
      return agents;
    }
    const std::string problem = fmt::format("{}: not every node has a {} of its own", origin, in_quotes(naming));
    if (!wanted.empty()) throw InputError(problem + R"(; use ids = "id")");
    remarks.notes.push_back(problem + ", so agents are known by the nodes' ids");
  }
  agents.ids.clear();
  for (const auto& vertex : graph.vertices) agents.ids.push_back(vertex.id);
  return agents;
}

std::string weight_field(const std::vector<std::string>& names, const std::string& origin, Remarks& remarks,
                         const EdgeOptions& options) {
  std::string name = choose_field(names, options.weight, {"weight", "value"}, origin);
  if (options.weighted && name.empty() && !names.empty()) {
    throw InputError(
        fmt::format(R"({}: no edge attribute is named weight or value; choose among {} with weighted = "NAME")", origin,
                    without_controls(listed(names))));
  }
  if (name.empty()) return name;
  remarks.notes.push_back(
      fmt::format("{}: the edge attribute {} {}", origin, in_quotes(name),
                  options.weighted ? "gives the weights" : "was not used; weighted = true uses it"));
  return options.weighted ? name : "";
}

}  // namespace

void add_edge(EdgeList& list, const EdgeOptions& options, Edge edge, Direction direction, double weight, double time) {
  list.declared_directed |= direction == Direction::one_way;
  const bool twice = options.directed && direction == Direction::both_ways && edge.source != edge.target;
  for (int copy = 0; copy <= static_cast<int>(twice); ++copy) {
    list.edges.push_back(edge);
    if (options.weighted) list.weights.push_back(weight);
    if (options.timed) list.times.push_back(time);
    std::swap(edge.source, edge.target);
  }
}

Agent declared_agents(double count, const std::string& origin, std::uint64_t line) {
  constexpr double most = 1e8;
  if (count < 1 || count > most || count != std::floor(count)) {
    fail_at(origin, line,
            fmt::format("the number of nodes is {}, but must be a whole number from 1 to {}", count, most));
  }
  constexpr double bytes_a_node = 200;
  require_memory(bytes_a_node * count, fmt::format("{}:{}: a file of {} nodes", origin, line, count));
  return static_cast<Agent>(count);
}

EdgeList edges_of(const GraphFile& graph, const std::string& origin, Remarks& remarks, const EdgeOptions& options) {
  if (graph.vertices.empty()) throw InputError(origin + " has no nodes; check that it is the right file, and complete");
  std::unordered_map<std::string_view, Agent> places;
  for (const auto& vertex : graph.vertices) {
    if (vertex.id.empty()) fail_at(origin, vertex.line, "this node has no id; give it one");
    if (!places.emplace(vertex.id, places.size()).second) {
      fail_at(origin, vertex.line, fmt::format("a second node has the id {}; give each its own", in_quotes(vertex.id)));
    }
  }
  EdgeList list{.agents = agents_of(graph, origin, remarks, options.ids)};
  const std::vector<std::string> names = field_names(graph.links);
  const std::string weight_name = weight_field(names, origin, remarks, options);
  const std::string time_name = choose_field(names, options.time, {"time", "timestamp", "t", "date"}, origin);
  for (const auto& link : graph.links) {
    const auto place = [&](const std::string& id) {
      const auto found = places.find(id);
      if (found == places.end())
        fail_at(origin, link.line,
                fmt::format("this edge ends at {}, which is no node's id; add the node, or correct the edge",
                            in_quotes(id)));
      return found->second;
    };
    const std::string* weight_text = weight_name.empty() ? nullptr : field(link.fields, weight_name);
    const double weight = weight_text ? plain_number(*weight_text).value_or(-1) : 1;
    if (weight < 0)
      fail_at(
          origin, link.line,
          fmt::format("the weight is {}, but must be a number such as 0.5, and not negative", in_quotes(*weight_text)));
    std::optional<double> time;
    if (const std::string* text = options.timed ? field(link.fields, time_name) : nullptr) {
      time = iso_seconds(*text);
      list.dates |= time.has_value();
      if (!list.dates) time = plain_number(*text);
    }
    if (options.timed && !time) {
      fail_at(
          origin, link.line,
          R"(this edge needs a time, as a number or an ISO date; name its attribute with columns = { time = "NAME" })");
    }
    add_edge(list, options, {place(link.source), place(link.target)}, link.direction, weight, time.value_or(0));
  }
  return list;
}

EdgeList parse_edges(std::string_view text, const std::string& origin, Remarks& remarks, const EdgeOptions& options) {
  const auto recognised = [&](const char* format) {
    remarks.notes.push_back(fmt::format("{}: read as {}", origin, format));
  };
  switch (format_of(text)) {
    case Format::matrix_market:
      recognised("Matrix Market");
      return parse_matrix_market(text, origin, remarks, options);
    case Format::graphml:
      recognised("GraphML");
      return edges_of(parse_graphml(text, origin), origin, remarks, options);
    case Format::gml:
      recognised("GML");
      return edges_of(parse_gml(text, origin), origin, remarks, options);
    case Format::pajek:
      recognised("Pajek");
      return edges_of(parse_pajek(text, origin, remarks), origin, remarks, options);
    default:
      return parse_edge_table(text, origin, remarks, options);
  }
}

}  // namespace stochata
