// GEXF, Gephi's format, in versions 1.1 to 1.3.
#include <map>
#include <set>

#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {
namespace {

/// When an edge is there. A bound that is left open is empty, and a moment has no end at all.
struct Spell {
  std::string start;
  std::optional<std::string> end;
  bool excludes_end = false;
};
using Spells = std::vector<Spell>;

/// Splits "<[1, 2]; [5, 7]>" or "<[1, 2]>" at the given mark, and drops the brackets.
std::vector<std::string> pieces_of(std::string_view list, char mark) {
  std::vector<std::string> pieces(1);
  for (const char c : list) {
    if (c == mark) pieces.emplace_back();
    if (c != mark && std::string_view("<>[]()").find(c) == std::string_view::npos) pieces.back() += c;
  }
  for (std::string& piece : pieces) piece = std::string(trimmed(piece));
  return pieces;
}

/// The start or end of a spell; empty if it is left open.
std::string bound_of(std::string_view text) {
  return folded(text) == "infinity" || folded(text) == "inf" ? "" : std::string(trimmed(text));
}

void add_own_spells(pugi::xml_node element, Spells& spells) {
  const auto bound = [&](const char* closed, const char* open) {
    return bound_of(element.attribute(element.attribute(closed) ? closed : open).value());
  };
  const std::string start = bound("start", "startopen"), end = bound("end", "endopen");
  if (!start.empty() || !end.empty()) spells.push_back({start, end, !element.attribute("endopen").empty()});
  for (const char* name : {"timestamp", "timestamps"}) {
    for (const std::string& moment : pieces_of(element.attribute(name).value(), ',')) {
      if (!moment.empty()) spells.push_back({moment});
    }
  }
  for (const std::string& interval : pieces_of(element.attribute("intervals").value(), ';')) {
    const std::vector<std::string> bounds = pieces_of(interval, ',');
    if (!interval.empty()) spells.push_back({bound_of(bounds.front()), bound_of(bounds.back())});
  }
}

/// Version 1.1 calls them slices.
Spells spells_of(pugi::xml_node element) {
  Spells spells;
  for (const char* list : {"spells", "slices"}) {
    for (const pugi::xml_node spell : child_named(element, list).children()) add_own_spells(spell, spells);
  }
  if (spells.empty()) add_own_spells(element, spells);
  return spells;
}

/// The attributes that a graph declares for its nodes, or for its edges.
class DeclaredAttributes {
 public:
  DeclaredAttributes(pugi::xml_node graph, std::string_view owner) {
    each_child(graph, "attributes", [&](pugi::xml_node list) {
      if (list.attribute("class").value() != owner) return;
      each_child(list, "attribute", [&](pugi::xml_node attribute) {
        const char* const id = attribute.attribute("id").value();
        const char* const written = attribute.attribute("title").as_string(id);
        const std::string& title = titles_[id] = is_named(written, "weight") && owner == "edge" ? "weight" : written;
        if (const pugi::xml_node fallback = child_named(attribute, "default"))
          defaults_.emplace_back(title, text_in(fallback));
      });
    });
  }

  /// The first field of a name counts, so values come before the element's `own` XML attributes, and defaults last.
  GraphFile::Fields fields_of(pugi::xml_node element, std::initializer_list<const char*> own) {
    std::map<std::string, std::string> values;
    each_child(child_named(element, "attvalues"), "attvalue", [&](pugi::xml_node value) {
      const std::string id = value.attribute(value.attribute("for") ? "for" : "id").value();
      const std::string title = titles_.contains(id) ? titles_[id] : id;
      const std::string_view text = trimmed(value.attribute("value").value());
      if (!text.empty() && values.emplace(title, text).first->second != text) changing_.insert(title);
    });
    GraphFile::Fields fields(values.begin(), values.end());
    for (const char* name : own) {
      if (element.attribute(name)) fields.emplace_back(name, trimmed(element.attribute(name).value()));
    }
    fields.insert(fields.end(), defaults_.begin(), defaults_.end());
    return fields;
  }

