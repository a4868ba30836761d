#include <stochata/hardware/cost/workload.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <stochata/base/input_error.hpp>
#include <stochata/models/features.hpp>

namespace stochata {
namespace {

constexpr double instructions_per_agent = 6, instructions_per_contact = 4;
constexpr double bytes_per_agent = 2, bytes_per_number = 4;

struct LayerSize {
  double contacts = 0;  ///< in an average step
  double numbers = 0;   ///< that must be stored
};

struct SizeOf {
  double agents;

  LayerSize operator()(const Mixing& mixing) const { return {0, static_cast<double>(mixing.matrix.size())}; }
  LayerSize operator()(const Lattice& lattice) const { return {agents * lattice.neighbours, 0}; }
  LayerSize operator()(const Network& network) const {
    const auto contacts = static_cast<double>(network.contacts.size());
    return {contacts, agents + contacts + static_cast<double>(network.weights.size())};
  }
  LayerSize operator()(const TemporalNetwork& network) const {
    const auto contacts = static_cast<double>(network.contacts.size());
    return {contacts / static_cast<double>(std::max<std::uint64_t>(network.period, 1)), 3 * contacts};
  }
  LayerSize operator()(const Among<Places, Partnerships> auto& /*contacts*/) const {
    throw std::logic_error("the layer should have been refused");
  }
};

}  // namespace

Workload workload_of(const Experiment& experiment, std::uint32_t replicates) {
  using enum Feature;
  // Schedules and interventions are the host's work, which a caveat says is left out.
  require_handled(experiment, {"the cost model of a device",
                               {mixing, lattice, network, temporal_contacts, contact_transitions, stages,
                                values_by_kind, traits, schedules, interventions, triggers, moves_by_degree, branches,
                                replacements, stored_start, discrete_time}});
  const auto agents = static_cast<double>(experiment.population->agents);
  Workload workload{.automaton = experiment.automaton,
                    .agents = experiment.population->agents,
                    .steps = experiment.steps,
                    .replicates = replicates,
                    .interacting = std::ranges::any_of(experiment.automaton.transitions,
                                                       [](const Transition& way) { return !way.by.empty(); }),
                    .bytes = agents * bytes_per_agent};
  if (!workload.interacting) return workload;
  for (const Layer& layer : experiment.population->layers) {
    const LayerSize size = layer.contacts.match(SizeOf{agents});
    workload.contacts_per_agent += size.contacts / agents;
    workload.bytes += size.numbers * bytes_per_number;
  }
  return workload;
}

DeviceCost cost_on(const ManyCores& machine, const Workload& workload) {
  const double fewest = std::ceil(workload.bytes / machine.bytes_per_processor);
  if (fewest > static_cast<double>(machine.processors)) {
    throw InputError(fmt::format(
        "the scenario does not fit: its states and contacts take {:.4g} MB, and {}={} gives "
        "{:.4g} MB; use {}={} or more",
        workload.bytes / 1e6, machine.option, machine.processors,
        static_cast<double>(machine.processors) * machine.bytes_per_processor / 1e6, machine.option, fewest));
  }
  const double visiting = workload.contacts_per_agent * instructions_per_contact;
  const double per_agent = machine.instructions_per_word + instructions_per_agent + visiting;
  const auto share = static_cast<double>(machine.agents_per_thread);

  DeviceCost cost{.seconds = workload.all_steps() * share * per_agent * machine.seconds_per_instruction};
  cost.bottleneck = visiting > instructions_per_agent ? "visiting contacts" : "updating agents";
  if (machine.instructions_per_word > std::max(visiting, instructions_per_agent)) cost.bottleneck = "generator";
  cost.details = {
      {"agents_per_stream", "agents a stream", share},
      {"instructions_per_agent_step", "instructions an agent a step", per_agent},
      {"generator_percent", "of those, in the generator", 100 * machine.instructions_per_word / per_agent, "%"},
      {"memory_mb", "states and contacts", workload.bytes / 1e6, "MB"},
      {"fewest_" + std::string(machine.option), fmt::format("fewest {} that hold them", machine.option), fewest},
  };
  cost.assumptions = {
      {"instructions_per_agent", "instructions to update an agent", instructions_per_agent, "", Basis::assumed,
       "load its state, find and load its threshold, compare, store, loop"},
      {"instructions_per_contact", "instructions to visit a contact", instructions_per_contact, "", Basis::assumed,
       "load its index, load its state, add, loop"},
  };
  cost.caveats = {"Loading the scenario and reading the results are left out."};
  if (workload.interacting && machine.processors > 1) {
    cost.caveats.emplace_back("Exchanging states between processors is left out, so the time is a lower bound.");
  }
  return cost;
}

}  // namespace stochata
