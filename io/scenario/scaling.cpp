#include <stochata/io/scenario/scaling.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/io/scenario/population.hpp>

namespace stochata {
namespace {

constexpr const char* resolved_origin = "the scenario";

/// Adds the paths of the nodes below `node` that pass the test.
template <class Test>
void gather_paths(const Node* node, Test test, std::vector<std::string>& paths) {
  if (node == nullptr) return;
  for (const Node& child : node->children) {
    if (test(child)) paths.push_back(child.path);
    gather_paths(&child, test, paths);
  }
}

bool is_some_number(const Node& node) {
  return node.is(Node::Type::string) || (!node.is(Node::Type::table) && node.literal() != "0");
}

/// A count that is read without N cannot be a share.
bool reads_bare_count(const Expression& expression) {
  using Operand = Expression::Operand;
  const auto reads = [&](Operand::Kind kind) {
    return std::ranges::count(expression.operands, kind, &Operand::kind) > 0;
  };
  return reads(Operand::Kind::count) && !reads(Operand::Kind::living);
}

bool is_of_kind(const Node& layer, std::string_view kind) {
  return layer.find("kind") != nullptr && layer.find("kind")->string == kind;
}

}  // namespace

FixedNumbers fixed_numbers_of(const Scenario& scenario) {
  const Node document = parse_document(scenario.resolved, resolved_origin);
  FixedNumbers fixed;
  if (const Node* initial = document.find("initial")) {
    for (const Node& state : initial->entries()) {
      for (const Node& table : state.one_or_many()) {
        for (const Node& entry : table.children) {
          if ((entry.key == "count" || entry.key == "agents") && is_some_number(entry))
            fixed.first_cases.push_back(entry.path);
        }
      }
    }
  }
  // A count of everyone is as good as a fraction.
  const Experiment& experiment = scenario.experiment;
  const auto is_everyone = [&](const Placement& placement) { return placement.count == experiment.population->agents; };
  if (std::ranges::any_of(experiment.initial.placements, is_everyone)) fixed.first_cases.clear();

  const auto in_agents = [](const Node& node) {
    return (node.key == "count" || node.key == "above" || node.key == "below") && is_some_number(node);
  };
  gather_paths(document.find("interventions"), in_agents, fixed.others);
  for (const Node& layer : layers_in(*document.find("population"))) {
    if (const Node* chances = layer.find("probabilities")) fixed.others.push_back(chances->path);
    if (is_of_kind(layer, "places") && !layer.find("contacts")) fixed.others.push_back(layer.path);
  }
  for (const Parameter& parameter : experiment.parameters) {
    if (parameter.expression && reads_bare_count(*parameter.expression)) fixed.others.push_back(parameter.name);
  }
  return fixed;
}

Scenario resized(const Scenario& scenario, std::uint64_t agents) {
  const Node document = parse_document(scenario.resolved, resolved_origin);
  const Node& population = *document.find("population");
  const double before = scenario.experiment.population->agents;
  std::vector<std::string> overrides;
  auto size = static_cast<double>(agents);
  const std::span<const Node> layers = layers_in(population);
  for (std::size_t i = 0; i < layers.size(); ++i) {
    if (!is_of_kind(layers[i], "lattice")) continue;
    const std::string path = population.find("layers") ? fmt::format("population.layers.{}", i) : "population";
    size = 1;
    for (const char* side : {"width", "height"}) {
      const double length =
          std::round(layers[i].find(side)->number() * std::sqrt(static_cast<double>(agents) / before));
      overrides.push_back(fmt::format("{}.{}={:.0f}", path, side, length));
      size *= length;
    }
  }
  overrides.push_back(fmt::format("population.size={:.0f}", size));
  if (const Node* capacity = population.find("capacity")) {
    overrides.push_back(fmt::format("population.capacity={:.0f}", std::ceil(capacity->number() * size / before)));
  }
  return parse_scenario(scenario.resolved, resolved_origin, overrides);
}

}  // namespace stochata
