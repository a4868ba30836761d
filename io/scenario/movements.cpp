// The ways in which agents come to be in other groups: [[movements]], and a newborn's `group`.
#include <fmt/format.h>

#include <stochata/io/scenario/groups.hpp>
#include <stochata/io/scenario/sections.hpp>

namespace stochata {
namespace {

/// By rows. A generator's diagonal, which is negative, counts as 0.
std::vector<Quantity> written_rates(const Node& rows, ParameterBook& parameters) {
  const std::size_t size = rows.items().size();
  std::vector<Quantity> rates;
  for (const Node& row : rows.items()) {
    if (row.items().size() != size) row.reject(fmt::format("have {0} numbers, since the matrix has {0} rows", size));
    for (const Node& item : row.items()) {
      const bool on_diagonal = rates.size() % (size + 1) == 0;
      rates.push_back(on_diagonal && !item.is(Node::Type::string) && item.number() < 0 ? Quantity()
                                                                                       : parameters.quantity(item));
    }
  }
  return rates;
}

std::vector<Movement::Route> read_routes(const Node& table, const Attribute& groups, ParameterBook& parameters,
                                         ScenarioFiles& files) {
  const Node& node = table.need("rates", "[[0, 0.1], [0.05, 0]]");
  const bool written = node.is(Node::Type::array);
  const std::vector<Quantity> rates = written ? written_rates(node, parameters) : std::vector<Quantity>();
  const LayerSource source{.table = &table,
                           .matrix = written ? SquareMatrix{.size = node.items().size()}
                                             : files.matrix(node, table, groups.partition->names)};
  files.require_used(table);
  const std::vector<std::size_t> rows = matrix_rows(groups, source, node, files.remarks());
  const bool transpose = table.flag("transpose", false);
  std::vector<Movement::Route> routes;
  bool stays = false;
  for (std::uint32_t from = 0; from < rows.size(); ++from) {
    for (std::uint32_t to = 0; to < rows.size(); ++to) {
      const std::size_t cell = rows[transpose ? to : from] * source.matrix->size + rows[transpose ? from : to];
      const Quantity rate = written ? rates[cell] : Quantity{source.matrix->values[cell]};
      if (rate.constant == 0 && !rate.parameter) continue;
      from == to ? void(stays = true) : routes.push_back({from, to, rate});
    }
  }
  const Node* const diagonal = table.find("diagonal");
  if (diagonal != nullptr && diagonal->text() != "ignore") diagonal->reject(R"(be "ignore")");
  if (stays && diagonal == nullptr) {
    node.fail(
        "has values from a group to itself, as a matrix of probabilities has. If the others are rates for a unit of "
        R"(time, add diagonal = "ignore"; if they are probabilities, turn each into the rate -p ln(s) / (1 - s), where )"
        "s is its row's probability of staying, and set the diagonal to 0");
  }
  return routes;
}

}  // namespace

void read_group_changes(const Node* movements, ModelSection& model, PopulationPlan& population,
                        ParameterBook& parameters, ScenarioFiles& files, Experiment& experiment) {
  const auto groups_for = [&](const Node& user) -> const Attribute& {
    const Attribute* const usual = population.default_groups();
    const Attribute& groups = usual != nullptr ? *usual : population.roster().attribute(nullptr, user);
    // A kept population has it already, and other threads may be reading it.
    if (!groups.partition->follows_groups) groups.partition->follows_groups = true;
    experiment.groups = groups.partition;
    return groups;
  };
  FlowNames flow_names;
  const auto read_newborns_group = [&](auto& way, const Node& table) {
    flow_names.try_emplace(way.name);
    if (const Node* group = table.find("group"))
      way.group = group->choice(groups_for(*group).partition->names, "group");
  };
  Automaton& automaton = model.automaton;
  for (std::size_t i = 0; i < model.tables.size(); ++i) read_newborns_group(automaton.transitions[i], *model.tables[i]);
  for (std::size_t i = 0; i < model.births.size(); ++i) read_newborns_group(automaton.births[i], *model.births[i]);

  if (movements == nullptr) return;
  for (const Node& table : movements->one_or_many()) {
    table.allow(with_reading_keys(
        {"rates", "states", "weight", "name", "names", "transpose", "column", "unlisted", "diagonal"}));
    Movement movement{.name = flow_name(table, "movement", flow_names),
                      .routes = read_routes(table, groups_for(table), parameters, files)};
    movement.states = read_states_or_all(table.find("states"), automaton);
    if (const Node* weight = table.find("weight")) movement.weight = parameters.quantity(*weight);
    experiment.movements.push_back(std::move(movement));
  }
}

}  // namespace stochata
