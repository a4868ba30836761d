#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

#include <stochata/engine/timetable/expression_bounds.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

/// Few brackets, so that it rests on the precedences.
std::string random_text(SetupRandom& random, int depth) {
  const auto one_of = [&](std::initializer_list<const char*> texts) {
    return std::string(texts.begin()[random.below(texts.size())]);
  };
  if (depth == 0) return one_of({"", "", "", "-"}) + one_of({"t", "t", "t", "0", "1", "2", "3", "0.5"});
  const std::string one = random_text(random, random.below(depth)), other = random_text(random, depth - 1);
  switch (random.below(6)) {
    case 0:
      return one_of({"abs", "sqrt", "exp", "log", "ln", "log10", "log2", "sin", "cos", "tan", "tanh", "floor", "ceil",
                     "round", "min", "", "-"}) +
             "(" + other + ")";
    case 1:
      return one_of({"pow(", "mod(", "min(", "max(", "max(1, "}) + one + ", " + other + ")";
    case 2:
      return random_text(random, depth - 1) + " ? " + one + " : " + other;
    default:
      if (random.below(3) > 0) return one + one_of({"+", "-", "*", "/", "^", "+", "-", "*", "&&", "||"}) + other;
      // Comparisons do not chain.
      return "((" + one + ")" + one_of({"<", "<=", ">", ">=", "==", "!="}) + "-2*-(" + other + "))";
  }
}

}  // namespace

TEST_CASE("The bounds of a random expression hold all its values, and at one time they are its value") {
  SetupRandom random(1, Purpose::resampling);
  int compared = 0;
  for (int number = 0; number < 3000; ++number) {
    const std::string text = random_text(random, 1 + number % 3);
    INFO(text);
    const Expression expression = parse_expression(text, {}, {});
    Evaluator value_at(expression);
    ExpressionBounds bounds(expression);
    const auto over = [&](double first, double last) {
      std::vector<Enclosure> operands;
      for (const Expression::Operand& each : expression.operands) {
        const bool is_time = each.kind == Expression::Operand::Kind::time;
        operands.push_back(is_time ? Enclosure{first, last} : Enclosure{each.number, each.number});
      }
      return bounds(operands);
    };
    const double first = 5 * random.uniform(), length = std::ldexp(4, -static_cast<int>(random.below(5)));
    const Enclosure whole = over(first, first + length);
    for (int sample = 0; sample < 10; ++sample) {
      const double time = first + length * random.uniform(), value = value_at(time, {}, {});
      const Enclosure point = over(time, time);
      if (!std::isfinite(value) || point.low != point.high) continue;  // some part of it is undefined
      const double rounding = 1e-11 * (1 + std::abs(value));
      INFO("at ", time, " within ", first, " and ", first + length);
      CHECK(std::abs(point.low - value) <= rounding);
      CHECK((whole.low <= value + rounding && whole.high >= value - rounding));
      ++compared;
    }
  }
  CHECK(compared > 25'000);
}

}  // namespace stochata