  /// The attributes that some element has several values of, each for its own time.
  const std::set<std::string>& changing() const { return changing_; }

 private:
  std::map<std::string, std::string> titles_;  ///< by id
  GraphFile::Fields defaults_;
  std::set<std::string> changing_;
};

}  // namespace

GraphFile parse_gexf(pugi::xml_node graph, LineCounter lines, const Origin& origin, const EdgeOptions& options) {
  DeclaredAttributes of_nodes(graph, "node"), of_edges(graph, "edge");
  GraphFile result{.implies_weights = true};
  const bool uses_spells =
      options.timed && (options.time.empty() || options.time == "start") && graph.find_node([](pugi::xml_node edge) {
        return local_name(edge.name()) == "edge" && !spells_of(edge).empty();
      });
  bool nodes_have_times = false, has_ends = false, has_open_ends = false, has_closed_ends = false;
  const auto read_node = [&](pugi::xml_node node) {
    const std::uint64_t line = lines.at(node.offset_debug());
    if (child_named(node, "nodes") || child_named(node, "parents") || node.attribute("pid"))
      origin.at(line).fail("nodes inside other nodes are not agents; export a flat graph");
    nodes_have_times |= options.timed && !spells_of(node).empty();
    result.vertices.push_back({line, node.attribute("id").value(), of_nodes.fields_of(node, {"label"})});
  };
  const auto read_edge = [&](pugi::xml_node edge) {
    const std::string_view type = edge.attribute("type").as_string(graph.attribute("defaultedgetype").value());
    GraphFile::Link link{
        lines.at(edge.offset_debug()), edge.attribute("source").value(), edge.attribute("target").value(),
        type == "directed" ? Direction::one_way : Direction::both_ways, of_edges.fields_of(edge, {"weight"})};
    if (!uses_spells) return result.links.push_back(std::move(link));
    const Spells spells = spells_of(edge);
    if (spells.empty() && nodes_have_times)
      origin.at(link.line).fail("its nodes come and go; give each edge its own times");
    for (const auto& [start, end, excludes_end] : spells.empty() ? Spells{{"", ""}} : spells) {
      GraphFile::Fields& fields = result.links.emplace_back(link).fields;
      fields.insert(fields.begin(),
                    {{"start", start.empty() ? "-inf" : start}, {"end", end == "" ? "inf" : end.value_or(start)}});
      has_ends |= end.has_value(), (excludes_end ? has_open_ends : has_closed_ends) |= end != "";
    }
  };
  each_child(graph, "nodes", [&](pugi::xml_node list) { each_child(list, "node", read_node); });
  each_child(graph, "edges", [&](pugi::xml_node list) { each_child(list, "edge", read_edge); });

  const std::string_view format = graph.attribute("timeformat").value();
  const double unit = format == "date" ? seconds_a_day : is_named(format, "integer long") ? 1 : 0;
  if (unit > 0 && has_open_ends && has_closed_ends) origin.fail("it has both end and endopen; write all in one way");
  result.end_unit = has_ends && has_closed_ends ? unit : 0;
  if (uses_spells && (result.end_unit > 0 || !has_ends)) origin.corrected();
  for (GraphFile::Link& link : std::span(result.links).first(uses_spells && !has_ends ? result.links.size() : 0))
    link.fields.erase(link.fields.begin() + 1), link.fields[0].first = "time";  // moments, which each last a window
  for (const std::string& name : of_edges.changing()) {
    if (options.weighted != false && folded(name) == folded(options.weight.empty() ? "weight" : options.weight))
      origin.fail("its weights change with time; export the contacts as a table with a start, an end and a weight");
  }
  for (const std::string& name : of_nodes.changing()) {
    origin.note("the nodes' {} changes with time, so it is no attribute of the agents", in_quotes(name));
    for (auto& vertex : result.vertices) std::erase_if(vertex.fields, [&](auto& field) { return field.first == name; });
  }
  return result;
}

}  // namespace stochata
