#include <stochata/io/ap/anml.hpp>

#include <fmt/format.h>
#include <pugixml.hpp>

#include <algorithm>
#include <unordered_map>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/xml.hpp>

namespace stochata {
namespace {

using Names = std::vector<std::string>;

constexpr std::uint64_t most_bytes = std::uint64_t{1} << 30;
constexpr ap::Kind kinds[] = {ap::Kind::ste, ap::Kind::and_gate, ap::Kind::or_gate, ap::Kind::nor_gate,
                              ap::Kind::inverter};

/// In the order of ap::Start.
Names start_names() { return {"none", "start-of-data", "all-input"}; }

const char* wire_tag(ap::Kind kind) { return kind == ap::Kind::ste ? "activate-on-match" : "activate-on-high"; }
const char* report_tag(ap::Kind kind) { return kind == ap::Kind::ste ? "report-on-match" : "report-on-high"; }

std::string_view tag_of(pugi::xml_node node) { return local_name(node.name()); }

class Reader {
 public:
  Reader(std::string_view text, const std::string& origin) : text_(text), origin_(origin) {}

  ap::Design read() {
    const auto parsed = document_.load_buffer(text_.data(), text_.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) fail(parsed.offset, fmt::format("this is not well-formed XML: {}", parsed.description()));
    pugi::xml_node network = only_child(document_, {"anml", "automata-network"});
    if (tag_of(network) == "anml") network = only_child(network, {"automata-network"});

    ap::Design design{.name = network.attribute("id").value()};
    const auto nodes = children(network);
    if (nodes.empty()) fail(network, "the network has no elements; add a <state-transition-element>");
    for (const pugi::xml_node node : nodes) {
      const ap::ElementIndex index = design.add(read_element(node));
      if (!indices_.emplace(design.elements[index].id, index).second) {
        fail(node,
             fmt::format("the id {} is used twice; give each element its own", in_quotes(design.elements[index].id)));
      }
    }
    for (std::size_t i = 0; i < nodes.size(); ++i) read_outputs(nodes[i], design.elements[i]);
    try {
      ap::gate_order(design);
    } catch (const InputError& error) {
      throw InputError(origin_ + ": " + without_controls(error.what()));
    }
    return design;
  }

 private:
  [[noreturn]] void fail(std::ptrdiff_t offset, std::string_view problem) const {
    Origin(origin_).at(LineCounter(text_).at(std::max<std::ptrdiff_t>(offset, 0))).fail("{}", problem);
  }
  [[noreturn]] void fail(pugi::xml_node node, std::string_view problem) const { fail(node.offset_debug(), problem); }

  /// The index of `given` among `known`. `what` says what it is.
  std::size_t find(pugi::xml_node node, std::string_view what, std::string_view given, const Names& known) const {
    const auto found = std::ranges::find(known, given);
    if (found != known.end()) return found - known.begin();
    if (given == "counter" || given.starts_with("macro") || given.starts_with("include")) {
      fail(node, fmt::format("{} is not supported; use only state transition elements and gates", in_quotes(given)));
    }
    fail(node, fmt::format("{} {} is not known here; use {}", what, in_quotes(given),
                           (known.size() > 1 ? "one of " : "") + listed(known)));
  }

  /// Without descriptions and layouts, which do not bear on behaviour.
  std::vector<pugi::xml_node> children(pugi::xml_node parent) const {
    std::vector<pugi::xml_node> nodes;
    for (const pugi::xml_node node : parent) {
      if (node.type() != pugi::node_element) {
        fail(node, fmt::format("the text {} stands outside any tag; is a < missing?", in_quotes(node.value())));
      }
      if (tag_of(node) != "description" && tag_of(node) != "layout") nodes.push_back(node);
    }
    return nodes;
  }

  pugi::xml_node only_child(pugi::xml_node parent, const Names& tags) const {
    const auto nodes = children(parent);
    for (const pugi::xml_node node : nodes) find(node, "the tag", tag_of(node), tags);
    if (nodes.size() != 1) {
      fail(nodes.empty() ? parent : nodes[1], "an ANML file must hold exactly one <automata-network>");
    }
    return nodes.front();
  }

