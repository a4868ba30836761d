#include <algorithm>
#include <cmath>

#include <stochata/io/input/date.hpp>
#include <stochata/io/results/infection_kind_table.hpp>
#include <stochata/io/results/observed_series.hpp>
#include <stochata/io/results/results.hpp>
#include <stochata/io/scenario/document.hpp>
#include <stochata/io/scenario/run_time.hpp>

namespace stochata {
namespace {

std::uint64_t length(const hdf5::Group& group, const std::string& axis) {
  const hdf5::Extent shape = group.dataset(axis).shape();
  if (shape.size() != 1) group.damaged("its axis " + axis + " is not a list");
  return shape[0];
}

State state_named(const Results& results, const std::string& name) {
  const auto found = std::ranges::find(results.states, name);
  if (found == results.states.end()) results.root.damaged("it refers to a state that it does not list");
  return found - results.states.begin();
}

void read_settings(Results& results) {
  const hdf5::Group& root = results.root;
  static_cast<Provenance&>(results) = read_provenance(root);
  results.command = root.text("command");
  results.warnings = root.texts("warnings");
  results.agents = root.integer("agents");
  results.slots = root.has_attribute("capacity") ? root.integer("capacity") : results.agents;
  results.steps = root.integer("steps");
  results.every = root.integer("every");
  results.clock = StepClock(root.number("dt"));
  results.continuous = root.has_attribute("continuous") && root.integer("continuous") != 0;
  if (root.has_attribute("start")) {
    results.start = date_seconds(root.text("start"));
    if (!results.start) root.damaged("its start is no date");
  }
  results.replicates = length(root, "replicate");
  results.rows = length(root, "time");
  const bool sound = results.replicates > 0 && results.every > 0 && results.clock.dt() > 0 &&
                     results.agents <= results.slots && results.slots <= max_agents && results.steps <= UINT32_MAX &&
                     results.rows == (results.steps + results.every - 1) / results.every + 1;
  if (!sound) root.damaged("its axes do not fit its attributes");
  results.first_replicate = root.dataset("replicate").read<std::uint64_t>({0}, {1})[0];
  if (root.has_attribute("lattice_width")) {
    const Lattice lattice = {static_cast<std::uint32_t>(root.integer("lattice_width")),
                             static_cast<std::uint32_t>(root.integer("lattice_height"))};
    if (std::uint64_t{lattice.width} * lattice.height == results.agents) results.lattice = lattice;
  }
}

/// The flows end with the interventions' moves, which only the recorded scenario tells from transitions.
std::size_t moves_among_flows(const Results& results) {
  const Node scenario = parse_document(results.scenario, "the scenario in the results");
  const Node* interventions = scenario.find("interventions");
  if (interventions == nullptr) return 0;
  const std::size_t moves = std::ranges::count_if(interventions->one_or_many(),
                                                  [](const Node& each) { return each.find("move") != nullptr; });
  if (moves > results.transitions.size()) results.root.damaged("its scenario has more moves than it has flows");
  return moves;
}

/// For a file that does not say which transitions are infections. In such a file every state that drives a transition
/// is marked as infectious, and that is all that the definition needs.
void infer_infections(Results& results) {
  std::vector<State> drivers;
  for (std::size_t state = 0; state < results.states.size(); ++state) {
    if (results.infectious[state]) drivers.push_back(state);
  }
  Automaton automaton{.states = results.states};
  const auto flows = std::span(results.transitions).first(results.transitions.size() - moves_among_flows(results));
  for (const Flow& flow : flows) {
    automaton.transitions.push_back(
        {.from = flow.from, .to = flow.to, .by = flow.by_contact ? drivers : std::vector<State>()});
  }
  const std::vector<bool> infections = infections_of(automaton);
  for (std::size_t i = 0; i < flows.size(); ++i) flows[i].infection = infections[i];
}

void read_automaton(Results& results) {
  const hdf5::Group& root = results.root;
  results.states = root.read_labels("state");
  if (results.states.empty()) root.damaged("it has no states");
  const auto infectious = root.dataset("state_infectious", {results.states.size()}).read<std::uint8_t>();
  results.infectious.assign(infectious.begin(), infectious.end());

  const hdf5::Names names = root.read_labels("transition");
  const hdf5::Names from = root.dataset("transition_from", {names.size()}).read_labels();
  const hdf5::Names to = root.dataset("transition_to", {names.size()}).read_labels();
  const auto by_contact = root.dataset("transition_by_contact", {names.size()}).read<std::uint8_t>();
  const bool says_which_infect = root.has("transition_infection");
  const auto end_named = [&](const std::string& name) {
    return name.empty() && says_which_infect ? outside : state_named(results, name);
  };
  for (std::size_t i = 0; i < names.size(); ++i) {
    results.transitions.push_back({names[i], end_named(from[i]), end_named(to[i]), by_contact[i] != 0});
    if (by_contact[i] != 0 && from[i].empty()) root.damaged("contacts drive a transition from no state");
  }
  if (!says_which_infect) return infer_infections(results);
  const auto infection = root.dataset("transition_infection", {names.size()}).read<std::uint8_t>();
  for (std::size_t i = 0; i < names.size(); ++i) results.transitions[i].infection = infection[i] != 0;
}

}  // namespace

bool RunHeading::changes_size() const {
  return std::ranges::any_of(transitions,
                             [](const Flow& flow) { return (flow.from == outside) != (flow.to == outside); });
}

bool RunHeading::rows_need_clock() const {
  return stochata::rows_need_clock(start.value_or(0), time_of(1), clock(steps));
}

Results read_results(const std::string& path) {
  return read_results(hdf5::open(path, results_format, results_format_version));
}

Results read_results(const hdf5::Group& root) {
  Results results;
  results.root = root;
  read_settings(results);
  read_automaton(results);
  const std::uint64_t replicates = results.replicates, rows = results.rows, states = results.states.size();
  results.counts = root.dataset("counts", {replicates, rows, states});
  results.flows = root.dataset("flows", {replicates, rows, results.transitions.size()});
  if (root.has("group_counts")) {
    results.groups = root.read_labels("group");
    results.group_sizes = root.dataset("group_size", {results.groups.size()}).read<std::uint64_t>();
    results.group_counts = root.dataset("group_counts", {replicates, rows, results.groups.size(), states});
  }
  if (root.has("agent_state")) results.agent_state = root.dataset("agent_state", {replicates, rows, results.slots});
  if (root.has("first_entry")) results.first_entry = root.dataset("first_entry", {replicates, results.slots, states});
  if (root.has("transmissions")) results.transmissions = root.group("transmissions");
  if (results.transmissions) results.infection_kinds = read_infection_kinds(root, results);
  results.observations = read_observations(root, results);
  return results;
}

void for_each_transmission(const Results& results,
                           const std::function<void(std::uint32_t replicate, const TimedTransmission&)>& visit) {
  constexpr std::uint64_t block = 1 << 15;
  const hdf5::Group& table = *results.transmissions;
  const std::uint64_t events = length(table, "event"), layers = length(results.root, "layer");
  for (std::uint64_t first = 0; first < events; first += block) {
    const std::uint64_t size = std::min(block, events - first);
    const auto column = [&](const char* name) {
      return table.dataset(name, {events}).read<std::uint32_t>({first}, {size});
    };
    const auto replicate = column("replicate"), source = column("source"), target = column("target");
    const auto transition = column("transition"), layer = column("layer");
    const std::vector<double> time = table.dataset("time", {events}).read<double>({first}, {size});
    for (std::size_t i = 0; i < size; ++i) {
      const double in_steps = time[i] / results.clock.dt();
      const double step =
          results.continuous ? std::max(std::ceil(in_steps * (1 - time_margin)), 1.0) : std::round(in_steps);
      const bool sound = in_steps >= 0 && step <= static_cast<double>(results.steps) && layer[i] < layers &&
                         std::max(source[i], target[i]) < results.slots && transition[i] < results.transitions.size();
      if (!sound) table.damaged("a transmission is out of range");
      visit(replicate[i], {{static_cast<std::uint32_t>(step), source[i], target[i], transition[i], layer[i]}, time[i]});
    }
  }
}

}  // namespace stochata
