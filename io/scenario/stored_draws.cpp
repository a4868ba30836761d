#include <stochata/io/scenario/stored_draws.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <set>
#include <utility>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/scenario/drawn_values.hpp>
#include <stochata/io/scenario/population.hpp>
#include <stochata/models/presets.hpp>

namespace stochata {
namespace {

/// A generated layer, or a value that is drawn for each agent.
struct Drawing {
  const Node* table = nullptr;
  std::string stream;  ///< as TOML
  std::string name;    ///< empty if it has none
  std::string role;    ///< by which it is known without a name
  std::string family;  ///< only those of one family can be the same
  std::string recipe;  ///< all that decides which random numbers go to which agent
};

/// The numbers in it, however they are written, and those of the parameters that it uses. Files are left out, since two
/// scenarios may reach one by different paths.
std::string numbers_in(const Node& node, const Node* parameters, std::set<std::string>& seen) {
  if (node.is(Node::Type::integer) || node.is(Node::Type::real)) return fmt::format("{} ", node.number());
  std::string text = parameters ? node.string : "";
  for (const Node& child : node.children) text += child.key + numbers_in(child, parameters, seen);
  for (const std::string& word : words_in(node.string)) {
    const Node* const parameter = parameters ? parameters->find(word) : nullptr;
    if (parameter && seen.insert(word).second) text += numbers_in(*parameter, parameters, seen);
  }
  return text;
}

std::string recipe_of(const Node& table, Node::Keys keys, const Node* parameters = nullptr) {
  std::string text;
  std::set<std::string> seen;
  for (const std::string_view key : keys) {
    if (const Node* value = table.find(key)) text += value->key + numbers_in(*value, parameters, seen);
  }
  return text;
}

std::vector<Drawing> generated_layers(const Node& scenario) {
  std::vector<Drawing> found;
  const Node *const section = scenario.find("population"), *const agents = scenario.find("agents");
  if (!section) return found;
  const std::span<const Node> layers = layers_in(*section);
  const bool has_attributes = section->find("sizes") || (agents && agents->find("file")) ||
                              std::ranges::any_of(layers, [](const Node& layer) { return layer.find("travel"); });
  for (const Node& layer : layers) {
    const std::string kind = layer.find("kind") ? layer.find("kind")->text() : "";
    std::string recipe = recipe_of(layer, {"mean_degree", "rewire", "degrees", "degree_shares", "size_shares", "matrix",
                                           "probabilities", "places"});
    if (recipe.empty() || kind == "partnerships" || kind == "groups") continue;
    if (kind == "stochastic-blocks") recipe += recipe_of(*section, {"sizes"});
    // These are shuffled if agents have attributes.
    if (has_attributes && (kind == "barabasi-albert" || kind == "watts-strogatz" || kind == "households"))
      recipe += "*";
    found.push_back({.table = &layer,
                     .stream = std::to_string(layer_stream(layer, &layer - layers.data())),
                     .name = layer_name(layer),
                     .role = recipe,
                     .family = kind,
                     .recipe = recipe});
  }
  return found;
}

/// Gamma and normal values take a varying number of draws, so that another shape gives an agent other random numbers.
std::string recipe_of_values(const Node& table, const Node* parameters) {
  std::string distribution = table.find("distribution") ? table.find("distribution")->text() : "";
  if (distribution != "gamma" && distribution != "normal") return distribution;
  return distribution + recipe_of(table, {"mean", "sd"}, parameters);
}

std::vector<Drawing> values_drawn(const Node& scenario) {
  std::vector<Drawing> found;
  const auto add = [&](const Node& table, Node::Keys keys, const std::string& name, const std::string& role,
                       const char* family) {
    if (!table.is(Node::Type::table)) return;
    for (const std::string_view key : keys) {
      const Node* const value = table.find(key);
      if (!value || !DrawnValues::is_distribution(*value)) continue;
      found.push_back({value, string_literal(DrawnValues::stream_of(*value)), name, role, family,
                       recipe_of_values(*value, scenario.find("parameters"))});
    }
  };
  const auto add_transition = [&](const Node& table, const std::string& name, const std::string& role) {
    add(table, {"rate", "probability"}, name, role, "value");
    add(table, {"at_least"}, name, role, "level");
  };
  for (const char* trait : {"susceptibility", "infectiousness"}) {
    if (const Node* agents = scenario.find("agents")) add(*agents, {trait}, trait, trait, trait);
  }
  const Node* const model = scenario.find("model");
  if (!model) return found;
  for (const Preset& preset : presets()) {
    if (!model->find("preset") || folded(model->find("preset")->text()) != preset.name) continue;
    const std::vector<std::string>& states = preset.automaton.states;
    for (const Transition& each : preset.automaton.transitions) {
      if (const Node* table = model->find(each.name))
        add_transition(*table, each.name, string_literal(states[each.from]) + string_literal(states[each.to]));
    }
  }
  for (const Node& table : model->find("transitions") ? model->find("transitions")->items() : std::span<const Node>()) {
    std::string role;
    for (const char* key : {"from", "to", "replace", "leave"})
      role += table.find(key) ? table.find(key)->literal() : "";
    add_transition(table, table.find("name") ? table.find("name")->text() : "", role);
  }
  return found;
}

/// For each of `own`, the same in `earlier`, or null.
std::vector<const Drawing*> counterparts(const std::vector<Drawing>& own, const std::vector<Drawing>& earlier) {
  std::vector<const Drawing*> found(own.size());
  std::set<const Drawing*> unpaired;
  for (const Drawing& each : earlier) unpaired.insert(&each);
  // Pairs those that alone, on either side, have some key.
  const auto pair_by = [&](bool with_own_stream, const auto& key_of) {
    std::map<std::pair<std::string, std::string>, std::pair<std::vector<std::size_t>, std::vector<const Drawing*>>> all;
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (!found[i] && (own[i].table->find("stream") != nullptr) == with_own_stream)
        all[{own[i].family, key_of(own[i])}].first.push_back(i);
    }
    for (const Drawing* each : unpaired) all[{each->family, key_of(*each)}].second.push_back(each);
    for (const auto& [key, sides] : all) {
      if (key.second.empty() || sides.first.size() != 1 || sides.second.size() != 1) continue;
      unpaired.erase(found[sides.first[0]] = sides.second[0]);
    }
  };
  pair_by(true, [](const Drawing& each) { return each.stream; });
  pair_by(false, [](const Drawing& each) { return each.name; });
  pair_by(false, [](const Drawing& each) { return each.role; });
  pair_by(false, [](const Drawing& each) { return each.role + each.table->literal(); });
  pair_by(false, [](const Drawing& each) { return each.role + each.table->path; });
  return found;
}

constexpr std::string_view leave_to_redraw =
    "set initial.redraw = true to draw it anew, with no regard to those states";

/// `unused` gives a stream for something new, from its default and the number of tries so far.
void follow_streams(const std::vector<Drawing>& own, const std::vector<Drawing>& earlier, bool may_redraw,
                    const auto& unused, std::vector<std::string>& overrides) {
  const std::vector<const Drawing*> same = counterparts(own, earlier);
  const std::set<const Drawing*> paired(same.begin(), same.end());
  std::set<std::string> earlier_streams, taken;
  std::map<std::string, const Drawing*> left_over;
  for (const Drawing& each : earlier) {
    earlier_streams.insert(each.stream), taken.insert(each.stream);
    if (!paired.contains(&each)) left_over.emplace(each.family, &each);
  }
  for (const Drawing& each : own) taken.insert(each.stream);
  std::uint32_t tries = 0;
  for (std::size_t i = 0; i < own.size(); ++i) {
    const Drawing& each = own[i];
    if (same[i] && same[i]->recipe != each.recipe && !may_redraw) {
      each.table->fail(fmt::format(
          "would not be drawn as in the run that initial.from names, whose states belong to {}{}; give both the same, "
          "or {}",
          without_controls(same[i]->table->literal().substr(0, 200)),
          each.recipe.ends_with('*') != same[i]->recipe.ends_with('*') ? ", since only one run has groups or attributes"
                                                                       : "",
          leave_to_redraw));
    }
    if (each.table->find("stream")) continue;
    if (const auto other = left_over.find(each.family); !same[i] && other != left_over.end() && !may_redraw) {
      each.table->fail(fmt::format(
          "may be what the run that initial.from names had as {}, to which its states belong; if so, give it stream = "
          "{}, or else {}",
          without_controls(other->second->table->path), without_controls(other->second->stream), leave_to_redraw));
    }
    std::string stream = same[i] ? same[i]->stream : each.stream;
    if (!same[i] && earlier_streams.contains(stream)) {
      while (!taken.insert(stream).second) stream = unused(each, tries++);
    }
    if (stream != each.stream) overrides.push_back(fmt::format("{}.stream={}", each.table->path, stream));
  }
}

}  // namespace

