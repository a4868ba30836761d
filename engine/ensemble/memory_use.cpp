#include <stochata/engine/ensemble/memory_use.hpp>

#include <optional>
#include <set>

#include <stochata/engine/dense/screening.hpp>
#include <stochata/engine/ensemble/ensemble.hpp>
#include <stochata/engine/lanes/tie_bundles.hpp>
#include <stochata/models/features.hpp>

namespace stochata {
namespace {

/// What an experiment's layers come to, before any of them is planned.
struct ContactSizes {
  double row_bytes = 0;      ///< of the networks as they are given, and reversed
  double weighted_ties = 0;  ///< in all the rows that a tally keeps weights for
  double stencil_ties = 0, ties = 0, temporal_contacts = 0;
  std::set<std::optional<std::uint32_t>> fixed_weights;  ///< the parameters that scale networks and lattices
  std::size_t temporal_layers = 0;
  double partner_bytes = 0;  ///< for each agent of each replicate
  double parts = 0;          ///< of the layers that mix
};

ContactSizes contact_sizes(const Experiment& experiment, bool read) {
  const double agents = experiment.population->slots();
  ContactSizes sizes;
  for (const Layer& layer : experiment.population->layers) {
    const auto add_rows = [&](double ties, double weights, double copies) {
      sizes.row_bytes += (8 * (agents + 1) + 4 * ties + 8 * weights) * copies + agents;
      sizes.weighted_ties += weights * copies;
      sizes.ties += ties;
      sizes.fixed_weights.insert(layer.weight.parameter);
    };
    layer.contacts.match(
        [&](const Network& network) {
          add_rows(network.contacts.size(), network.weights.size(), network.directed ? 2 : 1);
        },
        [&](const Lattice& lattice) {
          if (is_read_as_stencil(lattice, experiment)) {
            sizes.stencil_ties = agents * lattice.neighbours;
          } else if (read) {
            add_rows(agents * lattice.neighbours, 0, 1);
          }
        },
        [&](const TemporalNetwork& temporal) {
          sizes.temporal_contacts += static_cast<double>(temporal.contacts.size());
          ++sizes.temporal_layers;
        },
        [&](const Partnerships& partnerships) {
          // A row of ties, a count in a tally, and half of each tie; and the first graph while it is drawn.
          sizes.partner_bytes += 112 + 4 + 12 + (26 + 4) * partnerships.mean_degree;
        },
        [&](const Mixing& mixing) {
          sizes.parts += mixing.groups.parts;
          sizes.row_bytes += 16 * static_cast<double>(mixing.matrix.size());
        },
        [&](const Places& places) {
          sizes.parts += places.places.parts;
          sizes.row_bytes += 12 * agents;
        });
  }
  return sizes;
}

}  // namespace

MemoryUse memory_use(const Experiment& experiment, const DrawSource& source) {
  const double agents = experiment.population->slots();
  const StagedAutomaton automaton(experiment.automaton);
  const auto channels = static_cast<double>(automaton.channels.size());
  const ContactSizes sizes = contact_sizes(experiment, channels > 0);

  MemoryUse use{.shared = sizes.row_bytes + sizeof(TemporalNetwork::Contact) * sizes.temporal_contacts};
  double each_agent = 2.25;  // two states, and a bit or two
  const bool counted = experiment.population->layers.size() == 1 && sizes.weighted_ties + sizes.temporal_layers == 0 &&
                       contacts_weigh_alike(experiment, automaton);
  const std::size_t lists = sizes.fixed_weights.size() + sizes.temporal_layers + (sizes.stencil_ties > 0 ? 1 : 0);
  const bool timed = has_feature(experiment, Feature::durations);
  if (experiment.continuous) {
    // Its states, and at worst an entry among the active, with its place, and two sums for every few agents who mix.
    each_agent = 1 + 24 + (has_feature(experiment, Feature::mixing) ? 4 * channels : 0) + (timed ? 20 : 0);
    use.shared += 8 * sizes.weighted_ties + 4 * sizes.temporal_contacts;
  } else if (counted || channels == 0 || lists == 0) {
    if (sizes.ties > 0) each_agent = 3.6;  // and a count, and three more bits
    use.each_crew = 4 * agents;
  } else {
    each_agent += 1 + 4 * channels * static_cast<double>(lists);  // the state that was summed, and the tallies
    use.shared += sizeof(Tie) * (sizes.weighted_ties + sizes.temporal_contacts);
    if (sizes.stencil_ties > 0) use.shared += 8 * agents + 4 * sizes.stencil_ties;
    // The lanes keep a bit for each agent, and a term on each tie, for each weight that a state has in a channel. A
    // row's last bundle may be nearly empty, and the largest terms have one each.
    for (const std::vector<double>& by : automaton.channels) {
      std::set<double> grades(by.begin(), by.end());
      grades.erase(0);
      const double terms =
          static_cast<double>(grades.size()) * (sizes.ties + sizes.stencil_ties + sizes.temporal_contacts);
      const double rows = agents * static_cast<double>(lists - sizes.temporal_layers) + sizes.temporal_contacts;
      use.each_crew +=
          4 * static_cast<double>(grades.size()) * agents + sizeof(TieBundle) * (1.5 * terms / TieBundle::size + rows);
    }
  }
  if (timed) each_agent += 4;
  each_agent +=
      sizes.partner_bytes + sizes.parts * 8 * (static_cast<double>(automaton.states()) + 4 * channels) / agents;
  // Its own groups and kinds, and in continuous time the lists of their members.
  const bool has_memberships = experiment.groups || (experiment.population->spare > 0 && sizes.parts > 1);
  if (has_memberships) each_agent += experiment.continuous ? 24 : 8;
  if (experiment.recording.first_entry)
    each_agent += (experiment.continuous ? 12 : 4) * static_cast<double>(experiment.automaton.states.size());
  if (timed && experiment.continuous && keeps_stay_times(experiment)) each_agent += 8;
  if (durations_follow_groups(experiment)) each_agent += 4;
  if (experiment.recording.final_state) each_agent += final_state_bytes(experiment);
  use.each_replicate = each_agent * agents + static_cast<double>(source.bytes(run_shape(experiment)));

  constexpr double buffer_bytes = 1 << 19;
  const double in_a_row = (experiment.recording.agents ? 3 : 0) + (experiment.recording.transmissions ? 8 : 0);
  use.each_record = buffer_bytes + in_a_row * agents;
  return use;
}

}  // namespace stochata
