#include <stochata/io/scenario/stored_start.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/base/input_error.hpp>
#include <stochata/io/scenario/stored_clock.hpp>
#include <stochata/io/scenario/stored_draws.hpp>
#include <stochata/models/random_networks.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

bool names_a_file(const Node& from) {
  return from.is(Node::Type::string) || (from.is(Node::Type::table) && from.find("file") != nullptr);
}

bool has_override(const Node& node) { return node.overridden || std::ranges::any_of(node.children, has_override); }

/// Whether a key of [initial] says how to go on from stored states.
bool qualifies_from(const Node& entry) {
  return (entry.key == "clock" || entry.key == "redraw" || entry.key == "reset_interventions") &&
         entry.children.empty();
}

const Node& path_in(const Node& from) {
  return from.is(Node::Type::table) ? from.need("file", R"("burn-in.h5")") : from;
}

[[noreturn]] void refuse_start(const Node& from, std::string_view problem) {
  from.fail(fmt::format("names {}, {}", in_quotes(path_in(from).text()), without_controls(problem)));
}

void require_same_agents(const Node& from, const StoredRun& run, const Population& population) {
  if (run.agents != population.agents) {
    refuse_start(from, fmt::format("which is of {} agents, but this scenario has {}; give both the same population",
                                   run.agents, population.agents));
  }
  const auto id_in = [](const std::vector<std::string>& ids, Agent agent) {
    return ids.empty() ? std::to_string(agent) : ids[agent];
  };
  for (Agent agent = 0; !(run.ids.empty() && population.ids.empty()) && agent < population.agents; ++agent) {
    if (id_in(run.ids, agent) == id_in(population.ids, agent)) continue;
    refuse_start(from, fmt::format("which has the agent {} where this scenario has {}; give both the same population",
                                   in_quotes(id_in(run.ids, agent)), in_quotes(id_in(population.ids, agent))));
  }
}

/// A state in which nobody is may change as it likes.
void require_same_stays(const Node& from, const StoredRun& run, const Experiment& experiment,
                        const FinalStateLayout& own) {
  for (std::size_t stored = 0; stored < run.states.size(); ++stored) {
    const std::vector<std::string>& names = experiment.automaton.states;
    const std::size_t state = std::ranges::find(names, run.states[stored]) - names.begin();
    const unsigned stages = run.layout.stages[stored];
    if (stages == own.stages[state] && run.layout.timed[stored] >= own.timed[state]) continue;
    const auto is_in_it = [&](const FinalState& each) { return std::ranges::count(each.states, stored) > 0; };
    if (std::ranges::none_of(*run.final_states, is_in_it)) continue;
    const auto stay = [](unsigned count, bool timed) {
      return timed ? "a duration" : count == 1 ? "one stage" : fmt::format("{} stages", count);
    };
    refuse_start(from,
                 fmt::format("in which the state {} has {}, but here it has {}, so the stays in progress cannot go "
                             "on; give it the same in both",
                             in_quotes(names[state]), stay(stages, run.layout.timed[stored] != 0),
                             stay(own.stages[state], own.timed[state] != 0)));
  }
}

void require_same_turnover(const Node& from, const StoredRun& run, const Experiment& experiment,
                           const FinalStateLayout& own) {
  if (run.layout.has_founders && !own.has_founders)
    refuse_start(from, "which has births (enter), but this scenario has none; keep them, with a rate of 0 if need be");
  for (const FinalState& each : *run.final_states) {
    if (each.states.size() > experiment.population->slots()) {
      refuse_start(from, fmt::format("whose agents take {} slots, but here there are {}; raise population.capacity",
                                     each.states.size(), experiment.population->slots()));
    }
    if (!experiment.automaton.changes_size() && std::ranges::count(each.states, outside) > 0) {
      refuse_start(from,
                   "in which agents have left, but in this scenario none can; keep the transition that has leave, "
                   "with a rate of 0 if need be");
    }
  }
  if (!run.layout.groups.empty() && own.groups.empty()) {
    refuse_start(from,
                 "in which agents change their groups, but in this scenario none can; keep the movements, with "
                 "weight = 0 if need be");
  }
  if (!run.layout.groups.empty() && run.layout.groups != own.groups)
    refuse_start(from, "whose groups are not those of this scenario; give both the same population");
}

