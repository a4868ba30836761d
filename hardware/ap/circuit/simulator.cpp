#include <stochata/hardware/ap/circuit/simulator.hpp>

#include <algorithm>

namespace stochata::ap {

Simulator::Simulator(Design design)
    : design_(std::move(design)),
      gates_(gate_order(design_)),
      inputs_(fan_in(design_)),
      high_inputs_(inputs_.size()),
      in_next_(inputs_.size()) {
  for (ElementIndex i = 0; i < design_.elements.size(); ++i) {
    if (design_.elements[i].start == Start::start_of_data) enable(i);
    if (design_.elements[i].start == Start::all_input) always_enabled_.push_back(i);
  }
}

std::span<const ElementIndex> Simulator::step(std::uint8_t symbol) {
  for (const ElementIndex ste : always_enabled_) enable(ste);
  enabled_.swap(next_);
  next_.clear();
  reports_.clear();
  for (const ElementIndex ste : enabled_) in_next_[ste] = false;

  for (const ElementIndex ste : enabled_) {
    if (design_.elements[ste].symbols[symbol]) raise(ste);
  }
  for (const ElementIndex gate : gates_) {
    if (is_high(gate)) raise(gate);
    high_inputs_[gate] = 0;
  }
  std::ranges::sort(reports_);
  return reports_;
}

void Simulator::reconfigure(const Design& design) {
  for (std::size_t i = 0; i < design_.elements.size(); ++i) design_.elements[i].symbols = design.elements.at(i).symbols;
}

void Simulator::enable(ElementIndex ste) {
  if (!in_next_[ste]) next_.push_back(ste);
  in_next_[ste] = true;
}

void Simulator::raise(ElementIndex index) {
  const Element& element = design_.elements[index];
  if (element.report) reports_.push_back(index);
  for (const ElementIndex output : element.outputs) {
    if (design_.elements[output].kind == Kind::ste) {
      enable(output);
    } else {
      ++high_inputs_[output];
    }
  }
}

bool Simulator::is_high(ElementIndex gate) const {
  const Kind kind = design_.elements[gate].kind;
  if (kind == Kind::and_gate) return high_inputs_[gate] == inputs_[gate];
  return (high_inputs_[gate] > 0) == (kind == Kind::or_gate);
}

}  // namespace stochata::ap
