// muParser sees only what the scanner here has passed: names and numbers become variables, and the only other tokens
// are known functions and operators. So it can assign to nothing, and neither its reading of numbers nor its folding of
// constants can change a bit. It is used through its C interface, which serves any standard library.
#include <stochata/models/expression.hpp>

#include <fmt/format.h>
#include <muParserDLL.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <mutex>
#include <numbers>
#include <numeric>
#include <set>
#include <utility>

#include <stochata/base/fork_delay.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/portable_math.hpp>
#include <stochata/base/spelling.hpp>

namespace stochata {
namespace {

using Operand = Expression::Operand;

/// Well within what muParser takes, once each operand has become a variable.
constexpr std::size_t longest_expression = 2000;

/// Exact at whole powers of the base, so that floor(log10(1000)) is 3.
double log_in_base(double x, double base) {
  const double near = portable_log_of_any(x) / portable_log(base);
  return portable_pow(base, std::round(near)) == x ? std::round(near) : near;
}

template <class Better>
double best_of(const double* values, int count) {
  double best = values[0];
  for (const double value : std::span(values, count)) {
    if (std::isnan(value) || Better()(value, best)) best = value;
  }
  return best;
}

/// Has one of the three forms.
struct Function {
  const char* name;
  muFun1_t of_one = nullptr;
  muFun2_t of_two = nullptr;
  muMultFun_t of_many = nullptr;
};

constexpr std::array functions = {
    Function{"abs", [](double x) { return std::abs(x); }},
    Function{"sqrt", [](double x) { return std::sqrt(x); }},
    Function{"exp", portable_exp_of_any},
    Function{"log", portable_log_of_any},
    Function{"ln", portable_log_of_any},
    Function{"log10", [](double x) { return log_in_base(x, 10); }},
    Function{"log2", [](double x) { return log_in_base(x, 2); }},
    Function{"sin", [](double x) { return portable_sin(x); }},
    Function{"cos", portable_cos},
    Function{"tan", [](double x) { return portable_sin(x) / portable_cos(x); }},
    Function{"tanh", [](double x) { return 1 - 2 / (portable_exp_of_any(2 * x) + 1); }},
    Function{"floor", [](double x) { return std::floor(x); }},
    Function{"ceil", [](double x) { return std::ceil(x); }},
    Function{"round", [](double x) { return std::round(x); }},
    Function{.name = "pow", .of_two = portable_pow},
    Function{.name = "mod", .of_two = [](double x, double y) { return x - y * std::floor(x / y); }},
    Function{.name = "min", .of_many = best_of<std::less<>>},
    Function{.name = "max", .of_many = best_of<std::greater<>>},
};

/// muParser's own ^ calls the C library, whose last bit differs between systems.
constexpr const char* power_operator = "#";

constexpr const char* missing_operator = "put an operator, such as *, before that";

bool is_decimal_digit(char c) { return c >= '0' && c <= '9'; }
bool starts_name(char c) { return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '_' || (c & 0x80) != 0; }
bool is_in_name(char c) { return starts_name(c) || is_decimal_digit(c); }

class Scanner {
 public:
  Scanner(std::string_view text, std::span<const std::string> parameters, std::span<const std::string> states)
      : text_(text), rest_(text), parameters_(parameters), states_(states) {}

  Expression scan() {
    while (skip_spaces(), !rest_.empty()) {
      if (is_decimal_digit(rest_[0]) || rest_[0] == '.') {
        scan_number();
      } else if (starts_name(rest_[0])) {
        scan_name();
      } else {
        scan_operator();
      }
      expression_.program += ' ';
    }
    if (!brackets_.empty()) throw InputError("has a ( that is never closed");
    return expression_;
  }

 private:
  void skip_spaces() { rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(" \t\r\n"))); }

  [[noreturn]] void fail_here(std::string_view remedy) const {
    throw InputError(fmt::format("cannot be read from {:?} on; {}", rest_, remedy));
  }

