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
        .fail(
            "this is not valid JSON; check that the file is complete, holds one object, and has no comment, single "
            "quote or comma too many");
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

/// A node or an edge. Some writers keep its properties in an inner object.
class JsonItem {
 public:
  explicit JsonItem(const JsonValue& item) {
    for (const JsonValue* object : {&item, member_of(item, {"data", "attributes", "metadata"})}) {
      if (!object || !object->is_object()) continue;
      for (const auto& entry : object->items()) {
        // D3 replaces the ends of a link by the nodes themselves.
        const bool end = entry.key() == "source" || entry.key() == "target";
        const JsonValue* value =
            entry.value().is_object() ? (end ? member_of(entry.value(), {"id"}) : nullptr) : &entry.value();
        if (value && !value->is_null()) fields.emplace_back(entry.key(), json_text(*value));
      }
    }
  }

  /// Removes the first of the named fields that there is, and gives its value; or nothing.
  std::string take_field(std::initializer_list<std::string_view> names) {
    for (const std::string_view name : names) {
      const auto found = std::ranges::find(fields, name, &GraphFile::Fields::value_type::first);
      if (found == fields.end()) continue;
      std::string value = std::move(found->second);
      fields.erase(found);
      return value;
    }
    return "";
  }

  GraphFile::Fields fields;
};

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
  if (!nodes || !links || !nodes->is_array() || !links->is_array() ||
      (holder.contains("links") && holder.contains("edges"))) {
    origin.fail(
        R"(this is JSON, but not in node-link form, which has one list of "nodes" and one of "links" or "edges"; )"
        "write it with networkx.node_link_data, or as an edge list in CSV");
  }
  const auto direction_in = [&](const JsonValue& object, Direction otherwise) {
    const JsonValue *flag = member_of(object, {"directed"}), *options = member_of(object, {"options"});
    const JsonValue* type = options ? member_of(*options, {"type"}) : nullptr;
    if (!flag && (!type || *type == "mixed")) return otherwise;
    const std::string word = folded(json_text(flag ? *flag : *type));
    return word == "true" || word == "1" || word == "directed" ? Direction::one_way : Direction::both_ways;
  };
  const Direction direction = direction_in(holder, direction_in(document, Direction::unstated));

  GraphFile graph;
  for (const JsonValue& node : *nodes) {
    JsonItem item(node);
    std::string id = node.is_object() ? item.take_field({"id", "key"}) : json_text(node);
    graph.vertices.push_back({0, std::move(id), std::move(item.fields)});
  }
  for (const JsonValue& link : *links) {
    JsonItem item(link);
    std::string source = item.take_field({"source", "from"}), target = item.take_field({"target", "to"});
    if (source.empty() || target.empty())
      origin.fail(R"(the link {} needs a "source" and a "target")", in_quotes(link.dump()));
    graph.links.push_back(
        {0, std::move(source), std::move(target), direction_in(link, direction), std::move(item.fields)});
  }
  give_ids(graph);
  return graph;
}

}  // namespace stochata
