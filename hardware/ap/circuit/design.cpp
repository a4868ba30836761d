#include <stochata/hardware/ap/circuit/design.hpp>

#include <fmt/format.h>

#include <stochata/base/input_error.hpp>

namespace stochata::ap {
namespace {

bool is_gate(const Element& element) { return element.kind != Kind::ste; }

void check_gate_inputs(const Design& design) {
  const auto inputs = fan_in(design);
  for (ElementIndex i = 0; i < inputs.size(); ++i) {
    const Element& element = design.elements[i];
    if (is_gate(element) && inputs[i] == 0) {
      throw InputError(fmt::format("the gate \"{}\" has no input; wire an element to it, or remove it", element.id));
    }
    if (element.kind == Kind::inverter && inputs[i] > 1) {
      throw InputError(fmt::format("the inverter \"{}\" has {} inputs, but takes one; use nor", element.id, inputs[i]));
    }
  }
}

/// For use inside a quoted DOT string, where Graphviz also expands backslashes and HTML entities.
std::string dot_escaped(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (c == '"' || c == '\\') escaped += '\\';
    escaped += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    if (c == '&') escaped += "amp;";
  }
  return escaped;
}

/// A random class is too long to read, so its size stands for it.
std::string caption(const Element& element) {
  constexpr std::size_t longest_class = 12;
  if (is_gate(element)) return name_of(element.kind);
  const std::string text = to_text(element.symbols);
  return text.size() <= longest_class ? text : fmt::format("{}/{}", element.symbols.count(), alphabet);
}

}  // namespace

const char* name_of(Kind kind) {
  constexpr const char* names[] = {"state-transition-element", "and", "or", "nor", "inverter"};
  return names[static_cast<int>(kind)];
}

std::vector<std::uint32_t> fan_in(const Design& design) {
  std::vector<std::uint32_t> inputs(design.elements.size());
  for (const Element& element : design.elements) {
    for (const ElementIndex output : element.outputs) ++inputs[output];
  }
  return inputs;
}

std::vector<ElementIndex> gate_order(const Design& design) {
  check_gate_inputs(design);
  const auto& elements = design.elements;
  std::vector<std::uint32_t> waiting(elements.size());
  for (const Element& element : elements) {
    for (const ElementIndex output : element.outputs) waiting[output] += is_gate(element) && is_gate(elements[output]);
  }
  std::vector<ElementIndex> order;
  for (ElementIndex i = 0; i < elements.size(); ++i) {
    if (is_gate(elements[i]) && waiting[i] == 0) order.push_back(i);
  }
  for (std::size_t done = 0; done < order.size(); ++done) {
    for (const ElementIndex output : elements[order[done]].outputs) {
      if (is_gate(elements[output]) && --waiting[output] == 0) order.push_back(output);
    }
  }
  for (ElementIndex i = 0; i < elements.size(); ++i) {
    if (waiting[i] == 0) continue;
    throw InputError(fmt::format(
        "the gate \"{}\" depends on a loop of gates; put a state-transition-element in the loop", elements[i].id));
  }
  return order;
}

std::string to_graphviz(const Design& design) {
  std::string dot = fmt::format(
      "digraph {{\n  label=\"{}\\nboxes are gates, shaded elements start, double outlines report\";\n"
      "  rankdir=LR;\n  fontname=Helvetica;\n  node [fontname=Helvetica, fontsize=10, fillcolor=lightblue];\n",
      dot_escaped(design.name));
  for (ElementIndex i = 0; i < design.elements.size(); ++i) {
    const Element& element = design.elements[i];
    dot += fmt::format("  {} [label=\"{}\\n{}\"{}{}{}];\n", i, dot_escaped(element.id), dot_escaped(caption(element)),
                       is_gate(element) ? ", shape=box" : "", element.report ? ", peripheries=2" : "",
                       element.start != Start::never ? ", style=filled" : "");
    for (const ElementIndex output : element.outputs) dot += fmt::format("  {} -> {};\n", i, output);
  }
  return dot + "}\n";
}

}  // namespace stochata::ap
