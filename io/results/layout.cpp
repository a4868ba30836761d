#include <cmath>

#include <stochata/io/results/results.hpp>

namespace stochata {
namespace {

/// None where the axis only counts.
hdf5::Names labels_along(const hdf5::Group& root, const std::string& axis) {
  return root.has(axis) && root.dataset(axis).holds_text() ? root.read_labels(axis) : hdf5::Names();
}

void describe_population(RunLayout& layout, const Experiment& experiment) {
  const Population& population = *experiment.population;
  layout.agents = population.agents;
  layout.slots = population.slots();
  layout.ids = {experiment.population, &population.ids};
  const Recording& recording = experiment.recording;
  if (population.spare > 0 && !population.ids.empty() &&
      (recording.agents || recording.transmissions || recording.first_entry || recording.final_state)) {
    auto ids = std::make_shared<hdf5::Names>(population.ids);
    for (Agent spare = 1; spare <= population.spare; ++spare) ids->push_back("born " + std::to_string(spare));
    layout.ids = std::move(ids);
  }
  for (const Layer& layer : population.layers) {
    layout.layers.push_back(layer.name);
    layer.contacts.match([&](const Lattice& lattice) { layout.lattice = layout.lattice.value_or(lattice); },
                         nothing_for<Mixing, Network, TemporalNetwork, Places, Partnerships>);
  }
  if (const auto& groups = experiment.recording.groups) {
    layout.groups = groups->names;
    layout.group_sizes = groups->sizes(population.agents);
  }
}

}  // namespace

void RunHeading::store_paths(const std::string& place) {
  const StoredPaths paths = paths_for(place);
  command = paths.in_command(command);
  for (std::string& warning : warnings) warning = paths.in_prose(warning);
  Provenance::operator=(stored_in(place));
}

RunLayout layout_of(const Scenario& scenario, const std::string& scenario_file) {
  const Experiment& experiment = scenario.experiment;
  RunLayout layout;
  static_cast<Provenance&>(layout) = provenance_of(scenario, scenario_file);
  layout.steps = experiment.steps;
  layout.every = experiment.recording.every;
  layout.rows = experiment.rows();
  layout.replicates = scenario.replicates;
  layout.clock = StepClock(experiment.dt);
  layout.continuous = experiment.continuous;
  layout.start = experiment.start;
  layout.states = experiment.automaton.states;
  layout.transitions = flows_of(experiment);
  layout.infectious.resize(layout.states.size());
  const std::vector<bool> transmits = transmissions_among(layout.transitions);
  for (std::size_t i = 0; i < experiment.automaton.transitions.size(); ++i) {
    if (!transmits[i]) continue;
    for (const State state : experiment.automaton.transitions[i].by) layout.infectious[state] = true;
  }
  layout.observations = scenario.observations;
  for (Observations& series : layout.observations) {
    const std::optional<std::uint32_t> share = series.reported.parameter;
    if (share) series.reported = {changes_in_run(*share, experiment) ? NAN : experiment.parameters[*share].value};
  }
  if (experiment.recording.final_state) layout.final_state = final_state_layout(experiment);
  layout.agent_state = experiment.recording.agents;
  layout.first_entry = experiment.recording.first_entry;
  layout.transmissions = experiment.recording.transmissions;
  if (layout.transmissions) layout.infection_kinds = infection_kinds(experiment.automaton, layout.transitions);
  describe_population(layout, experiment);
  return layout;
}

RunLayout layout_of(const Results& results) {
  RunLayout layout{static_cast<const RunHeading&>(results),
                   results.agent_state.has_value(),
                   results.first_entry.has_value(),
                   results.transmissions.has_value(),
                   std::make_shared<hdf5::Names>(labels_along(results.root, "agent")),
                   labels_along(results.root, "layer")};
  layout.groups = labels_along(results.root, "group");
  layout.final_state = read_final_state_layout(results.root);
  return layout;
}

}  // namespace stochata
