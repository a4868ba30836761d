#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <stochata/models/experiment.hpp>

namespace stochata {

/// The parameters that have expressions, each after all those that it uses. Throws InputError if some use each other.
std::vector<std::uint32_t> order_of_evaluation(std::span<const Parameter> parameters);

/// By parameter: whether a rate, a weight, a probability or a report reads it. The others give at most the size of a
/// move, or stand in expressions.
std::vector<bool> parameters_of_rates(const Experiment& experiment);

/// Adds the parameters that the expressions of the chosen ones use, directly or not.
std::vector<bool> with_their_operands(std::vector<bool> chosen, std::span<const Parameter> parameters);

/// Empty if the value is in the parameter's range, and otherwise the end of "it must ...", such as "not be negative".
std::string_view unmet_requirement(double value, const Parameter& parameter, bool continuous);

/// An allowed value, brought into the range if rounding has left it just outside.
double within_rounding(double value, const Parameter& parameter);

/// Evaluates the parameters that have expressions. It refers to the parameters, and serves one thread at a time.
class ParameterExpressions {
 public:
  /// In `continuous` time a probability must stay below 1.
  ParameterExpressions(std::span<const Parameter> parameters, bool continuous);

  bool empty() const { return evaluators_.empty(); }

  /// Writes their values, but leaves those that are `held`. Throws InputError, with the time, if one leaves its range.
  void evaluate(double time, std::span<const std::uint64_t> counts, std::span<const std::uint32_t> held,
                std::span<double> values);

 private:
  std::span<const Parameter> parameters_;
  bool continuous_;
  std::vector<std::pair<std::uint32_t, Evaluator>> evaluators_;
};

}  // namespace stochata