  void add_operand(Operand operand, std::size_t length) {
    if (std::exchange(after_value_, true)) fail_here(missing_operator);
    expression_.program += fmt::format("v{}", expression_.operands.size());
    expression_.operands.push_back(operand);
    rest_.remove_prefix(length);
  }

  void scan_number() {
    double number = 0;
    const auto [end, error] = read_number(rest_, number);
    if (error != std::errc()) fail_here("write a number such as 0.25 or 1e-3");
    add_operand({.number = number}, end - rest_.data());
  }

  void scan_name() {
    const std::string_view name(rest_.begin(), std::ranges::find_if_not(rest_, is_in_name));
    const std::size_t next = rest_.find_first_not_of(" \t\r\n", name.size());
    if (next == rest_.npos || rest_[next] != '(') return add_operand(operand_named(name), name.size());
    std::vector<std::string> names;
    names.reserve(functions.size());
    for (const Function& function : functions) names.emplace_back(function.name);
    if (std::ranges::count(names, name) == 0) {
      throw InputError(fmt::format("names an unknown function, {:?}; {}", name,
                                   std::ranges::count(parameters_, name) > 0
                                       ? "to multiply by the parameter, put * after it"
                                       : spelling_hint(name, names, "functions")));
    }
    if (after_value_) fail_here(missing_operator);
    (expression_.program += name) += '(';
    brackets_.push_back(true);
    rest_.remove_prefix(next + 1);
  }

  Operand operand_named(std::string_view name) const {
    using enum Operand::Kind;
    for (const auto& [kind, names] : {std::pair(parameter, parameters_), std::pair(count, states_)}) {
      const auto found = std::ranges::find(names, name);
      if (found != names.end()) return {kind, static_cast<std::uint32_t>(found - names.begin())};
    }
    if (name == "t") return {time};
    if (name == "N") return {living};
    if (name == "pi") return {.number = std::numbers::pi};

    std::vector<std::string> known(parameters_.begin(), parameters_.end());
    for (const std::string& other : known) {
      const bool is_part = other.find(name) != other.npos && text_.find(other) != text_.npos;
      if (!is_part || std::ranges::all_of(other, is_in_name)) continue;
      throw InputError(fmt::format(
          "has the parameter {:?} within it, but there a name can hold only letters, digits and _; rename it", other));
    }
    if (name.size() == text_.size() && !known.empty()) {
      throw InputError(
          fmt::format("names an unknown parameter, {:?}; {}", name, spelling_hint(name, known, "parameters")));
    }
    known.insert(known.end(), states_.begin(), states_.end());
    known.insert(known.end(), {"t", "N", "pi"});
    throw InputError(fmt::format("names an unknown parameter, {:?}; {}", name, spelling_hint(name, known, "names")));
  }

  void scan_operator() {
    static constexpr std::string_view known[] = {"**", "<=", ">=", "==", "!=", "&&", "||", "+", "-", "*",
                                                 "/",  "^",  "<",  ">",  "?",  ":",  "(",  ")", ","};
    const auto* const found =
        std::ranges::find_if(known, [this](std::string_view token) { return rest_.starts_with(token); });
    if (found == std::end(known)) fail_here("the operators are + - * / ^, < <= > >= == !=, && ||, and a ? b : c");
    const std::string_view token = *found;
    const bool opens_value = token == "(" || token == "+" || token == "-";
    if (after_value_ ? token == "(" : !opens_value)
      fail_here(after_value_ ? missing_operator : "a value must come before that");
    if (token == "," && (brackets_.empty() || !brackets_.back()))
      fail_here("a comma parts the arguments of a function, and the decimal mark is a point");
    if (token == ")" && brackets_.empty()) fail_here("that ) closes nothing");
    note_comparison(token);
    if (token == "(") brackets_.push_back(false);
    if (token == ")") brackets_.pop_back();
    after_value_ = token == ")";
    expression_.program += token == "^" || token == "**" ? power_operator : token;
    rest_.remove_prefix(token.size());
  }

