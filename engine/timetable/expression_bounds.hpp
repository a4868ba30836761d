// Interval arithmetic: bounds on an expression's value, from bounds on its operands. Unlike values that are sampled,
// they miss no jump and no short pulse. They are too wide where an operand occurs twice, but close in as the operands'
// bounds do.
#pragma once

#include <span>
#include <vector>

#include <stochata/models/expression.hpp>

namespace stochata {

/// Either end may be infinite. What may be undefined has no bounds.
struct Enclosure {
  double low = 0, high = 0;
};

/// Serves one thread at a time. Its results have the same bits on every system.
class ExpressionBounds {
 public:
  /// The expression is well formed.
  explicit ExpressionBounds(const Expression& expression);

  /// `operands` lie beside the expression's.
  Enclosure operator()(std::span<const Enclosure> operands);

 private:
  class Parser;

  /// Replaces its arguments on top of the stack with its result. One without a function pushes an operand.
  struct Instruction {
    Enclosure (*function)(const Enclosure* arguments) = nullptr;
    std::size_t number = 0;  ///< of its arguments, or of the operand
  };

  std::vector<Instruction> program_;
  std::vector<Enclosure> stack_;
};

}  // namespace stochata
