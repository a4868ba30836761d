#include <stochata/models/parameter_expressions.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ranges>
#include <string>

#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

/// 1 − 0.7 − 0.3 is meant to be 0, and 0.1 + 0.2 + 0.7 to be 1.
constexpr double range_slack = 1e-12;

/// `path` leads from a parameter through those that it uses, and its last one uses `again`, which is on it.
[[noreturn]] void refuse_cycle(std::span<const Parameter> parameters, std::span<const std::uint32_t> path,
                               std::uint32_t again) {
  std::string cycle;
  for (auto at = std::ranges::find(path, again); at != path.end(); ++at) cycle += parameters[*at].name + " uses ";
  throw InputError(fmt::format("{} depends on itself: {}{}; give one of them a value of its own",
                               parameters[again].subject, cycle, parameters[again].name));
}

double within_range(double value, const Parameter& parameter, double time, bool continuous) {
  if (parameter.range == Parameter::Range::any) return value;
  if (const std::string_view unmet = unmet_requirement(value, parameter, continuous); !unmet.empty()) {
    const std::string_view remedy = !std::isfinite(value)     ? "guard a division by 0, as in I / max(N, 1)"
                                    : value < 0               ? "bound it, as in max(0, ...)"
                                    : value > 1 + range_slack ? "bound it, as in min(1, ...)"
                                                              : "use rate";
    throw InputError(fmt::format("{} is {} at time {:.12g}, but must {}; {}", parameter.subject,
                                 std::isnan(value) ? "undefined" : fmt::format("{:.6g}", value), time, unmet, remedy));
  }
  return within_rounding(value, parameter);
}

}  // namespace

std::string_view unmet_requirement(double value, const Parameter& parameter, bool continuous) {
  using enum Parameter::Range;
  if (!std::isfinite(value)) return "be a finite number";
  if (parameter.range >= non_negative && value < -range_slack) return "not be negative";
  if (parameter.range >= share && value > 1 + range_slack) return "lie between 0 and 1";
  if (continuous && parameter.range == probability && value >= 1)
    return "be below 1, which in continuous time is an infinite rate";
  return {};
}

double within_rounding(double value, const Parameter& parameter) {
  if (parameter.range == Parameter::Range::any) return value;
  return std::min(parameter.range == Parameter::Range::non_negative ? HUGE_VAL : 1, std::max(0.0, value));
}

std::vector<std::uint32_t> order_of_evaluation(std::span<const Parameter> parameters) {
  enum class Visit { not_yet, under_way, done };
  std::vector<Visit> visits(parameters.size());
  std::vector<std::uint32_t> order, path;
  for (std::uint32_t first = 0; first < parameters.size(); ++first) {
    if (parameters[first].expression && visits[first] == Visit::not_yet) path.push_back(first);
    while (!path.empty()) {
      visits[path.back()] = Visit::under_way;
      const std::vector<Expression::Operand>& operands = parameters[path.back()].expression->operands;
      const auto waited_for = std::ranges::find_if(operands, [&](const Expression::Operand& operand) {
        return operand.kind == Expression::Operand::Kind::parameter && parameters[operand.index].expression &&
               visits[operand.index] != Visit::done;
      });
      if (waited_for == operands.end()) {
        visits[order.emplace_back(path.back())] = Visit::done;
        path.pop_back();
      } else if (visits[waited_for->index] == Visit::under_way) {
        refuse_cycle(parameters, path, waited_for->index);
      } else {
        path.push_back(waited_for->index);
      }
    }
  }
  return order;
}

std::vector<bool> parameters_of_rates(const Experiment& experiment) {
  // An experiment does not list its reports, but their parameters have a range, as those of all uses do.
  std::vector<bool> read;
  read.reserve(experiment.parameters.size());
  for (const Parameter& parameter : experiment.parameters) read.push_back(parameter.range != Parameter::Range::any);
  for (const Intervention& each : experiment.interventions) {
    if (each.move && each.move->parameter) read[*each.move->parameter] = false;
  }
  const auto see = [&](const Quantity& quantity) {
    if (quantity.parameter) read[*quantity.parameter] = true;
  };
  for (const Transition& transition : experiment.automaton.transitions) {
    std::ranges::for_each(std::span(&transition.value_for(0), transition.kinds()), see);
    std::ranges::for_each(transition.at_least, see);
  }
  for (const Birth& birth : experiment.automaton.births) std::ranges::for_each(birth.values, see);
  for (const Layer& layer : experiment.population->layers) see(layer.weight);
  for (const Movement& movement : experiment.movements) {
    see(movement.weight);
    std::ranges::for_each(movement.routes, see, &Movement::Route::rate);
  }
  for (const Intervention& each : experiment.interventions) {
    if (each.tracing) std::ranges::for_each(each.tracing->layers | std::views::values, see);
  }
  return read;
}

std::vector<bool> with_their_operands(std::vector<bool> chosen, std::span<const Parameter> parameters) {
  const std::vector<std::uint32_t> order = order_of_evaluation(parameters);
  for (const std::uint32_t index : order | std::views::reverse) {
    for (const Expression::Operand& operand : parameters[index].expression->operands) {
      if (chosen[index] && operand.kind == Expression::Operand::Kind::parameter) chosen[operand.index] = true;
    }
  }
  return chosen;
}

ParameterExpressions::ParameterExpressions(std::span<const Parameter> parameters, bool continuous)
    : parameters_(parameters), continuous_(continuous) {
  for (const std::uint32_t index : order_of_evaluation(parameters)) {
    evaluators_.emplace_back(index, *parameters[index].expression);
  }
}

void ParameterExpressions::evaluate(double time, std::span<const std::uint64_t> counts,
                                    std::span<const std::uint32_t> held, std::span<double> values) {
  for (auto& [index, evaluator] : evaluators_) {
    if (std::ranges::count(held, index) > 0) continue;
    values[index] = within_range(evaluator(time, values, counts), parameters_[index], time, continuous_);
  }
}

}  // namespace stochata
