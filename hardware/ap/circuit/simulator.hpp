#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/hardware/ap/circuit/design.hpp>

namespace stochata::ap {

/// Runs a design one symbol at a time, element by element.
class Simulator {
 public:
  /// Throws InputError if the gates cannot be evaluated.
  explicit Simulator(Design design);

  /// One cycle. Returns the elements that report, in rising order; they hold until the next call.
  std::span<const ElementIndex> step(std::uint8_t symbol);

  /// Takes the symbol classes of a design with the same wiring. What is enabled stays enabled.
  void reconfigure(const Design& design);

  const Design& design() const { return design_; }

 private:
  void enable(ElementIndex ste);
  void raise(ElementIndex index);
  bool is_high(ElementIndex gate) const;

  Design design_;
  std::vector<ElementIndex> gates_, always_enabled_;
  std::vector<std::uint32_t> inputs_, high_inputs_;
  std::vector<ElementIndex> enabled_, next_, reports_;
  std::vector<bool> in_next_;
};

}  // namespace stochata::ap
