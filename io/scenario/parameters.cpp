#include <stochata/io/scenario/parameters.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/models/parameter_expressions.hpp>

namespace stochata {
namespace {

using OperandKind = Expression::Operand::Kind;

/// A number in quotes is neither: it gets the advice to leave them out.
bool is_name_or_expression(const Node& node) { return node.is(Node::Type::string) && !is_number(node.string); }

/// For an expression that reads neither the time nor a count.
double timeless_value(const Expression& expression, std::span<const Parameter> parameters) {
  std::vector<double> values(parameters.size());
  std::ranges::transform(parameters, values.begin(), &Parameter::value);
  return Evaluator(expression)(0, values, {});
}

bool reads_the_run(const Expression::Operand& operand) {
  return operand.kind != OperandKind::number && operand.kind != OperandKind::parameter;
}

}  // namespace

ParameterBook::ParameterBook(const Node* section, std::optional<double> start, double elapsed, ScenarioFiles& files)
    : remarks_(files.remarks()), elapsed_(elapsed) {
  if (!section) return;
  for (const Node& entry : section->entries()) {
    Parameter& parameter =
        parameters_.emplace_back(Parameter{.name = entry.key, .subject = entry.subject(), .declared = true});
    Record& record = records_.emplace_back(&entry);
    names_.push_back(entry.key);
    if (entry.is(Node::Type::table)) {
      record.values = read_schedule(entry, start, elapsed, files, parameter, record.doubts);
    } else if (!is_name_or_expression(entry)) {
      parameter.value = record.values.emplace_back(entry).number();
    }
  }
}

void ParameterBook::name_states(const std::vector<std::string>& states) {
  states_ = states;
  for (std::size_t i = 0; i < records_.size(); ++i) {
    if (is_name_or_expression(*records_[i].declaration)) parameters_[i].expression = parse(*records_[i].declaration);
  }
  // These serve `constant`, which refuses any that depends on the run.
  for (const std::uint32_t index : order_of_evaluation(parameters_)) {
    const Expression& expression = *parameters_[index].expression;
    if (std::ranges::none_of(expression.operands, reads_the_run)) {
      parameters_[index].value = timeless_value(expression, parameters_);
    }
  }
}

Expression ParameterBook::parse(const Node& node) {
  Expression expression;
  const std::string text = node.text();
  try {
    const auto named = std::ranges::find(names_, text);
    expression = named == names_.end()
                     ? parse_expression(text, names_, states_)
                     : Expression{"v0", {{OperandKind::parameter, static_cast<std::uint32_t>(named - names_.begin())}}};
  } catch (const InputError& error) {
    node.fail(without_controls(error.what()));
  }
  for (auto& [kind, index, number] : expression.operands) {
    if (kind == OperandKind::time) number = elapsed_;
    if (kind == OperandKind::parameter) records_[index].used = true;
    if (kind != OperandKind::count || (states_[index] != "N" && states_[index] != "t")) continue;
    node.fail(fmt::format("has {0}, which may be the count of the state {0} or {1}; rename the state", states_[index],
                          states_[index] == "N" ? "the living agents" : "the time"));
  }
  return expression;
}

std::uint32_t ParameterBook::parameter_for(const Node& node) {
  if (const auto named = std::ranges::find(names_, node.text()); named != names_.end()) {
    records_[named - names_.begin()].used = true;
    return named - names_.begin();
  }
  const auto [entry, fresh] = written_in_place_.try_emplace(&node, parameters_.size());
  if (fresh) parameters_.push_back({.name = node.string, .expression = parse(node), .subject = node.subject()});
  return entry->second;
}

Quantity ParameterBook::quantity(const Node& node, Range range) {
  if (!is_name_or_expression(node)) {
    if (range == Range::probability && node.number() > 1)
      node.reject("lie between 0 and 1; for events per unit of time use rate");
    return {.constant = range >= Range::share ? node.share() : node.non_negative()};
  }
  const std::uint32_t index = parameter_for(node);
  parameters_[index].range = std::max(parameters_[index].range, range);
  if (range >= Range::share && index < records_.size() && records_[index].probability_use.empty()) {
    records_[index].probability_use = without_controls(node.path);
  }
  return {.parameter = index};
}

void ParameterBook::require_constant(std::uint32_t parameter, const Node& user) {
  for (std::vector<std::uint32_t> left = {parameter}; !left.empty();) {
    const std::uint32_t index = left.back();
    left.pop_back();
    if (index < records_.size()) {
      if (!parameters_[index].constant_use.empty()) continue;
      parameters_[index].constant_use = without_controls(user.path);
    }
    if (!parameters_[index].expression) continue;
    for (const Expression::Operand& operand : parameters_[index].expression->operands) {
      if (reads_the_run(operand)) user.reject("keep one value for the whole run, and so not depend on t, N or a count");
      if (operand.kind == OperandKind::parameter) left.push_back(operand.index);
    }
  }
}

Node ParameterBook::constant(const Node& node) {
  if (!is_name_or_expression(node)) return node;
  const std::uint32_t index = parameter_for(node);
  require_constant(index, node);
  Parameter& parameter = parameters_[index];
  if (index >= records_.size()) parameter.value = timeless_value(*parameter.expression, parameters_);
  constants_.emplace_back(&node, parameter.value);
  return {.type = Node::Type::real, .path = node.path, .place = node.place, .real = parameter.value};
}

std::pair<std::uint32_t, double> ParameterBook::setting(const Node& entry) {
  const std::size_t index = entry.key_choice(names_, "parameter");
  Node value = constant(entry);
  return {index, records_[index].values.emplace_back(std::move(value)).number()};
}

std::uint32_t ParameterBook::promote(Quantity& quantity, const std::string& name) {
  if (!quantity.parameter) {
    quantity.parameter = parameters_.size();
    parameters_.push_back({name, quantity.constant});
  }
  return *quantity.parameter;
}

void ParameterBook::check_values(std::uint32_t parameter) const {
  const auto& [declaration, values, used, probability_use, doubts] = records_[parameter];
  const std::string& constant_use = parameters_[parameter].constant_use;
  for (const Node& value : values) {
    // One that only expressions use may be a slope or a phase.
    if (!used || parameters_[parameter].range != Range::any) value.non_negative();
    if (!constant_use.empty() && value.number() != parameters_[parameter].value) {
      value.fail(fmt::format(
          "would change the parameter {}, but {} uses it, and {}", in_quotes(declaration->key), constant_use,
          constant_use.find(".set.") != constant_use.npos
              ? R"(what an intervention sets is worked out before the run; write rate = "factor * beta", and set factor)"
          : constant_use.starts_with("model.")
              ? "durations and shares hold for the whole run; to change those, write transitions with rates"
              : "that holds for the whole run; give it a value of its own"));
    }
    if (probability_use.empty() || value.number() <= 1) continue;
    value.reject(fmt::format(
        "lie between 0 and 1, since {} uses it{}", probability_use,
        parameters_[parameter].range == Range::probability ? "; for events per unit of time use rate" : ""));
  }
}

void ParameterBook::finish(Experiment& experiment, Agent agents, std::optional<double> step) const {
  for (std::uint32_t i = 0; i < records_.size(); ++i) {
    const Node& declaration = *records_[i].declaration;
    if (!records_[i].used && declaration.overridden) {
      std::vector<std::string> used;
      for (const Record& other : records_) {
        if (other.used) used.push_back(other.declaration->key);
      }
      declaration.key_choice(used, "parameter");
    }
    if (!records_[i].used) {
      remarks_.warnings.push_back(
          fmt::format("{}: nothing uses the parameter {}; write its name where a rate, probability or weight stands",
                      declaration.place, in_quotes(declaration.key)));
    }
    check_values(i);
  }

  experiment.parameters = parameters_;
  for (std::uint32_t i = 0; i < records_.size(); ++i)
    validate_schedule(i, records_[i].doubts, *records_[i].declaration, experiment, step, remarks_);
  std::vector<double> first = scheduled_values(experiment, 0);
  ParameterExpressions(parameters_, false)
      .evaluate(0, initial_counts(experiment.initial, states_.size(), agents), {}, first);
  const auto can_change = [&](const Expression::Operand& operand) {
    return reads_the_run(operand) ||
           (operand.kind == OperandKind::parameter && changes_in_run(operand.index, experiment));
  };
  for (const std::uint32_t index : order_of_evaluation(parameters_)) {
    Parameter& parameter = experiment.parameters[index];
    parameter.value = first[index];
    if (std::ranges::none_of(parameter.expression->operands, can_change)) parameter.expression.reset();
  }
}

}  // namespace stochata
