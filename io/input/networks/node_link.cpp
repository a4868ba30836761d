// Node-link JSON, as networkx and D3 write it, and its near kin from Cytoscape, graphology and vis.js.
#include <nlohmann/json.hpp>

#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {
namespace {

using JsonValue = nlohmann::json;

/// Writes null for Python's NaN and Infinity, which JSON lacks. Refuses deep nesting, on which writing a value
/// recurses.
std::string as_strict_json(std::string_view text, const Origin& origin) {
  constexpr int max_depth = 64;
  std::string strict;
  int depth = 0;
  for (bool in_string = false; !text.empty();) {
    if (!in_string && (take(text, "NaN") || take(text, "Infinity") || take(text, "-Infinity"))) {
      strict += "null";
      continue;
    }
    const char c = text[0];
    if (c == '"') in_string = !in_string;
    if (!in_string) depth += (c == '[' || c == '{') - (c == ']' || c == '}');
    if (depth > max_depth) origin.fail("this JSON nests more than {} deep", max_depth);
    const std::string_view piece = text.substr(0, in_string && c == '\\' ? 2 : 1);
    strict += piece, text.remove_prefix(piece.size());
  }
  return strict;
}

JsonValue parsed_json(std::string_view text, const Origin& origin) {
  const std::string strict = as_strict_json(text, origin);
  try {
    return JsonValue::parse(strict);
  } catch (const JsonValue::parse_error& error) {
    origin.at(LineCounter(strict).at(error.byte - 1))
        .fail("this is not valid JSON; check that it is whole, and has no comment, single quote or stray comma");
  } catch (const JsonValue::out_of_range&) {
    origin.fail("a number in this JSON is too large");
  }
}

/// The first of the names that the value has as an object; or null.
const JsonValue* member_of(const JsonValue& object, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const auto found = object.find(name); found != object.end() && !found->is_null()) return &*found;
  }
  return nullptr;
}

/// JSON does not tell 1.0 from 1, so neither does an id.
std::string json_text(const JsonValue& value) {
  if (value.is_string()) {
    std::string text = value.get<std::string>();
    std::erase(text, '\0');
    return std::string(trimmed(text));
  }
  return value.is_number_float() ? fmt::format("{}", value.get<double>()) : value.dump();
}

/// Of a node or an edge. Some writers keep them in an inner object.
GraphFile::Fields fields_in(const JsonValue& item) {
  GraphFile::Fields fields;
  for (const JsonValue* object : {&item, member_of(item, {"data", "attributes", "metadata"})}) {
    if (!object || !object->is_object()) continue;
    for (const auto& entry : object->items()) {
      // D3 replaces the ends of a link by the nodes themselves.
      const bool end = entry.value().is_object() && (entry.key() == "source" || entry.key() == "target");
      const JsonValue* value = end ? member_of(entry.value(), {"id"}) : &entry.value();
      if (value && !value->is_null() && !value->is_object()) fields.emplace_back(entry.key(), json_text(*value));
    }
  }
  return fields;
}

/// Removes the field that has the one name, or else the other, and gives its value; or nothing.
std::string take_field(GraphFile::Fields& fields, std::string_view name, std::string_view other = "") {
  const auto found = std::ranges::find(fields, name, &GraphFile::Fields::value_type::first);
  if (found == fields.end()) return other.empty() ? "" : take_field(fields, other);
  std::string value = std::move(found->second);
  fields.erase(found);
  return value;
}

/// Where the nodes have no ids, links give their names, or their places in the list.
void give_ids(GraphFile& graph) {
  if (std::ranges::any_of(graph.vertices, [](auto& vertex) { return !vertex.id.empty(); })) return;
  const auto is_place = [](const std::string& end) { return std::ranges::all_of(end, is_digit); };
  const bool by_place =
      std::ranges::all_of(graph.links, [&](auto& link) { return is_place(link.source) && is_place(link.target); });
  for (std::size_t place = 0; place < graph.vertices.size(); ++place) {
    GraphFile::Vertex& vertex = graph.vertices[place];
    const auto name = std::ranges::find(vertex.fields, "name", &GraphFile::Fields::value_type::first);
    vertex.id = by_place || name == vertex.fields.end() ? std::to_string(place) : name->second;
  }
}

}  // namespace

GraphFile parse_node_link(std::string_view text, const Origin& origin) {
  const JsonValue document = parsed_json(text, origin);
  const JsonValue* inner = member_of(document, {"nodes"}) ? nullptr : member_of(document, {"elements", "graph"});
  const JsonValue& holder = inner ? *inner : document;
  const JsonValue *nodes = member_of(holder, {"nodes"}), *links = member_of(holder, {"links", "edges"});
  if (!nodes || !links || !nodes->is_array() || !links->is_array() || holder.count("links") + holder.count("edges") > 1)
    origin.fail(R"(this JSON is not in node-link form, with a list of "nodes" and one of "links" or "edges")");
  const auto direction_in = [&](const JsonValue& object, Direction otherwise) {
    const JsonValue *flag = member_of(object, {"directed"}), *options = member_of(object, {"options"});
    const JsonValue* type = options ? member_of(*options, {"type"}) : nullptr;
    if (!flag && (!type || *type == "mixed")) return otherwise;
    return is_named(json_text(flag ? *flag : *type), "true 1 directed") ? Direction::one_way : Direction::both_ways;
  };
  const Direction direction = direction_in(holder, direction_in(document, Direction::unstated));

  GraphFile graph;
  for (const JsonValue& node : *nodes) {
    GraphFile::Vertex& vertex = graph.vertices.emplace_back(0, "", fields_in(node));
    vertex.id = node.is_object() ? take_field(vertex.fields, "id", "key") : json_text(node);
  }
  for (const JsonValue& item : *links) {
    GraphFile::Link& link = graph.links.emplace_back(0, "", "", direction_in(item, direction), fields_in(item));
    link.source = take_field(link.fields, "source", "from"), link.target = take_field(link.fields, "target", "to");
    if (link.source.empty() || link.target.empty()) origin.fail("the link {} lacks an end", in_quotes(item.dump()));
  }
  give_ids(graph);
  return graph;
}

}  // namespace stochata
