#include <stochata/engine/timetable/expression_bounds.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <string>
#include <string_view>

#include <stochata/base/portable_math.hpp>
#include <stochata/engine/transitions/bounds.hpp>

namespace stochata {
namespace {

constexpr Enclosure unbounded{-HUGE_VAL, HUGE_VAL};

bool has_zero(Enclosure x) { return x.low <= 0 && x.high >= 0; }
bool is_zero(Enclosure x) { return x.low == 0 && x.high == 0; }
Enclosure joined(Enclosure x, Enclosure y) { return {std::min(x.low, y.low), std::max(x.high, y.high)}; }
Enclosure between(double one, double other) { return one <= other ? Enclosure{one, other} : Enclosure{other, one}; }
Enclosure truth(bool surely, bool perhaps) { return {surely ? 1.0 : 0.0, perhaps ? 1.0 : 0.0}; }
Enclosure is_below(Enclosure x, Enclosure y) { return truth(x.high < y.low, x.low < y.high); }
Enclosure is_equal(Enclosure x, Enclosure y) {
  return truth(x.high <= y.low && y.high <= x.low, x.low <= y.high && y.low <= x.high);
}
Enclosure negation(Enclosure x) { return {1 - x.high, 1 - x.low}; }
Enclosure difference(Enclosure x, Enclosure y) { return {x.low - y.high, x.high - y.low}; }
/// Only a value that is 0 throughout gets the sign that a division by it would show.
Enclosure opposite(Enclosure x) { return is_zero(x) ? Enclosure{-x.high, -x.low} : difference({0, 0}, x); }

/// For a function of two arguments that is monotonic in each.
Enclosure at_corners(Enclosure x, Enclosure y, double (*function)(double, double)) {
  const std::array values = {function(x.low, y.low), function(x.low, y.high), function(x.high, y.low),
                             function(x.high, y.high)};
  if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) return unbounded;
  return {std::ranges::min(values), std::ranges::max(values)};
}

Enclosure product(Enclosure x, Enclosure y) { return at_corners(x, y, times); }

Enclosure quotient(Enclosure x, Enclosure y) {
  if (y.low < 0 && y.high >= 0) return unbounded;
  return at_corners(x, y, [](double above, double below) { return above == 0 ? 0 : above / below; });
}

Enclosure magnitude(Enclosure x) { return {std::max({0.0, x.low, -x.high}), std::max(-x.low, x.high)}; }

Enclosure power(Enclosure base, Enclosure exponent) {
  const bool is_whole = exponent.low == exponent.high && exponent.low == std::floor(exponent.low);
  if (!is_whole && base.high < 0) return unbounded;
  if (!is_whole) base.low = std::max(0.0, base.low);
  if (is_whole && std::fmod(exponent.low, 2) == 0) base = magnitude(base);
  if (exponent.low < 0 && base.low < 0 && base.high >= 0) return unbounded;
  return at_corners(base, exponent, portable_pow);
}

Enclosure floored(Enclosure x) { return {std::floor(x.low), std::floor(x.high)}; }

Enclosure modulo(Enclosure x, Enclosure y) {
  if (is_zero(y)) return unbounded;
  const Enclosure cycles = floored(quotient(x, y));
  return cycles.low == cycles.high ? difference(x, product(y, cycles)) : joined(y, {0, 0});
}

/// The sine of the angle plus so many quarter turns.
Enclosure sine(Enclosure angle, int quarter_turns) {
  const auto passes = [&](int quarter) {
    const auto turns = [&](double x) { return (x / (std::numbers::pi / 2) + quarter_turns - quarter) / 4; };
    return std::floor(turns(angle.low)) != std::floor(turns(angle.high));
  };
  const bool has_trough = passes(3), has_crest = passes(1);
  if (has_trough && has_crest) return {-1, 1};
  const Enclosure ends = between(portable_sin(angle.low, quarter_turns), portable_sin(angle.high, quarter_turns));
  return {has_trough ? -1 : ends.low, has_crest ? 1 : ends.high};
}

Enclosure logarithm(Enclosure x) { return {portable_log_of_any(std::max(0.0, x.low)), portable_log_of_any(x.high)}; }

/// Exact at whole powers of the base, as an expression's own is.
Enclosure logarithm_in_base(Enclosure x, double base) {
  const auto in_base = [base](double natural) {
    const double near = natural / portable_log(base);
    return std::abs(near - std::round(near)) < 1e-13 ? std::round(near) : near;
  };
  const Enclosure natural = logarithm(x);
  return {in_base(natural.low), in_base(natural.high)};
}

Enclosure exponential(Enclosure x) { return {portable_exp_of_any(x.low), portable_exp_of_any(x.high)}; }

Enclosure hyperbolic_tangent(Enclosure x) {
  const Enclosure grown = exponential({2 * x.low, 2 * x.high});
  return {1 - 2 / (grown.low + 1), 1 - 2 / (grown.high + 1)};
}

using Arguments = const Enclosure*;

struct Operation {
  std::string_view token;  ///< as a program has it
  Enclosure (*function)(Arguments);
  int precedence = 0;  ///< of an operator between two values
};

constexpr int precedence_of_signs = 5, precedence_of_powers = 6;

constexpr Operation operations[] = {
    {"||", [](Arguments x) { return truth(!has_zero(x[0]) || !has_zero(x[1]), !is_zero(x[0]) || !is_zero(x[1])); }, 1},
    {"&&", [](Arguments x) { return truth(!has_zero(x[0]) && !has_zero(x[1]), !is_zero(x[0]) && !is_zero(x[1])); }, 2},
    {"<", [](Arguments x) { return is_below(x[0], x[1]); }, 3},
    {">", [](Arguments x) { return is_below(x[1], x[0]); }, 3},
    {"<=", [](Arguments x) { return negation(is_below(x[1], x[0])); }, 3},
    {">=", [](Arguments x) { return negation(is_below(x[0], x[1])); }, 3},
    {"==", [](Arguments x) { return is_equal(x[0], x[1]); }, 3},
    {"!=", [](Arguments x) { return negation(is_equal(x[0], x[1])); }, 3},
    {"+", [](Arguments x) { return Enclosure{x[0].low + x[1].low, x[0].high + x[1].high}; }, 4},
    {"-", [](Arguments x) { return difference(x[0], x[1]); }, 4},
    {"*", [](Arguments x) { return product(x[0], x[1]); }, precedence_of_signs},
    {"/", [](Arguments x) { return quotient(x[0], x[1]); }, precedence_of_signs},
    {"#", [](Arguments x) { return power(x[0], x[1]); }, precedence_of_powers},
    {"?", [](Arguments x) { return !has_zero(x[0]) ? x[1]
                                   : is_zero(x[0]) ? x[2]
                                                   : joined(x[1], x[2]); }},
    {"abs(", [](Arguments x) { return magnitude(x[0]); }},
    {"sqrt(", [](Arguments x) { return power(x[0], {0.5, 0.5}); }},
    {"exp(", [](Arguments x) { return exponential(x[0]); }},
    {"log(", [](Arguments x) { return logarithm(x[0]); }},
    {"ln(", [](Arguments x) { return logarithm(x[0]); }},
    {"log10(", [](Arguments x) { return logarithm_in_base(x[0], 10); }},
    {"log2(", [](Arguments x) { return logarithm_in_base(x[0], 2); }},
    {"sin(", [](Arguments x) { return sine(x[0], 0); }},
    {"cos(", [](Arguments x) { return sine(x[0], 1); }},
    {"tan(", [](Arguments x) { return quotient(sine(x[0], 0), sine(x[0], 1)); }},
    {"tanh(", [](Arguments x) { return hyperbolic_tangent(x[0]); }},
    {"floor(", [](Arguments x) { return floored(x[0]); }},
    {"ceil(", [](Arguments x) { return Enclosure{std::ceil(x[0].low), std::ceil(x[0].high)}; }},
    {"round(", [](Arguments x) { return Enclosure{std::round(x[0].low), std::round(x[0].high)}; }},
    {"pow(", [](Arguments x) { return power(x[0], x[1]); }},
    {"mod(", [](Arguments x) { return modulo(x[0], x[1]); }},
    {"min(", [](Arguments x) { return Enclosure{std::min(x[0].low, x[1].low), std::min(x[0].high, x[1].high)}; }},
    {"max(", [](Arguments x) { return Enclosure{std::max(x[0].low, x[1].low), std::max(x[0].high, x[1].high)}; }},
};

const Operation* operation_for(std::string_view token) {
  const auto* const found = std::ranges::find(operations, token, &Operation::token);
  return found == std::end(operations) ? nullptr : found;
}

}  // namespace

