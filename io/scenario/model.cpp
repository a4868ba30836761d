#include <stochata/io/scenario/model.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include <stochata/engine/plan/staged_automaton.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/models/presets.hpp>

namespace stochata {
namespace {

bool times_its_state(const Transition& transition) {
  return transition.stages > 1 || transition.measure == Measure::duration;
}

/// Refuses a second way out of one state that has stages or a duration.
void check_sole_timing(const Transition& transition, const Node& key, const ModelSection& model) {
  for (std::size_t i = 0; i < model.values.size(); ++i) {
    const Transition& other = model.automaton.transitions[i];
    if (other.from != transition.from || !times_its_state(other) || model.values[i] == model.values.back()) continue;
    const std::string_view remedy = "to branch, give one transition shares, as in to = { A = 0.3, I = 0.7 }";
    if (transition.stages > 1 && other.stages > 1) {
      key.reject(
          fmt::format("be 1, since {} already divides this state into stages; {}", in_quotes(other.name), remedy));
    }
    key.fail(fmt::format("would time the stay in {}, but {} already gives it {}, and a state has at most one; {}",
                         in_quotes(model.automaton.states[other.from]), in_quotes(other.name),
                         other.stages > 1 ? "stages" : "a duration", remedy));
  }
}

void check_state_count(const Automaton& automaton, const Node& key) {
  std::vector<std::size_t> stages(automaton.states.size(), 1);
  for (const Transition& transition : automaton.transitions) {
    stages[transition.from] = std::max<std::size_t>(stages[transition.from], stages_for(transition, automaton));
  }
  const std::size_t total = std::accumulate(stages.begin(), stages.end(), std::size_t{0});
  const std::size_t most = max_states - (automaton.changes_size() ? 1 : 0);
  if (total <= most) return;
  if (key.key == "states") {
    key.fail(fmt::format("number {} with their stages, but where agents enter or leave the limit is {}", total, most));
  }
  key.reject(fmt::format("{}: with their stages the states number {}, and the limit is {}",
                         key.key == "stages" ? "be smaller" : "not lead back to its own state", total, most));
}

void read_response(Transition& transition, const Node& table) {
  for (const Node* key : {table.find("exposure"), table.find("at_least")}) {
    if (key && transition.by.empty()) key->fail("is about contacts, but none drive this transition; give it by");
  }
  const Node* const exposure = table.find("exposure");
  transition.by_share = exposure && exposure->choice(std::vector<std::string>{"sum", "share"}, "exposure") == 1;
}

/// Reads the keys that a preset's transitions share with those written out.
void add_transition(ModelSection& model, Transition transition, const Node& table, ParameterBook& parameters) {
  const Node& value = table.one_of({"probability", "rate", "duration"});
  const Node* const stages = table.find("stages");
  if (const Node* by = table.find("by")) transition.by = read_states(*by, model.automaton);
  if (table.find("infection")) transition.infection = table.flag("infection", false);
  read_response(transition, table);
  if (stages) transition.stages = stages->whole(1, max_states);
  if (transition.stages > 1 && !transition.by.empty()) stages->reject("be 1 for a transition driven by contacts");
  if (value.key == "duration") {
    if (!transition.by.empty())
      value.fail("is for a stay that ends by itself, but contacts drive this; give it a rate");
    if (transition.stages > 1) stages->reject("be 1 beside a duration, whose sd says how much the stays vary");
    transition.measure = Measure::duration;
    transition.value = {.constant = 1};
  } else {
    transition.measure = value.key == "rate" ? Measure::rate : Measure::probability;
    if (!value.is(Node::Type::table) && !value.is(Node::Type::array))
      transition.value = parameters.quantity(value, transition.measure);
  }
  const Node* const to = table.find(transition.replaces ? "replace" : "to");
  model.tables.push_back(&table);
  model.values.push_back(&value);
  model.branches.push_back(to != nullptr && to->is(Node::Type::table) ? to : nullptr);
  const Transition& added = model.automaton.transitions.emplace_back(std::move(transition));
  if (!times_its_state(added)) return;
  check_sole_timing(added, added.stages > 1 ? *stages : value, model);
  check_state_count(model.automaton, added.stages > 1 ? *stages : value);
}

void add_birth(ModelSection& model, const Node& table, FlowNames& taken) {
  table.allow({"enter", "from", "probability", "rate", "group", "name"});
  const std::vector<std::string>& names = model.automaton.states;
  const Node& enter = *table.find("enter");
  if (enter.is(Node::Type::table) || enter.is(Node::Type::array))
    enter.reject(R"x(be one state; for several, give each an entry of its own, with a rate such as "(1 - p) * mu")x");
  Birth birth{.to = static_cast<State>(enter.choice(names, "state")),
              .measure = table.one_of({"probability", "rate"}).key == "rate" ? Measure::rate : Measure::probability};
  birth.name = flow_name(table, "enter " + names[birth.to], taken);
  birth.parents = read_states_or_all(table.find("from"), model.automaton);
  model.automaton.births.push_back(std::move(birth));
  model.births.push_back(&table);
}

/// The states that `to`, `replace` or `leave` leads to.
std::vector<State> read_targets(const Node& to, const Node& table, const std::vector<std::string>& names) {
  if (to.key == "leave") {
    if (!table.flag("leave", false)) to.reject("be true; for a move between states write to");
    return {outside};
  }
  if (to.is(Node::Type::array) || (to.is(Node::Type::table) && to.entries().empty()))
    to.reject("be a state, or the shares of several, as in { A = 0.3, I = 0.7 }");
  if (!to.is(Node::Type::table)) return {static_cast<State>(to.choice(names, "state"))};
  std::vector<State> targets;
  for (const Node& branch : to.entries()) targets.push_back(branch.key_choice(names, "state"));
  return targets;
}

/// One transition for each pair of a `from` and a `to`.
void add_written_out(ModelSection& model, const Node& table, FlowNames& taken, ParameterBook& parameters) {
  table.allow({"from", "to", "by", "probability", "rate", "duration", "stages", "name", "infection", "exposure",
               "at_least", "enter", "leave", "replace", "group"});
  if (table.find("enter")) return add_birth(model, table, taken);
  const std::vector<std::string>& names = model.automaton.states;
  const std::vector<State> froms = read_states(table.need("from", R"("I")"), model.automaton);
  if (!table.find("leave") && !table.find("replace")) table.need("to", R"("R")");
  const Node& to = table.one_of({"to", "leave", "replace"});
  const std::vector<State> tos = read_targets(to, table, names);
  const bool replaces = to.key == "replace";
  if (const Node* group = table.find("group"); group && !replaces) {
    group->fail(
        "is the group of a newborn, so it needs enter or replace; for a rate that differs by group, write "
        "rate = { values = { NAME = 0.1 }, default = 0 }");
  }
  if (to.key != "to" && table.flag("infection", false))
    table.find("infection")->reject("be false for the end of a life");
  // Several columns of flows cannot have the one name, so there it goes before each pair.
  const bool several = froms.size() * tos.size() > 1;
  const std::string prefix = several && table.find("name") ? flow_name(table, "", taken) + ": " : "";
  const Node unnamed;
  for (const State from : froms) {
    for (const State target : tos) {
      const std::string verb = to.key == "to" || !prefix.empty() ? "" : to.key + " ";
      const std::string pair = verb + names[from] + (target == outside ? "" : "->" + names[target]);
      const std::string name = flow_name(several ? unnamed : table, prefix + pair, taken);
      add_transition(model, {.name = name, .from = from, .to = target, .replaces = replaces}, table, parameters);
    }
  }
}

void add_all_written_out(ModelSection& model, const Node& list, const Node& states, ParameterBook& parameters) {
  FlowNames taken;
  for (const Transition& transition : model.automaton.transitions) taken.try_emplace(transition.name);
  for (const Node& table : list.items()) add_written_out(model, table, taken, parameters);
  check_state_count(model.automaton, states);
}

ModelSection read_preset(const Node& section, Node name, ParameterBook& parameters) {
  const std::vector<Preset> all = presets();
  std::vector<std::string> names;
  names.reserve(all.size());
  for (const Preset& preset : all) names.push_back(preset.name);
  name.string = folded(name.text());
  const Automaton& preset = all[name.choice(names, "preset")].automaton;

  std::vector<std::string_view> keys = {"preset", "infectiousness", "transitions"};
  for (const Transition& transition : preset.transitions) keys.emplace_back(transition.name);
  section.allow(keys);
  ModelSection model{{.states = preset.states}};
  parameters.name_states(preset.states);
  for (const Transition& transition : preset.transitions) {
    const Node& table = section.need(transition.name, "{ rate = 0.1 }");
    if (!table.is(Node::Type::table))
      table.reject("say what it is: { rate = ... }, { probability = ... } or { duration = ... }");
    table.allow({"probability", "rate", "duration", "stages", "by", "infection", "exposure", "at_least"});
    add_transition(model, transition, table, parameters);
  }
  if (const Node* more = section.find("transitions")) add_all_written_out(model, *more, name, parameters);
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
  parameters.name_states(names);
  add_all_written_out(model, section.need("transitions", R"([{ from = "I", to = "R", rate = 0.1 }])"), states,
                      parameters);
  return model;
}

/// With `joins_infection`, as in a preset without its own `by`, a state that is given an infectiousness joins those
/// that drive infection.
void read_infectiousness(const Node& table, Automaton& automaton, bool joins_infection, ParameterBook& parameters) {
  automaton.infectiousness.assign(automaton.states.size(), 1);
  for (const Node& entry : table.entries()) {
    const State state = entry.key_choice(automaton.states, "state");
    automaton.infectiousness[state] = parameters.constant(entry).non_negative();
    const auto driven = [&](const Transition& transition) {
      return std::count(transition.by.begin(), transition.by.end(), state) > 0;
    };
    if (automaton.infectiousness[state] == 0 ||
        std::any_of(automaton.transitions.begin(), automaton.transitions.end(), driven))
      continue;
    if (!joins_infection) entry.fail("has no effect, since this state is in no transition's by; add it there");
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

std::vector<State> read_states_or_all(const Node* node, const Automaton& automaton) {
  if (node) return read_states(*node, automaton);
  std::vector<State> states(automaton.states.size());
  std::iota(states.begin(), states.end(), State{0});
  return states;
}

std::vector<std::uint32_t> read_transitions(const Node& node, const std::vector<std::string>& names) {
  const auto written = [](std::string_view name) { return name.substr(0, name.rfind(": ")); };
  std::set<std::uint32_t> chosen;
  for (const Node& item : node.one_or_many()) {
    const std::string choice = item.text();
    bool known = false;
    for (std::uint32_t i = 0; i < names.size(); ++i) {
      if (names[i].starts_with(choice) && (choice == names[i] || choice == written(names[i])))
        chosen.insert(i), known = true;
    }
    if (known) continue;
    std::vector<std::string> choices;
    std::set<std::string_view> seen;
    for (const std::string_view name : names) {
      for (const std::string_view each : {written(name), name}) {
        if (seen.insert(each).second) choices.emplace_back(each);
      }
    }
    item.choice(choices, "transition");  // throws, with a hint
  }
  if (chosen.empty()) node.reject("name a transition");
  return {chosen.begin(), chosen.end()};
}

std::string flow_name(const Node& table, const std::string& otherwise, FlowNames& taken) {
  if (const Node* name = table.find("name")) {
    if (name->text().empty() || !taken.try_emplace(name->text()).second)
      name->reject("be a name that no other transition or move has");
    return name->text();
  }
  std::string name = otherwise;
  while (!taken.try_emplace(name).second) name = fmt::format("{} ({})", otherwise, 2 + taken[otherwise]++);
  return name;
}

ModelSection read_model(const Node& section, ParameterBook& parameters) {
  section.allow({"preset", "states", "transitions", "infection", "onset", "recovery", "waning", "infectiousness"});
  const Node& form = section.one_of({"preset", "states"});
  const bool preset = form.key == "preset";
  ModelSection model = preset ? read_preset(section, form, parameters) : read_written_out(section, form, parameters);
  if (const Node* table = section.find("infectiousness")) {
    read_infectiousness(*table, model.automaton, preset && !section.find("infection")->find("by"), parameters);
  }
  return model;
}

}  // namespace stochata
