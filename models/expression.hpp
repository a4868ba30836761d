// Arithmetic in a scenario's text, such as "beta * (1 + 0.2 * cos(2 * pi * t / 365))".
//
// An expression is data. It can read its operands and call the functions listed in expression.cpp, and nothing else.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace stochata {

struct Expression {
  struct Operand {
    enum class Kind { number, parameter, count, time, living };

    Kind kind = Kind::number;
    std::uint32_t index = 0;  ///< of the parameter, or of the state that is counted
    double number = 0;        ///< or, of the time, what t is at time 0
  };

  std::string program;  ///< in muParser's syntax, with each operand as a variable: v0, v1, ...
  std::vector<Operand> operands;
};

/// A name is looked for among the parameters, then among the states, and then it may be t, N or pi.
///
/// Throws InputError with the rest of a sentence whose subject is the expression: "names an unknown parameter, ...".
Expression parse_expression(std::string_view text, std::span<const std::string> parameters,
                            std::span<const std::string> states);

/// An expression made ready to be evaluated again and again, by one thread at a time. Its results have the same bits on
/// every system.
class Evaluator {
 public:
  /// Throws InputError, as `parse_expression` does, if the program is not well formed.
  explicit Evaluator(const Expression& expression);

  /// `counts` are by state.
  double operator()(double time, std::span<const double> parameters, std::span<const std::uint64_t> counts);

 private:
  std::vector<Expression::Operand> operands_;
  std::vector<double> values_;  ///< beside the operands; the parser points into it
  std::unique_ptr<void, void (*)(void*)> parser_;
};

}  // namespace stochata