/// Partnerships that drove nothing are independent of the agents' states, so new ones at their equilibrium are as good.
void draw_partnerships(FinalState& final_state, std::uint32_t layer, const Partnerships& law, SetupRandom random) {
  std::vector<Agent> living;
  for (Agent agent = 0; agent < final_state.states.size(); ++agent) {
    if (final_state.states[agent] != outside) living.push_back(agent);
  }
  if (living.size() < 2) return;
  const double most = Partnerships::most_share_tied * static_cast<double>(living.size() - 1);
  const Network ties = erdos_renyi(living.size(), std::min(law.mean_degree, most), random);
  for (Agent one = 0; one < living.size(); ++one) {
    for (const Agent other : ties.row(one)) {
      if (one < other) final_state.partnerships.push_back({layer, living[one], living[other]});
    }
  }
}

/// Layers are matched by name.
void place_partnerships(const Node& from, const StoredRun& run, const hdf5::Names& own, Experiment& experiment) {
  constexpr std::uint32_t dropped = UINT32_MAX;
  const hdf5::Names& stored = run.layout.partnership_layers;
  std::vector<std::uint32_t> places(stored.size(), dropped);
  bool in_place = true;
  for (std::uint32_t layer = 0; layer < own.size(); ++layer) {
    if (own[layer].empty()) continue;
    const std::size_t place = std::ranges::find(stored, own[layer]) - stored.begin();
    if (place == stored.size()) {
      refuse_start(from, fmt::format("which has no layer of partnerships named {}; give both the same layers",
                                     in_quotes(own[layer])));
    }
    places[place] = layer;
    in_place = in_place && place == layer && !run.may_lack_partnerships;
  }
  if (in_place) return;
  const auto placed = std::make_shared<std::vector<FinalState>>(*experiment.initial.stored);
  for (std::uint32_t position = 0; position < placed->size(); ++position) {
    FinalState& each = (*placed)[position];
    const bool lacks_them = run.may_lack_partnerships && each.partnerships.empty();
    for (FinalState::Partnership& tie : each.partnerships) tie.layer = places[tie.layer];
    std::erase_if(each.partnerships, [](const FinalState::Partnership& tie) { return tie.layer == dropped; });
    for (std::uint32_t layer = 0; lacks_them && layer < own.size(); ++layer) {
      experiment.population->layers[layer].contacts.match(
          [&](const Partnerships& law) {
            draw_partnerships(each, layer, law,
                              SetupRandom(experiment.setup_seed, Purpose::partnerships, position, 0, layer));
          },
          nothing_for<Mixing, Lattice, Network, TemporalNetwork, Places>);
    }
  }
  experiment.initial.stored = placed;
}

std::shared_ptr<const StoredRun> stored_run_named(const Node& from, ScenarioFiles& files,
                                                  std::map<std::string, std::shared_ptr<const StoredRun>>& known) {
  std::optional<std::uint64_t> replicate;
  if (from.is(Node::Type::table)) {
    from.allow({"file", "replicate"});
    if (const Node* number = from.find("replicate")) replicate = number->whole(0, UINT32_MAX);
  }
  const Node& path = path_in(from);
  std::shared_ptr<const StoredRun>& run = known[fmt::format("{} {}", from.literal(), path.overridden)];
  if (!run) {
    const std::string given = files.readable_path(path);
    try {
      StoredRun read = read_stored_run(given, replicate);
      read.file.path = files.full_path(path);
      run = std::make_shared<const StoredRun>(std::move(read));
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: initial.from: {}", from.place, error.what()));
    }
  }
  return run;
}

}  // namespace

