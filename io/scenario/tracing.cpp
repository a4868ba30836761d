// An intervention that follows a transition, and moves the contacts of those who take it.
#include <fmt/format.h>

#include <algorithm>

#include <stochata/io/scenario/sections.hpp>

namespace stochata {
namespace {

/// Why the contacts of a layer cannot be traced, or nothing.
std::string_view obstacle_to_tracing(std::string_view kind) {
  if (kind == "temporal")
    return R"(whose contacts change from step to step; trace a layer of kind = "network" from its file)";
  if (kind != "well-mixed" && kind != "groups" && kind != "gravity") return "";
  return "a mixing layer, in which no two agents really meet; trace networks, households, places or partnerships";
}

std::vector<std::pair<std::uint32_t, Quantity>> read_traced_layers(const Node& contacts, PopulationPlan& population,
                                                                   ParameterBook& parameters) {
  const std::vector<std::string> names = population.layer_names();
  std::vector<const Node*> shares(names.size(), contacts.is(Node::Type::table) ? nullptr : &contacts);
  if (contacts.is(Node::Type::table)) {
    if (contacts.entries().empty()) contacts.reject("name a layer, as in { home = 1 }");
    for (const Node& entry : contacts.entries()) shares[entry.key_choice(names, "layer")] = &entry;
  }
  std::vector<std::pair<std::uint32_t, Quantity>> layers;
  for (std::uint32_t layer = 0; layer < names.size(); ++layer) {
    if (shares[layer] == nullptr) continue;
    const Quantity share = parameters.quantity(*shares[layer], Parameter::Range::share);
    if (share.constant == 0 && !share.parameter) continue;
    if (const std::string_view obstacle = obstacle_to_tracing(population.kind_of_layer(layer)); !obstacle.empty()) {
      shares[layer]->fail(fmt::format("traces the layer {}, {}{}", in_quotes(names[layer]), obstacle,
                                      shares[layer] == &contacts ? ", naming each as in contacts = { home = 1 }" : ""));
    }
    layers.emplace_back(layer, share);
  }
  return layers;
}

}  // namespace

Tracing read_tracing(const Node& table, const Automaton& automaton, PopulationPlan& population,
                     ParameterBook& parameters, FlowNames& flow_names) {
  std::vector<std::string> transition_names(automaton.transitions.size());
  std::ranges::transform(automaton.transitions, transition_names.begin(), &Transition::name);
  for (const Node* other : {table.find("set"), table.find("weights"), table.find("every")}) {
    if (other) other->fail("cannot stand beside on, which only moves contacts; give it an intervention of its own");
  }
  const Node& move = table.need("move", R"({ contacts = 0.5, from = "S", to = "Q" })");
  move.allow({"contacts", "from", "to", "group", "where"});
  Tracing tracing{.transitions = read_transitions(*table.find("on"), transition_names),
                  .layers = read_traced_layers(move.need("contacts", "0.5"), population, parameters),
                  .among = population.roster().subset(move)};
  if (const Node* delay = table.find("delay")) tracing.delay = parameters.constant(*delay).non_negative();

  const Node &from = move.need("from", R"(["S", "E"])"), &to = move.need("to", R"(["SQ", "EQ"])");
  const std::size_t pairs = read_states(from, automaton).size();
  if (to.one_or_many().size() != 1 && to.one_or_many().size() != pairs)
    to.reject(fmt::format("be one state, or one for each of the {} in from", pairs));
  const std::string prefix = pairs > 1 && table.find("name") ? flow_name(table, "", flow_names) + ": " : "trace ";
  const std::vector<std::string>& states = automaton.states;
  for (std::size_t i = 0; i < pairs; ++i) {
    const Node& target = to.one_or_many()[to.one_or_many().size() == 1 ? 0 : i];
    const State old_state = from.one_or_many()[i].choice(states, "state"), new_state = target.choice(states, "state");
    if (old_state == new_state) target.reject("differ from its state in from");
    const std::string name = fmt::format("{}{}->{}", prefix, states[old_state], states[new_state]);
    tracing.moves.push_back({flow_name(pairs > 1 ? Node() : table, name, flow_names), old_state, new_state});
  }
  return tracing;
}

}  // namespace stochata
