// A circuit for the Automata Processor: elements, and the wires between them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <stochata/hardware/ap/circuit/symbol_class.hpp>

namespace stochata::ap {

using ElementIndex = std::uint32_t;

/// A state transition element (STE) is high in a cycle if it is enabled and matches the symbol. A gate is high
/// according to its inputs in the same cycle. A high element enables the STEs it is wired to for the next cycle.
enum class Kind { ste, and_gate, or_gate, nor_gate, inverter };

/// When an STE is enabled without any input.
enum class Start { never, start_of_data, all_input };

struct Element {
  std::string id;
  Kind kind = Kind::ste;
  SymbolClass symbols;
  Start start = Start::never;
  std::optional<std::string> report;  ///< its code, which may be empty, if it reports when high
  std::vector<ElementIndex> outputs;

  bool operator==(const Element&) const = default;
};

struct Design {
  std::string name;
  std::vector<Element> elements;

  ElementIndex add(Element element) {
    elements.push_back(std::move(element));
    return elements.size() - 1;
  }
  void wire(ElementIndex from, ElementIndex to) { elements[from].outputs.push_back(to); }

  bool operator==(const Design&) const = default;
};

/// The element's name in ANML.
const char* name_of(Kind kind);

/// The number of wires into each element.
std::vector<std::uint32_t> fan_in(const Design& design);

/// The gates, each after all those that feed it. Throws InputError if a gate has the wrong number of inputs, or if
/// gates form a loop with no STE in it.
std::vector<ElementIndex> gate_order(const Design& design);

/// A drawing in the DOT language.
std::string to_graphviz(const Design& design);

}  // namespace stochata::ap
