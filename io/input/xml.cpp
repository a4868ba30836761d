#include <stochata/io/input/xml.hpp>

#include <fmt/format.h>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/text_file.hpp>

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

XmlFile::XmlFile(std::string_view text, const std::string& origin)
    : origin_(origin),
      lines_(text),
      parsed_(document_.load_buffer(text.data(), text.size(), pugi::parse_default | pugi::parse_ws_pcdata_single,
                                    pugi::encoding_utf8)) {}

void XmlFile::require_valid() {
  if (parsed_) return;
  fail_at(origin_, lines_.at(parsed_.offset),
          fmt::format("this is not valid XML ({}); is the file complete?", parsed_.description()));
}

pugi::xml_node XmlFile::only_child(std::string_view name) {
  const pugi::xml_node first = child_named(root(), name);
  each_child(root(), name, [&](pugi::xml_node child) {
    if (child != first) fail(child, fmt::format("a second {} starts here; give each its own file", name));
  });
  return first;
}

void XmlFile::fail(pugi::xml_node node, std::string_view problem) { fail_at(origin_, line_of(node), problem); }

}  // namespace stochata