  void check_attributes(pugi::xml_node node, const Names& known) const {
    for (const pugi::xml_attribute attribute : node.attributes()) {
      const std::string_view name = attribute.name(), value = attribute.value();
      if (node.attribute(attribute.name()) != attribute) fail(node, in_quotes(name) + " is given twice; keep one");
      if (name == "latch" || name == "high-only-on-eod" || name == "case-insensitive") {
        if (value != "false" && value != "0") fail(node, fmt::format("{} is not supported; remove it", name));
      } else if (name != "name" && name != "xmlns" && name.find(':') == std::string_view::npos) {
        find(node, "the attribute", name, known);
      }
    }
  }

  std::string required(pugi::xml_node node, const char* attribute) const {
    std::string value = node.attribute(attribute).value();
    if (value.empty()) fail(node, fmt::format("<{}> needs the attribute {}", tag_of(node), attribute));
    return value;
  }

  ap::Element read_element(pugi::xml_node node) const {
    Names tags;
    for (const ap::Kind kind : kinds) tags.emplace_back(name_of(kind));
    const ap::Kind kind = kinds[find(node, "the tag", tag_of(node), tags)];
    check_attributes(node, kind == ap::Kind::ste ? Names{"id", "symbol-set", "start"} : Names{"id"});
    ap::Element element{.id = required(node, "id"), .kind = kind};
    if (kind != ap::Kind::ste) return element;

    const char* start = node.attribute("start").as_string("none");
    element.start = static_cast<ap::Start>(find(node, "the start", start, start_names()));
    const std::string symbols = required(node, "symbol-set");
    try {
      element.symbols = ap::parse_symbol_class(symbols);
    } catch (const InputError& error) {
      fail(node, fmt::format("the symbol-set {} cannot be read: {}", in_quotes(symbols), error.what()));
    }
    return element;
  }

  void read_outputs(pugi::xml_node node, ap::Element& element) const {
    for (const pugi::xml_node child : children(node)) {
      const bool reports =
          find(child, "the tag", tag_of(child), {wire_tag(element.kind), report_tag(element.kind)}) == 1;
      check_attributes(child, {reports ? "reportcode" : "element"});
      if (!children(child).empty()) fail(child, fmt::format("<{}> must be empty; close it with />", tag_of(child)));
      if (reports) {
        element.report = child.attribute("reportcode").value();
        continue;
      }
      const std::string target = required(child, "element");
      const auto found = indices_.find(target);
      if (found == indices_.end()) {
        fail(child, fmt::format("no element has the id {}; add it, or remove this wire", in_quotes(target)));
      }
      element.outputs.push_back(found->second);
    }
    // A wire that is written twice is one wire.
    std::ranges::sort(element.outputs);
    element.outputs.erase(std::unique(element.outputs.begin(), element.outputs.end()), element.outputs.end());
  }

  std::string_view text_;
  const std::string& origin_;
  pugi::xml_document document_;
  std::unordered_map<std::string, ap::ElementIndex> indices_;
};

}  // namespace

std::string to_anml(const ap::Design& design) {
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("anml");
  root.append_attribute("version") = "1.0";
  pugi::xml_node network = root.append_child("automata-network");
  network.append_attribute("id") = design.name.c_str();
  for (const ap::Element& element : design.elements) {
    pugi::xml_node node = network.append_child(name_of(element.kind));
    node.append_attribute("id") = element.id.c_str();
    if (element.kind == ap::Kind::ste) node.append_attribute("symbol-set") = ap::to_text(element.symbols).c_str();
    if (element.start != ap::Start::never) {
      node.append_attribute("start") = start_names()[static_cast<int>(element.start)].c_str();
    }
    for (const ap::ElementIndex output : element.outputs) {
      node.append_child(wire_tag(element.kind)).append_attribute("element") = design.elements[output].id.c_str();
    }
    if (!element.report) continue;
    pugi::xml_node report = node.append_child(report_tag(element.kind));
    if (!element.report->empty()) report.append_attribute("reportcode") = element.report->c_str();
  }
  // Not through a stream, since pugixml may have been built with another standard library.
  struct : pugi::xml_writer {
    std::string text;
    void write(const void* data, std::size_t size) override { text.append(static_cast<const char*>(data), size); }
  } writer;
  document.save(writer, "  ");
  return writer.text;
}

ap::Design parse_anml(std::string_view text, const std::string& origin) { return Reader(text, origin).read(); }

ap::Design read_anml(const std::string& path, Remarks& remarks) {
  return parse_anml(read_text_file(path, remarks, {.max_bytes = most_bytes}).text, path);
}

}  // namespace stochata
