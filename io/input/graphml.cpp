// GraphML, and GML, whose strings use XML's character references.
#include <fmt/core.h>
#include <pugixml.hpp>

#include <algorithm>
#include <map>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/edge_formats.hpp>

namespace stochata {
namespace {

/// Turns rising offsets into line numbers, in one pass over the text.
class LineCounter {
 public:
  explicit LineCounter(std::string_view text) : text_(text) {}

  std::uint64_t at(std::size_t offset) {
    offset = std::clamp(offset, counted_, text_.size());
    line_ += std::count(text_.begin() + counted_, text_.begin() + offset, '\n');
    counted_ = offset;
    return line_;
  }

 private:
  std::string_view text_;
  std::size_t counted_ = 0;
  std::uint64_t line_ = 1;
};

struct Keys {
  std::map<std::string, std::string, std::less<>> names;  ///< by id
  GraphFile::Fields node_defaults, edge_defaults;
};

Keys keys_of(pugi::xml_node root) {
  Keys keys;
  for (const pugi::xml_node key : root.children("key")) {
    const std::string id = key.attribute("id").value(), name = key.attribute("attr.name").as_string(id.c_str());
    keys.names[id] = name;
    if (!key.child("default")) continue;
    const std::string_view owner = key.attribute("for").as_string("all"), value = trimmed(key.child_value("default"));
    if (owner == "node" || owner == "all") keys.node_defaults.emplace_back(name, value);
    if (owner == "edge" || owner == "all") keys.edge_defaults.emplace_back(name, value);
  }
  return keys;
}

/// The defaults come last, so that a search finds an element's own data first.
GraphFile::Fields fields_of(pugi::xml_node element, const Keys& keys, const GraphFile::Fields& defaults) {
  GraphFile::Fields fields;
  for (const pugi::xml_node data : element.children("data")) {
    const std::string_view key = data.attribute("key").value(), value = trimmed(data.child_value());
    const auto name = keys.names.find(key);
    if (!value.empty()) fields.emplace_back(name == keys.names.end() ? key : name->second, value);
  }
  fields.insert(fields.end(), defaults.begin(), defaults.end());
  return fields;
}

class GmlReader {
 public:
  GmlReader(std::string_view text, const std::string& origin) : text_(text), origin_(origin), lines_(text) {}

  GraphFile read() {
    bool found = false;
    for (std::string_view key; !(key = token()).empty();) {
      const std::string_view value = needed_token();
      if (value != "[") continue;
      if (key != "graph") {
        skip_list();
      } else if (std::exchange(found, true)) {
        fail("a second graph starts here; give each its own file");
      } else {
        read_graph();
      }
    }
    for (auto& link : graph_.links) link.direction = directed_ ? Direction::one_way : Direction::both_ways;
    return std::move(graph_);
  }

 private:
  [[noreturn]] void fail(std::string_view problem) { fail_at(origin_, lines_.at(at_), problem); }

  /// A bracket, a word or a string with its quotes; empty at the end.
  std::string_view token() {
    while ((at_ = std::min(text_.find_first_not_of(" \t\n", at_), text_.size())) < text_.size() && text_[at_] == '#') {
      at_ = text_.find('\n', at_);
    }
    if (at_ == text_.size()) return {};
    std::size_t end = std::min(text_.find_first_of(" \t\n[]", at_), text_.size());
    if (text_[at_] == '"') end = text_.find('"', at_ + 1) + 1;
    if (text_[at_] == '"' && end == 0) fail("a quote opens here and never closes; close it");
    const std::string_view result = text_.substr(at_, std::max<std::size_t>(end - at_, 1));
    if (result[0] != '"' && result.find("\u00A0") != result.npos) fail("replace the no-break space with a plain one");
    at_ += result.size();
    return result;
  }

  std::string_view needed_token() {
    const std::string_view result = token();
    if (result.empty()) fail("the file ends in the middle of a list; is it complete?");
    return result;
  }

  void skip_list() {
    for (std::size_t depth = 1; depth > 0;) {
      const std::string_view next = needed_token();
      depth += (next == "[") - (next == "]");
    }
  }

