#include <fmt/format.h>

#include <algorithm>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/scenario/sections.hpp>

namespace stochata {
namespace {

/// A value for each part of a partition.
struct Varying {
  std::shared_ptr<const Partition> partition;  ///< none if the value is the same for all
  std::vector<Quantity> values;
};

using Convert = std::function<Quantity(const Node&)>;

/// Each value of the attribute is itself the number.
std::vector<Quantity> own_numbers(const Attribute& attribute, const Node& node, const Convert& convert) {
  std::vector<Quantity> values;
  for (const std::string& name : attribute.partition->names) {
    const auto number = plain_number(name);
    if (!number)
      node.fail(
          fmt::format("takes its numbers from {}, but one value of that is {}; correct it, or add values = {{ NAME = "
                      "NUMBER, ... }}",
                      in_quotes(attribute.name), in_quotes(name)));
    values.push_back(convert(
        {.type = Node::Type::real, .path = node.path + " for some agent", .place = node.place, .real = *number}));
  }
  return values;
}

std::vector<Quantity> listed_values(const Attribute& attribute, const Node& list, const Convert& convert) {
  if (!attribute.ordered)
    list.reject(fmt::format("be a table by name, such as {{ {} = 0.5 }}, since the values of {} have no order",
                            in_quotes(attribute.partition->names[0]), in_quotes(attribute.name)));
  if (list.items().size() != attribute.partition->parts)
    list.reject(
        fmt::format("have {} values, one for each {}", attribute.partition->parts, without_controls(attribute.name)));
  std::vector<Quantity> values;
  for (const Node& item : list.items()) values.push_back(convert(item));
  return values;
}

std::vector<Quantity> named_values(const Attribute& attribute, const Node& table, const Node* otherwise,
                                   const Convert& convert) {
  const std::vector<std::string>& names = attribute.partition->names;
  std::vector<const Node*> nodes(names.size(), otherwise);
  for (const Node& entry : table.entries()) nodes[entry.key_choice(names, without_controls(attribute.name))] = &entry;
  std::vector<Quantity> values;
  for (const Node* node : nodes) {
    if (!node)
      table.fail(fmt::format("has no value for {}; add it, or put default = ... beside values",
                             in_quotes(names[values.size()])));
    values.push_back(convert(*node));
  }
  return values;
}

Varying read_varying(const Node& node, Roster& roster, const Convert& convert) {
  if (node.is(Node::Type::array)) {
    const Attribute& groups = roster.attribute(nullptr, node);
    return {groups.partition, listed_values(groups, node, convert)};
  }
  if (!node.is(Node::Type::table)) return {nullptr, {convert(node)}};
  node.allow({"attribute", "values", "default"});
  const Attribute& attribute = roster.attribute(node.find("attribute"), node);
  const Node* values = node.find("values");
  if (!values && (node.find("default") || !node.find("attribute"))) node.need("values", "{ child = 0.5 }");
  if (!values) return {attribute.partition, own_numbers(attribute, node, convert)};
  if (values->is(Node::Type::array)) return {attribute.partition, listed_values(attribute, *values, convert)};
  return {attribute.partition, named_values(attribute, *values, node.find("default"), convert)};
}

/// The coarsest division that is at least as fine as each of several.
class Kinds {
 public:
  explicit Kinds(Agent agents) : agents_(agents) {}

  void refine(const std::shared_ptr<const Partition>& by) {
    if (!by || std::find(used_.begin(), used_.end(), by) != used_.end()) return;
    used_.push_back(by);
    if (used_.size() == 1) {
      kinds_ = *by;
      return;
    }
    Partition finer;
    std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> numbers;
    examples_.clear();
    for (Agent agent = 0; agent < agents_; ++agent) {
      const std::uint32_t kind = kinds_.part_of(agent), part = by->part_of(agent);
      const auto [number, fresh] = numbers.try_emplace({kind, part}, numbers.size());
      if (fresh) examples_.push_back(agent), finer.names.push_back(kinds_.names[kind] + ", " + by->names[part]);
      finer.member.push_back(number->second);
    }
    finer.parts = numbers.size();
    kinds_ = std::move(finer);
  }

  std::vector<Quantity> by_kind(const Varying& varying) const {
    std::vector<Quantity> values;
    for (std::uint32_t kind = 0; kind < kinds_.parts && !varying.values.empty(); ++kind) {
      values.push_back(varying.values[!varying.partition  ? 0
                                      : examples_.empty() ? kind
                                                          : varying.partition->part_of(examples_[kind])]);
    }
    return values;
  }

  Partition take() { return std::move(kinds_); }

 private:
  Agent agents_;
  std::vector<std::shared_ptr<const Partition>> used_;
  Partition kinds_;
  std::vector<Agent> examples_;  ///< an agent of each kind, once there are two partitions
};

}  // namespace

Traits read_traits(const Node* agents, ModelSection& model, Roster& roster, ParameterBook& parameters) {
  Kinds kinds(roster.agents());
  const auto read_scale = [&](std::string_view key) {
    const Node* node = agents ? agents->find(key) : nullptr;
    Varying scale = node ? read_varying(*node, roster, [](const Node& value) { return Quantity{value.non_negative()}; })
                         : Varying();
    kinds.refine(scale.partition);
    return scale;
  };
  const Varying susceptibility = read_scale("susceptibility"), infectiousness = read_scale("infectiousness");

  std::vector<Transition>& transitions = model.automaton.transitions;
  std::vector<Varying> values;
  for (const Transition& transition : transitions) {
    const auto convert = [&](const Node& value) { return parameters.quantity(value, transition.measure); };
    values.push_back(read_varying(*model.values[values.size()], roster, convert));
    kinds.refine(values.back().partition);
  }
  for (std::size_t i = 0; i < transitions.size(); ++i) {
    if (values[i].partition) transitions[i].value_by_kind = kinds.by_kind(values[i]);
  }
  Traits traits;
  for (const Quantity& value : kinds.by_kind(susceptibility)) traits.susceptibility.push_back(value.constant);
  for (const Quantity& value : kinds.by_kind(infectiousness)) traits.infectiousness.push_back(value.constant);
  traits.kinds = kinds.take();
  return traits;
}

}  // namespace stochata
