#include <stochata/engine/ensemble/memory_use.hpp>

#include <stochata/engine/ensemble/ensemble.hpp>
#include <stochata/engine/plan/planned_layer.hpp>
#include <stochata/models/features.hpp>

namespace stochata {

MemoryUse memory_use(const Experiment& experiment, const DrawSource& source) {
  const double agents = experiment.population->agents;
  MemoryUse use;
  double each_agent = 2.25;  // two states, and a bit or two
  const auto add_rows = [&](double contacts, double weights, bool directed) {
    use.shared += (8 * (agents + 1) + 4 * contacts) * (directed ? 2 : 1) + 8 * weights + agents;
    each_agent = 3.6;  // and a count, and three more bits
  };
  for (const Layer& layer : experiment.population->layers) {
    layer.contacts.match(
        [&](const Network& network) { add_rows(network.contacts.size(), network.weights.size(), network.directed); },
        [&](const Lattice& lattice) {
          if (has_feature(experiment, Feature::contact_transitions) &&
              !is_read_as_stencil(lattice, *experiment.population))
            add_rows(agents * lattice.neighbours, 0, false);
        },
        [&](const TemporalNetwork& temporal) {
          use.shared += sizeof(TemporalNetwork::Contact) * temporal.contacts.size();
        },
        nothing_for<Mixing>);
  }
  if (experiment.recording.first_entry) each_agent += 4 * static_cast<double>(experiment.automaton.states.size());
  const RunShape shape = run_shape(experiment);
  use.each_replicate = each_agent * agents + static_cast<double>(source.bytes(shape));
  return use;
}

}  // namespace stochata