/// By precedence climbing, with muParser's precedences. A space parts the tokens of a program.
class ExpressionBounds::Parser {
 public:
  Parser(std::string_view text, std::vector<Instruction>& program) : rest_(text), program_(program) {}

  void read_choice() {
    read_terms(1);
    if (peek() != "?") return;
    take(), read_choice();
    take(), read_choice();
    program_.push_back({operation_for("?")->function, 3});
  }

 private:
  std::string_view peek() const { return rest_.substr(0, rest_.find(' ')); }
  std::string_view take() {
    const std::string_view token = peek();
    rest_.remove_prefix(std::min(rest_.size(), token.size() + 1));
    return token;
  }

  void read_terms(int least_precedence) {
    read_value();
    for (const Operation* next = operation_for(peek()); next != nullptr && next->precedence >= least_precedence;
         next = operation_for(peek())) {
      take();
      read_terms(std::min(next->precedence + 1, precedence_of_powers));  // powers group from the right
      program_.push_back({next->function, 2});
    }
  }

  void read_value() {
    const std::string_view token = take();
    if (token == "+" || token == "-") {
      read_terms(precedence_of_powers);
      if (token == "-") program_.push_back({[](Arguments x) { return opposite(x[0]); }, 1});
    } else if (token == "(") {
      read_choice(), take();
    } else if (token.ends_with('(')) {
      read_call(token);
    } else {
      std::from_chars(token.data() + 1, token.data() + token.size(), program_.emplace_back().number);
    }
  }

  /// A function of several arguments takes them in, two at a time.
  void read_call(std::string_view token) {
    const Operation* const called = operation_for(token);
    if (called == nullptr) throw std::logic_error("no bounds are known for " + std::string(token) + ")");
    read_choice();
    if (peek() == ")" && token != "min(" && token != "max(") program_.push_back({called->function, 1});
    while (take() == ",") {
      read_choice();
      program_.push_back({called->function, 2});
    }
  }

  std::string_view rest_;
  std::vector<Instruction>& program_;
};

ExpressionBounds::ExpressionBounds(const Expression& expression) : stack_(expression.operands.size()) {
  Parser(expression.program, program_).read_choice();
}

Enclosure ExpressionBounds::operator()(std::span<const Enclosure> operands) {
  Enclosure* top = stack_.data();
  for (const auto& [function, number] : program_) {
    if (function != nullptr) top -= number;
    const Enclosure result = function != nullptr ? function(top) : operands[number];
    *top++ = result.low <= result.high ? result : unbounded;
  }
  return stack_[0];
}

}  // namespace stochata
