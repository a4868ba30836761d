#include <stochata/io/scenario/model.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/io/input/cell.hpp>
#include <stochata/models/presets.hpp>

namespace stochata {
namespace {

/// Reads the keys that a preset's transitions share with those written out.
void add_transition(ModelSection& model, Transition transition, const Node& table, ParameterBook& parameters) {
  const Node& value = table.one_of({"probability", "rate"});
  transition.measure = value.key == "rate" ? Measure::rate : Measure::probability;
  if (!value.is(Node::Type::table) && !value.is(Node::Type::array))
    transition.value = parameters.quantity(value, transition.measure);
  if (const Node* by = table.find("by")) transition.by = read_states(*by, model.automaton);
  if (table.find("infection")) transition.infection = table.flag("infection", false);
  if (const Node* stages = table.find("stages")) {
    transition.stages = stages->whole(1, max_states);
    if (transition.stages > 1 && !transition.by.empty()) stages->reject("be 1 for a transition driven by contacts");
    std::size_t total = model.automaton.states.size() + transition.stages - 1;
    for (const Transition& other : model.automaton.transitions) {
      total += other.stages - 1;
      if (other.from == transition.from && other.stages > 1 && transition.stages > 1) {
        stages->reject(
            fmt::format("be 1, since {} already divides this state into stages; to branch after the stages, lead them "
                        "to a state of their own",
                        in_quotes(other.name)));
      }
    }
    if (total > max_states)
      stages->reject(
          fmt::format("be smaller: with their stages the states number {}, and the limit is {}", total, max_states));
  }
  model.automaton.transitions.push_back(std::move(transition));
  model.values.push_back(&value);
}

ModelSection read_preset(const Node& section, Node name, ParameterBook& parameters) {
  const std::vector<Preset> all = presets();
  std::vector<std::string> names;
  names.reserve(all.size());
  for (const Preset& preset : all) names.push_back(preset.name);
  name.string = folded(name.text());
  const Automaton& preset = all[name.choice(names, "preset")].automaton;

  std::vector<std::string_view> keys = {"preset", "infectiousness"};
  for (const Transition& transition : preset.transitions) keys.emplace_back(transition.name);
  section.allow(keys);
  ModelSection model{{.states = preset.states}};
  for (const Transition& transition : preset.transitions) {
    const Node& table = section.need(transition.name, "{ rate = 0.1 }");
    if (!table.is(Node::Type::table)) table.reject("say what it is: { rate = ... } or { probability = ... }");
    table.allow({"probability", "rate", "stages", "by", "infection"});
    add_transition(model, transition, table, parameters);
  }
  return model;
}

ModelSection read_written_out(const Node& section, const Node& states, ParameterBook& parameters) {
  section.allow({"states", "transitions", "infectiousness"});
  ModelSection model;
  auto& names = model.automaton.states;
  if (states.items().empty() || states.items().size() > max_states)
    states.fail(fmt::format("has {} states, but must have from 1 to {}", states.items().size(), max_states));
  for (const Node& state : states.items()) {
    if (state.text().empty() || std::count(names.begin(), names.end(), state.text()) > 0)
      state.reject("be a name that no other state has");
    names.push_back(state.text());
  }
  std::set<std::string> taken;
  for (const Node& table : section.need("transitions", R"([{ from = "I", to = "R", rate = 0.1 }])").items()) {
    table.allow({"from", "to", "by", "probability", "rate", "stages", "name", "infection"});
    const State from = table.need("from", R"("I")").choice(names, "state"),
                to = table.need("to", R"("R")").choice(names, "state");
    add_transition(model, {flow_name(table, names[from] + "->" + names[to], taken), from, to}, table, parameters);
  }
  return model;
}

/// In a preset, a state that is given an infectiousness joins those that drive infection.
void read_infectiousness(const Node& table, Automaton& automaton, bool open_infection) {
  automaton.infectiousness.assign(automaton.states.size(), 1);
  for (const Node& entry : table.entries()) {
    const State state = entry.key_choice(automaton.states, "state");
    automaton.infectiousness[state] = entry.non_negative();
    const auto driven = [&](const Transition& transition) {
      return std::count(transition.by.begin(), transition.by.end(), state) > 0;
    };
    if (entry.number() == 0 || std::any_of(automaton.transitions.begin(), automaton.transitions.end(), driven))
      continue;
    if (!open_infection) entry.fail("has no effect, since this state is in no transition's by; add it there");
    std::vector<State>& by = automaton.transitions[0].by;
    by.insert(std::upper_bound(by.begin(), by.end(), state), state);
  }
}

}  // namespace

std::vector<State> read_states(const Node& node, const Automaton& automaton) {
  std::set<State> states;
  for (const Node& name : node.one_or_many()) {
    if (!states.insert(name.choice(automaton.states, "state")).second) node.reject("name each state once");
  }
  if (states.empty()) node.reject("name a state");
  return {states.begin(), states.end()};
}

std::string flow_name(const Node& table, const std::string& otherwise, std::set<std::string>& taken) {
  if (const Node* name = table.find("name")) {
    if (name->text().empty() || !taken.insert(name->text()).second)
      name->reject("be a name that no other transition or move has");
    return name->text();
  }
  std::string name = otherwise;
  for (int copy = 2; !taken.insert(name).second; ++copy) name = fmt::format("{} ({})", otherwise, copy);
  return name;
}

ModelSection read_model(const Node& section, ParameterBook& parameters) {
  section.allow({"preset", "states", "transitions", "infection", "onset", "recovery", "waning", "infectiousness"});
  const Node& form = section.one_of({"preset", "states"});
  const bool preset = form.key == "preset";
  ModelSection model = preset ? read_preset(section, form, parameters) : read_written_out(section, form, parameters);
  if (const Node* table = section.find("infectiousness")) {
    read_infectiousness(*table, model.automaton, preset && !section.find("infection")->find("by"));
  }
  return model;
}

}  // namespace stochata