std::set<std::string> words_in(std::string_view text) {
  std::set<std::string> words;
  const auto in_word = [](unsigned char c) { return c == '_' || c > 127 || std::isalnum(c) != 0; };
  for (auto at = text.begin(); (at = std::find_if(at, text.end(), in_word)) != text.end();) {
    const auto first = std::exchange(at, std::find_if_not(at, text.end(), in_word));
    words.emplace(first, at);
  }
  return words;
}

std::vector<std::string> settle_draws(const Node& scenario, const StoredRun& run, Experiment& experiment) {
  const bool may_redraw = scenario.find("initial")->flag("redraw", false);
  const std::vector<Drawing> layers = generated_layers(run.scenario), values = values_drawn(run.scenario);
  const Node* const seed = scenario.find("run")->find("setup_seed");
  if (!seed) experiment.setup_seed = run.layout.setup_seed;
  if (experiment.setup_seed != run.layout.setup_seed && !(layers.empty() && values.empty()) && !may_redraw) {
    seed->fail(
        fmt::format("is {}, but the run that initial.from names had {}, so {} would not be the one that its states "
                    "belong to; leave "
                    "it out, or {}",
                    experiment.setup_seed, run.layout.setup_seed,
                    without_controls((layers.empty() ? values : layers)[0].table->path), leave_to_redraw));
  }
  std::vector<std::string> overrides;
  follow_streams(
      generated_layers(scenario), layers, may_redraw,
      [](const Drawing& /*layer*/, std::uint32_t tries) { return std::to_string(tries); }, overrides);
  follow_streams(
      values_drawn(scenario), values, may_redraw,
      [](const Drawing& value, std::uint32_t tries) {
        return string_literal(fmt::format("{} {}", value.table->path, tries + 2));
      },
      overrides);
  return overrides;
}

}  // namespace stochata