  /// Refuses 20 < t < 50, which would compare the 0 or 1 of the first comparison with 50.
  void note_comparison(std::string_view token) {
    const std::size_t depth = brackets_.size();
    if (token == ")" || token.find_first_of("&|?:,") == 0) comparing_.erase(depth);
    if (token.find_first_of("<>=!") == 0 && !comparing_.insert(depth).second)
      fail_here("comparisons do not chain, so join two with &&, as in 20 < t && t < 50");
  }

  std::string_view text_, rest_;
  std::span<const std::string> parameters_, states_;
  Expression expression_;
  std::vector<bool> brackets_;       ///< those that are open: whether each is a function's
  std::set<std::size_t> comparing_;  ///< the depths of brackets at which a comparison is under way
  bool after_value_ = false;
};

}  // namespace

Expression parse_expression(std::string_view text, std::span<const std::string> parameters,
                            std::span<const std::string> states) {
  if (text.size() > longest_expression) {
    throw InputError(
        fmt::format("is longer than {} characters; give its parts names under [parameters]", longest_expression));
  }
  Expression expression = Scanner(text, parameters, states).scan();
  if (expression.operands.empty()) throw InputError("has no value in it; write a number, a name or an expression");
  [[maybe_unused]] const Evaluator for_its_refusal(expression);
  return expression;
}

Evaluator::Evaluator(const Expression& expression)
    : operands_(expression.operands), values_(operands_.size()), parser_(nullptr, mupRelease) {
  // Parsers share a locale and their messages, which are set up as they are made and first used.
  static std::mutex shared;
  const ForkDelay delay;
  const std::scoped_lock lock(shared);
  // Far above those of muParser's own operators, which its versions number differently.
  constexpr int of_doubles = 0, precedence_of_powers = 100;
  parser_.reset(mupCreate(of_doubles));
  void* const parser = parser_.get();
  mupClearFun(parser);
  mupClearConst(parser);
  for (const auto& [name, of_one, of_two, of_many] : functions) {
    if (of_one != nullptr) mupDefineFun1(parser, name, of_one, 0);
    if (of_two != nullptr) mupDefineFun2(parser, name, of_two, 0);
    if (of_many != nullptr) mupDefineMultFun(parser, name, of_many, 0);
  }
  mupDefineOprt(parser, power_operator, portable_pow, precedence_of_powers, muOPRT_ASCT_RIGHT, 0);
  for (std::size_t i = 0; i < values_.size(); ++i) mupDefineVar(parser, fmt::format("v{}", i).c_str(), &values_[i]);
  mupSetExpr(parser, expression.program.c_str());
  mupEval(parser);  // which compiles it
  if (mupError(parser) == 0) return;
  const std::string token = mupGetErrorToken(parser);
  const auto* const called = std::ranges::find(functions, token, &Function::name);
  if (called != functions.end()) {
    throw InputError(fmt::format("calls {} wrongly; it takes {}", token,
                                 called->of_one != nullptr ? "one argument" : "two arguments"));
  }
  throw InputError("is not a whole expression; check that each operator has its values, and each ? its :");
}

double Evaluator::operator()(double time, std::span<const double> parameters, std::span<const std::uint64_t> counts) {
  std::ranges::transform(operands_, values_.begin(), [&](const Operand& operand) {
    switch (operand.kind) {
      case Operand::Kind::parameter:
        return parameters[operand.index];
      case Operand::Kind::count:
        return static_cast<double>(counts[operand.index]);
      case Operand::Kind::living:
        return static_cast<double>(std::accumulate(counts.begin(), counts.end(), std::uint64_t{0}));
      case Operand::Kind::time:
        return time + operand.number;
      case Operand::Kind::number:
        break;
    }
    return operand.number;
  });
  return mupEval(parser_.get());
}

}  // namespace stochata