void drop_replaced_start(Node& document) {
  const auto section = std::ranges::find(document.children, "initial", &Node::key);
  if (section == document.children.end() || !section->is(Node::Type::table)) return;
  const Node* from = section->find("from");
  if (from == nullptr || !from->overridden || !names_a_file(*from)) return;
  std::erase_if(section->children, [](const Node& entry) {
    // A clock that is a number is the end of the run that is replaced.
    const bool still_holds = qualifies_from(entry) && (entry.key != "clock" || entry.is(Node::Type::string));
    return !has_override(entry) && !still_holds;
  });
}

const Node* find_stored_start(const Node& section, const Automaton& automaton) {
  const Node* from = section.is(Node::Type::table) ? section.find("from") : nullptr;
  if (from == nullptr || (!names_a_file(*from) && std::ranges::count(automaton.states, "from") > 0)) return nullptr;
  for (const Node& other : section.entries()) {
    if (&other == from || qualifies_from(other)) continue;
    other.fail(
        "cannot stand beside initial.from, which gives every agent its state; remove it, or to add first cases "
        "use an intervention with at = 0 and a move");
  }
  return from;
}

void follow_stored_run(Node& document, Experiment& experiment, ScenarioFiles& files,
                       std::map<std::string, std::shared_ptr<const StoredRun>>& known) {
  const Node* const section = document.find("initial");
  const Node* const from = section && section->is(Node::Type::table) ? section->find("from") : nullptr;
  if (from == nullptr || !names_a_file(*from)) return;
  const std::shared_ptr<const StoredRun> run = stored_run_named(*from, files, known);
  for (const std::string& assignment : settle_draws(document, *run, experiment)) apply_override(document, assignment);
  for (const std::string& assignment : settle_clock(document, *run, experiment)) apply_override(document, assignment);
  if (experiment.elapsed == 0) return;
  files.remarks().notes.push_back(fmt::format(
      "the clock goes on from the run that initial.from names, so t is {:.12g} at time 0", experiment.elapsed));
}

std::shared_ptr<const StoredRun> open_stored_run(const Node& from, ScenarioFiles& files,
                                                 std::map<std::string, std::shared_ptr<const StoredRun>>& known) {
  std::shared_ptr<const StoredRun> run = stored_run_named(from, files, known);
  files.add_input(path_in(from), run->file);
  return run;
}

Initial stored_start(const Node& from, const StoredRun& run, const Automaton& automaton) {
  if (!std::ranges::is_permutation(run.states, automaton.states)) {
    refuse_start(from, fmt::format("whose states are {}, but this scenario's are {}; give both the same, even those "
                                   "that one of them leaves empty",
                                   listed(run.states), listed(automaton.states)));
  }
  Initial initial{.stored = run.final_states, .generation = run.layout.generation + 1};
  if (run.states == automaton.states) return initial;
  std::vector<State> own(outside + 1, outside);
  for (std::size_t state = 0; state < run.states.size(); ++state) {
    own[state] = std::ranges::find(automaton.states, run.states[state]) - automaton.states.begin();
  }
  const auto renumbered = std::make_shared<std::vector<FinalState>>(*run.final_states);
  for (FinalState& each : *renumbered) {
    for (State& state : each.states) state = own[state];
  }
  initial.stored = renumbered;
  return initial;
}

void fit_stored_start(const Node& document, const StoredRun& run, Experiment& experiment) {
  const Node& from = *document.find("initial")->find("from");
  const FinalStateLayout own = final_state_layout(experiment);
  require_same_agents(from, run, *experiment.population);
  require_same_stays(from, run, experiment, own);
  require_same_turnover(from, run, experiment, own);
  place_partnerships(from, run, own.partnership_layers, experiment);
  require_nothing_replayed(document, run, experiment);
}

}  // namespace stochata
