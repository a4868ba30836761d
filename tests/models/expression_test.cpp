#include <stochata/models/expression.hpp>

#include <doctest/doctest.h>

#include <cmath>

#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

double value_of(std::string_view text, double x = 0) {
  const std::vector<std::string> parameters = {"x", "β", "R", "min"}, states = {"S", "I", "R"};
  const std::vector<double> values = {x, 0.25, 7, 3};
  const std::vector<std::uint64_t> counts = {90, 8, 2};
  return Evaluator(parse_expression(text, parameters, states))(12.5, values, counts);
}

}  // namespace

TEST_CASE("An expression has the usual precedence, and reads parameters before states") {
  const std::pair<const char*, double> cases[] = {{"1 + 2 * 3", 7},
                                                  {"-2^2", -4},
                                                  {"2^3^2", 512},
                                                  {"2**-1", 0.5},
                                                  {"2*-3", -6},
                                                  {"8 / 2 / 2", 2},
                                                  {"1 - 2 - 3", -4},
                                                  {"2 * 3 ^ 2", 18},
                                                  {"β * I / N", 0.02},
                                                  {"R + t", 19.5},
                                                  {"min(min, 5, 4)", 3},
                                                  {"max (1, 2)", 2},
                                                  {"mod(-1, 7)", 6},
                                                  {"1e-3 + .5", 0.501},
                                                  {"log10(1000)", 3},
                                                  {"cos(pi)", -1},
                                                  {"sin(pi)", 0},
                                                  {"exp(0)", 1},
                                                  {"t > 10 && I != 0 ? 3 : 4", 3},
                                                  {"(t < 10 || S <= 89) * 5", 0}};
  for (const auto& [text, value] : cases) CHECK_MESSAGE(value_of(text) == value, std::string(text));
}

TEST_CASE("An expression's functions agree with those of the C library") {
  const std::pair<const char*, double (*)(double)> functions[] = {
      {"exp(x)", [](double x) { return std::exp(x); }},
      {"sin(x)", [](double x) { return std::sin(x); }},
      {"cos(x)", [](double x) { return std::cos(x); }},
      {"tan(x)", [](double x) { return std::tan(x); }},
      {"tanh(x)", [](double x) { return std::tanh(x); }},
      {"log(abs(x))", [](double x) { return std::log(std::abs(x)); }},
      {"log2(abs(x))", [](double x) { return std::log2(std::abs(x)); }},
      {"x^5", [](double x) { return std::pow(x, 5); }},
      {"abs(x)^-1.7", [](double x) { return std::pow(std::abs(x), -1.7); }}};
  for (const auto& [text, function] : functions) {
    for (int i = -40; i < 40; ++i) {
      const double x = 0.73 * i + 0.1;
      CHECK_MESSAGE(value_of(text, x) == doctest::Approx(function(x)).epsilon(1e-12), std::string(text), " at ", x);
    }
  }
  CHECK(std::isnan(value_of("log(-1)")));
  CHECK(std::isnan(value_of("max(0, (-8)^(1/3))")));
  CHECK(value_of("exp(-1000) + 0^1.5") == 0);
  CHECK(std::isinf(value_of("exp(1000)")));
}

TEST_CASE("An expression that is not arithmetic is refused with its cause") {
  const std::pair<const char*, const char*> cases[] = {{"x = 3", "the operators are"},
                                                       {"system(1)", "unknown function"},
                                                       {"\"/etc/passwd\"", "the operators are"},
                                                       {"2 x", "put an operator"},
                                                       {"x(1 - x)", "put * after it"},
                                                       {"(1 - x)(1 + x)", "put an operator"},
                                                       {"0,5 * x", "decimal mark"},
                                                       {"(x + 1", "never closed"},
                                                       {"x + 1)", "closes nothing"},
                                                       {"x +", "not a whole expression"},
                                                       {"x > 1 ? 2", "not a whole expression"},
                                                       {"sqrt(1, 2)", "one argument"},
                                                       {"pow(2)", "two arguments"},
                                                       {"cso(t)", "did you mean cos"},
                                                       {"20 < x < 50", "do not chain"},
                                                       {"x == 1 == (2 > 1)", "do not chain"},
                                                       {"min(1, 0 <= x + (x < 1) <= 1)", "do not chain"},
                                                       {"1e999", "write a number"},
                                                       {" ", "no value"}};
  for (const auto& [text, cause] : cases) {
    INFO(std::string(text));
    CHECK_THROWS_WITH_AS(value_of(text), doctest::Contains(cause), InputError);
  }
}

}  // namespace stochata
