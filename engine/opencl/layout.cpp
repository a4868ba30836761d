// The population's part of a layout, and what the other parts share.
#include <stochata/engine/opencl/layout.hpp>

#include <algorithm>
#include <bit>
#include <stdexcept>

#include <stochata/engine/opencl/source_layout.hpp>

namespace stochata::opencl {
namespace {

/// A work-group sums this many cells in 12 kB of its own memory. OpenCL promises 32 kB, and the words take 17.
constexpr std::uint64_t most_local_cells = 48;

/// Whether each replicate can have parameters and moves of its own. Once a population has died out, its parameters are
/// no longer worked out or checked.
bool timetable_reads_counts(const Plan& plan) {
  using Kind = Expression::Operand::Kind;
  const auto is_count = [](const Expression::Operand& each) {
    return each.kind == Kind::count || each.kind == Kind::living;
  };
  const auto reads_them = [&](const Parameter& parameter) {
    if (plan.sizes_change && (parameter.expression || parameter.period)) return true;
    return parameter.expression && std::ranges::any_of(parameter.expression->operands, is_count);
  };
  return has_feature(plan.experiment, Feature::triggers) || std::ranges::any_of(plan.experiment.parameters, reads_them);
}

}  // namespace

Layout::Layout(const Plan& planned, const DrawSource& source, const ReplicateOptions& options) : plan(planned) {
  const Experiment& experiment = plan.experiment;
  const RunShape shape = shape_of(experiment, plan.automaton, options);
  sizes.seed = shape.seed;
  sizes.setup_seed = setup_seed_of(experiment, options);
  sizes.agents = plan.agents;
  sizes.flows = flows_of(experiment).size();
  sizes.sizes_change = plan.sizes_change ? 1 : 0;
  sizes.values_by_slot = timetable_reads_counts(plan) ? 1 : 0;
  specialisation.source = lay_out_source(source, shape, sizes, tables.source_table);

  ledger_of({}, false);
  lay_out_traits();
  std::vector<LayerRecord> layers;
  for (std::size_t index = 0; !plan.automaton.channels.empty() && index < plan.layers.size(); ++index) {
    temporal.push_back(nullptr);
    layers.push_back(lay_out_layer(plan.layers[index]));
    layers.back().value = value_of(experiment.population->layers[index].weight);
    lists_contacts_ |= layers.back().code != mixing_layer;
    has_weighted_edges_ |= layers.back().weighted != 0;
  }
  sizes.layers = layers.size();
  tables.layers.add(std::move(layers));
  if (const std::optional<Partition>& recorded = experiment.recording.groups) {
    const std::uint32_t ledger = ledger_of(*recorded, false);
    sizes.recorded_part = ledgers_[ledger].first_part;
    sizes.recorded_groups = recorded->parts;
  }

  lay_out_choices();
  lay_out_exits();
  lay_out_stages();
  sizes.values = values.size();
  sizes.ledgers = ledgers_.size();
  tables.ledgers.add(ledgers_);
  sizes.cells_of_part = std::max(sizes.exits, sizes.stages);
  sizes.local_cells = std::min(most_local_cells, std::uint64_t{sizes.parts} * sizes.cells_of_part);
}

/// Partitions that divide the agents alike share one list.
std::uint32_t Layout::partition_of(const Partition& partition) {
  if (partition.parts == 1) return none;
  const auto known = std::ranges::find_if(partitions_, [&](const Partition* other) {
    return other->parts == partition.parts && other->ends == partition.ends && other->member == partition.member;
  });
  if (known != partitions_.end()) return known - partitions_.begin();
  if (partition.member.empty()) {
    std::vector<std::uint32_t> member;
    for (std::uint32_t part = 0; part < partition.ends.size(); ++part) member.resize(partition.ends[part], part);
    member.resize(plan.agents);
    tables.parts.add(std::move(member));
  } else {
    tables.parts.borrow(partition.member);
  }
  partitions_.push_back(&partition);
  return partitions_.size() - 1;
}

std::uint32_t Layout::ledger_of(const Partition& partition, bool weighed) {
  const LedgerRecord wanted{.partition = partition_of(partition), .first_part = sizes.parts, .weighed = weighed};
  const auto known = std::ranges::find_if(ledgers_, [&](const LedgerRecord& other) {
    return other.partition == wanted.partition && other.weighed == wanted.weighed;
  });
  if (known != ledgers_.end()) return known - ledgers_.begin();
  sizes.parts += partition.parts;
  ledgers_.push_back(wanted);
  return ledgers_.size() - 1;
}

std::uint32_t Layout::value_of(const Quantity& quantity, const Transition* transition) {
  const auto known = std::ranges::find_if(
      values, [&](const StepValue& other) { return other.quantity == quantity && other.transition == transition; });
  if (known != values.end()) return known - values.begin();
  values.push_back({quantity, transition});
  return values.size() - 1;
}

void Layout::lay_out_traits() {
  const Traits& traits = plan.experiment.traits;
  sizes.kinds = partition_of(traits.kinds);
  sizes.has_susceptibility = traits.susceptibility.empty() ? 0 : 1;
  sizes.has_infectiousness = traits.infectiousness.empty() ? 0 : 1;
  sizes.drawn_susceptibility = traits.drawn_susceptibility ? 1 : 0;
  sizes.drawn_infectiousness = traits.drawn_infectiousness ? 1 : 0;
  tables.susceptibility.borrow(traits.susceptibility);
  tables.infectiousness.borrow(traits.infectiousness);
  FixedWeights fixed = fixed_infectiousness(plan);
  sizes.unit = fixed.unit;
  tables.fixed_weights.add(std::move(fixed.weights));
}

LayerRecord Layout::lay_out_layer(const PlannedLayer& layer) {
  return layer.match([&](const PlannedMixing& mixing) { return lay_out_mixing(mixing); },
                     [&](const PlannedNetwork& planned) -> LayerRecord {
                       const Network& network = *planned.network;
                       return {.first_row = tables.offsets.borrow(network.offsets),
                               .first_contact = tables.contacts.borrow(network.contacts),
                               .first_weight = tables.weights.borrow(network.weights),
                               .code = fixed_layer,
                               .weighted = !network.weights.empty()};
                     },
                     // A stored list costs little when 32 replicates share it. It must be in the stencil's order.
                     [&](const PlannedLattice& lattice) -> LayerRecord {
                       std::vector<std::uint64_t> offsets = {0};
                       std::vector<Agent> contacts;
                       for (Agent agent = 0; agent < plan.agents; ++agent) {
                         lattice.for_each_contact(agent, 0,
                                                  [&](Agent other, double /*weight*/) { contacts.push_back(other); });
                         offsets.push_back(contacts.size());
                       }
                       return {.first_row = tables.offsets.add(std::move(offsets)),
                               .first_contact = tables.contacts.add(std::move(contacts)),
                               .code = fixed_layer};
                     },
                     [&](const PlannedTemporal& planned) -> LayerRecord {
                       temporal.back() = planned.temporal;
                       std::vector<Agent> targets, sources;
                       std::vector<double> weights;
                       for (const auto& [target, source, weight] : planned.temporal->contacts) {
                         targets.push_back(target), sources.push_back(source), weights.push_back(weight);
                       }
                       return {.first_row = tables.contacts.add(std::move(targets)),
                               .first_contact = tables.contacts.add(std::move(sources)),
                               .first_weight = tables.weights.add(std::move(weights)),
                               .code = temporal_layer,
                               .weighted = 1};
                     },
                     [](const PlannedPartnerships& /*refused*/) -> LayerRecord {
                       throw std::logic_error("a device got partnerships");
                     });
}

LayerRecord Layout::lay_out_mixing(const PlannedMixing& mixing) {
  const Partition& groups = mixing.groups();
  const LayerRecord record{.first_weight = tables.weights.borrow(mixing.by_source),
                           .code = mixing_layer,
                           .groups = groups.parts,
                           .first_group = sizes.groups,
                           .heads = ledger_of(groups, false),
                           .members = ledger_of(groups, sizes.has_infectiousness != 0),
                           .partition = partition_of(groups)};
  std::vector<double> diagonal(groups.parts);
  for (std::size_t group = 0; group < groups.parts; ++group)
    diagonal[group] = mixing.mixing->matrix[group * (groups.parts + 1)];
  tables.weights.add(std::move(diagonal));
  sizes.groups += groups.parts;
  return record;
}

}  // namespace stochata::opencl
