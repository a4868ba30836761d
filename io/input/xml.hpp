// What the readers of GraphML, GEXF and workbooks share.
#pragma once

#include <pugixml.hpp>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/origin.hpp>

namespace stochata {

/// An element's or attribute's name without its namespace prefix, which each writer chooses for itself.
inline std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

/// Calls `visit` for each child element with that local name.
void each_child(pugi::xml_node parent, std::string_view name, auto visit) {
  for (const pugi::xml_node child : parent.children()) {
    if (local_name(child.name()) == name) visit(child);
  }
}

/// The first child element with that local name, or a null node.
inline pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return local_name(child.name()) == name; });
}

/// An element's own text, without the spaces and line ends around it.
inline std::string_view text_in(pugi::xml_node element) {
  std::string_view text = element.child_value();
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
  return trimmed(text.substr(0, text.find_last_not_of(" \t\n") + 1));
}

/// Throws InputError unless all of the text, which is in UTF-8, is valid.
inline pugi::xml_document parse_xml(std::string_view text, const Origin& origin) {
  constexpr unsigned options = pugi::parse_default | pugi::parse_ws_pcdata_single;
  pugi::xml_document document;
  const auto parsed = document.load_buffer(text.data(), text.size(), options, pugi::encoding_utf8);
  if (parsed) return document;
  origin.at(LineCounter(text).at(parsed.offset)).fail("this is not valid XML ({}); is it whole?", parsed.description());
}

}  // namespace stochata