  static std::string text_of(std::string_view value) {
    if (!value.starts_with('"')) return std::string(value);
    if (value.find('&') == value.npos) return std::string(trimmed(value.substr(1, value.size() - 2)));
    pugi::xml_document element;
    element.load_string(fmt::format("<a b={}/>", value).c_str());
    return element.child("a").attribute("b").value();
  }

  /// Calls `take(key, value)` for each pair up to the end of the list.
  void read_pairs(auto take) {
    for (std::string_view key; (key = needed_token()) != "]";) {
      const std::string_view value = needed_token();
      if (key == "[" || key.starts_with('"') || value == "]")
        fail(fmt::format("expected a key and a value, but found {} and {}; put text with spaces in quotes",
                         in_quotes(key), in_quotes(value)));
      take(key, value);
    }
  }

  void read_graph() {
    read_pairs([&](std::string_view key, std::string_view value) {
      if (key == "directed") directed_ = value == "1";
      if (value != "[") return;
      if (key == "node") {
        auto& vertex = graph_.vertices.emplace_back(lines_.at(at_));
        read_fields(vertex.fields, {{"id", &vertex.id}});
      } else if (key == "edge") {
        auto& link = graph_.links.emplace_back(lines_.at(at_));
        read_fields(link.fields, {{"source", &link.source}, {"target", &link.target}});
      } else {
        skip_list();
      }
    });
  }

  void read_fields(GraphFile::Fields& fields, std::initializer_list<std::pair<std::string_view, std::string*>> own) {
    read_pairs([&](std::string_view key, std::string_view value) {
      if (value == "[") return skip_list();
      const auto* const found =
          std::find_if(own.begin(), own.end(), [&](const auto& entry) { return entry.first == key; });
      (found != own.end() ? *found->second : fields.emplace_back(key, "").second) = text_of(value);
    });
  }

  std::string_view text_;
  const std::string& origin_;
  LineCounter lines_;
  std::size_t at_ = 0;
  GraphFile graph_;
  bool directed_ = false;
};

}  // namespace

GraphFile parse_graphml(std::string_view text, const std::string& origin) {
  LineCounter lines(text);
  const auto fail = [&](pugi::xml_node at, std::string_view problem) {
    fail_at(origin, lines.at(std::max<std::ptrdiff_t>(at.offset_debug(), 0)), problem);
  };
  pugi::xml_document document;
  const auto parsed = document.load_buffer(text.data(), text.size(), pugi::parse_default | pugi::parse_trim_pcdata,
                                           pugi::encoding_utf8);
  const pugi::xml_node root = document.child("graphml"), graph = root.child("graph");
  if (!root && document.document_element()) {
    fail(document.document_element(), fmt::format("this is {}, not GraphML; if it is a web page, download the file "
                                                  "itself, and otherwise export the network as GraphML",
                                                  in_quotes(document.document_element().name())));
  }
  if (!parsed)
    fail_at(origin, lines.at(parsed.offset),
            fmt::format("this is not valid XML ({}); is the file complete?", parsed.description()));
  if (graph.next_sibling("graph"))
    fail(graph.next_sibling("graph"), "a second graph starts here; give each its own file");

  const Keys keys = keys_of(root);
  const bool directed = std::string_view(graph.attribute("edgedefault").value()) == "directed";
  GraphFile file;
  for (const pugi::xml_node element : graph.children()) {
    const std::string_view tag = element.name();
    if (tag == "hyperedge" || element.child("graph"))
      fail(element, "hyperedges and nested graphs are not contacts between two agents; export a flat graph");
    const std::uint64_t line = lines.at(element.offset_debug());
    if (tag == "node") {
      file.vertices.push_back({line, element.attribute("id").value(), fields_of(element, keys, keys.node_defaults)});
    } else if (tag == "edge") {
      const Direction direction =
          element.attribute("directed").as_bool(directed) ? Direction::one_way : Direction::both_ways;
      file.links.push_back({line, element.attribute("source").value(), element.attribute("target").value(), direction,
                            fields_of(element, keys, keys.edge_defaults)});
    }
  }
  return file;
}

GraphFile parse_gml(std::string_view text, const std::string& origin) { return GmlReader(text, origin).read(); }

}  // namespace stochata
