#include <stochata/io/input/xml.hpp>

#include <stochata/io/input/cell.hpp>

namespace stochata {

std::string_view local_name(const char* name) {
  const std::string_view whole = name;
  return whole.substr(whole.rfind(':') + 1);
}

pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return local_name(child.name()) == name; });
}

std::string_view text_in(pugi::xml_node element) {
  std::string_view text = element.child_value();
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
  return trimmed(text.substr(0, text.find_last_not_of(" \t\n") + 1));
}

XmlFile::XmlFile(std::string_view text, const Origin& origin)
    : origin_(origin),
      lines_(text),
      parsed_(document_.load_buffer(text.data(), text.size(), pugi::parse_default | pugi::parse_ws_pcdata_single,
                                    pugi::encoding_utf8)) {}

void XmlFile::require_valid() {
  if (parsed_) return;
  origin_.at(lines_.at(parsed_.offset)).fail("this is not valid XML ({}); is it complete?", parsed_.description());
}

pugi::xml_node XmlFile::only_child(std::string_view name) {
  const pugi::xml_node first = child_named(root(), name);
  each_child(root(), name, [&](pugi::xml_node child) {
    if (child != first) at(child).fail("a second {} starts here; give each its own file", name);
  });
  return first;
}

}  // namespace stochata
