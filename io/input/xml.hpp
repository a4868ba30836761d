// What the readers of GraphML, GEXF and workbooks share.
#pragma once

#include <pugixml.hpp>

#include <stochata/io/input/origin.hpp>

namespace stochata {

/// An element's or attribute's name without its namespace prefix, which each writer chooses for itself.
std::string_view local_name(const char* name);

/// Calls `visit` for each child element with that local name.
void each_child(pugi::xml_node parent, std::string_view name, auto visit) {
  for (const pugi::xml_node child : parent.children()) {
    if (local_name(child.name()) == name) visit(child);
  }
}

/// The first child element with that local name, or a null node.
pugi::xml_node child_named(pugi::xml_node parent, std::string_view name);

/// An element's own text, without the spaces and line ends around it.
std::string_view text_in(pugi::xml_node element);

/// A parsed document in UTF-8. Its text and origin must outlive it.
class XmlFile {
 public:
  XmlFile(std::string_view text, const Origin& origin);

  /// Null if not even the first element could be parsed.
  pugi::xml_node root() const { return document_.document_element(); }

  /// Throws InputError unless all of the text is valid.
  void require_valid();

  /// The root's child of that name, or a null node. A second is an error.
  pugi::xml_node only_child(std::string_view name);

  /// Nodes must be asked for in the order of the text, since lines are counted only forwards.
  std::uint64_t line_of(pugi::xml_node node) { return lines_.at(std::max<std::ptrdiff_t>(node.offset_debug(), 0)); }
  Origin at(pugi::xml_node node) { return origin_.at(line_of(node)); }

 private:
  const Origin& origin_;
  LineCounter lines_;
  pugi::xml_document document_;
  pugi::xml_parse_result parsed_;
};

}  // namespace stochata
