#include <stochata/hardware/ap/cost.hpp>

#include <algorithm>
#include <bit>
#include <cmath>

#include <stochata/base/ceiling.hpp>
#include <stochata/hardware/ap/circuit/placement.hpp>
#include <stochata/hardware/ap/prng/generator.hpp>

namespace stochata::ap {
namespace {

struct AgentCircuit {
  std::uint64_t nodes = 0;       ///< one for each state and stage
  std::uint64_t table_stes = 0;  ///< those whose classes are random
};

/// Algorithm 1 with only the edge nodes that the automaton uses, and an STE for each contact, as in contagion.hpp.
///
/// With k hidden states the chain is the product of chain.hpp: it has k times the nodes, and k² times the edge nodes
/// that read a step's first symbol, which also moves the hidden chain. Any other STE has a copy for each hidden state.
AgentCircuit circuit_of(const Automaton& automaton, const Workload& workload, const ApOptions& options) {
  std::vector<std::uint64_t> stages(automaton.states.size(), 1), ways(stages.size(), 1), more_contacts(stages.size());
  for (const Transition& transition : automaton.transitions) {
    stages[transition.from] = std::max<std::uint64_t>(stages[transition.from], transition.stages);
    const double contacts = transition.by.empty() ? 0 : std::ceil(workload.contacts_per_agent);
    ++ways[transition.from];
    more_contacts[transition.from] += std::max<std::uint64_t>(static_cast<std::uint64_t>(contacts), 1) - 1;
  }
  AgentCircuit circuit;
  for (std::size_t state = 0; state < stages.size(); ++state) {
    const std::uint64_t nodes = stages[state] * options.hidden;
    const std::uint64_t on_first = ways[state] * options.hidden + more_contacts[state];
    circuit.nodes += nodes;
    circuit.table_stes += nodes * (on_first + (options.symbols - 1) * (ways[state] + more_contacts[state]));
  }
  return circuit;
}

DeviceCost cost_of_agents(const Workload& workload, const ApOptions& options, const DeviceSetting& setting) {
  const Automaton& automaton = workload.automaton;
  const Chip chip = make_chip(setting.memory, setting.capacity, setting.watts);
  const std::uint64_t reconfigure = options.reconfigure, symbols = options.symbols;
  const std::uint64_t share = std::min(options.share, workload.agents);

  // A chip has one input, so agents on different symbol streams are on different chips.
  const AgentCircuit circuit = circuit_of(automaton, workload, options);
  const std::uint64_t stes = circuit.nodes + circuit.table_stes;
  const std::uint64_t fit = copies_per_chip({.stes = stes, .reports = automaton.states.size() * options.hidden}, chip);
  const std::uint64_t chips = workload.agents / share * ceiling(share, fit) + ceiling(workload.agents % share, fit);
  const auto on_chip = static_cast<double>(std::min(share, fit));

  // A replicate that needs several configurations has overwritten its first by the time that the next replicate starts.
  const std::uint64_t epochs = ceiling(workload.steps, reconfigure);
  const auto reconfigurations = static_cast<double>(
      epochs > 1 ? workload.replicates * epochs : ceiling(workload.replicates, std::uint64_t{options.reuse}));
  const double table_bytes = on_chip * static_cast<double>(circuit.table_stes) * bytes_per_ste;
  const double reconfiguring = reconfigurations * chip.reconfiguration_seconds(table_bytes);
  const double consuming = workload.all_steps() * static_cast<double>(symbols) * cycle_seconds;
  const double state_bytes = on_chip * static_cast<double>(std::bit_width(automaton.states.size() - 1)) / 8;
  const double exporting = workload.all_steps() * state_bytes / chip.export_bytes_per_second;

  DeviceCost cost{.seconds = reconfiguring + std::max(consuming, exporting), .devices = chips};
  cost.joules = cost.seconds * (static_cast<double>(chips) * chip.watts + host_watts);
  cost.bottleneck = exporting > consuming ? "export" : "symbol rate";
  if (reconfiguring > std::max(consuming, exporting)) cost.bottleneck = "reconfiguration";
  cost.details = {
      {"stes_per_agent", "STEs an agent", static_cast<double>(stes)},
      {"agents_per_chip", "agents that fit on a chip", static_cast<double>(fit)},
      {"reconfigurations", "reconfigurations", reconfigurations},
      {"reconfiguring_seconds", "reconfiguring", reconfiguring, "s"},
      {"symbol_seconds", "consuming symbols", consuming, "s"},
      {"export_seconds", "exporting every step's states, meanwhile", exporting, "s"},
  };
  cost.assumptions = {
      {"reconfigure", "steps between reconfigurations", static_cast<double>(reconfigure), "", Basis::chosen,
       options.reuse > 1 ? "each set of replicates also starts with one" : "each replicate also starts with one"},
      {"share", "agents on one symbol stream", static_cast<double>(share), "", Basis::chosen},
      {"symbols", "symbols a step", static_cast<double>(symbols), "", Basis::chosen},
      {"hidden", "hidden states an agent", static_cast<double>(options.hidden), "", Basis::chosen},
      {"reuse", "replicates on one set of tables", static_cast<double>(options.reuse), "", Basis::chosen},
  };
  append(cost.assumptions, chip.assumptions);
  cost.caveats = {"Chips run and reconfigure side by side, and one host core is taken to keep up with them."};
  if (options.reuse > 1) {
    cost.caveats.emplace_back(
        epochs > 1 ? "reuse saves nothing here: a replicate reconfigures on its way, so the next must load the first "
                     "tables again."
                   : "Starting a replicate on tables that are loaded is taken to be free. On the chip, other first "
                     "cases would need other start elements.");
  }
  if (workload.interacting) {
    cost.caveats.emplace_back(
        "Agents are taken to see their contacts at no cost in gates or wires, even on other cores, so this is a lower "
        "bound. For SI and SIS, `hardware ap compile` builds the real circuit.");
  }
  return cost;
}

}  // namespace

DeviceCost cost_with_random_input(const Workload& workload, SourceOptions& given, const DeviceSetting& setting) {
  return cost_of_agents(workload, ApOptions::from(given), setting);
}

DeviceCost cost_with_counting_input(const Workload& workload, SourceOptions& given, const DeviceSetting& setting) {
  return cost_of_agents(workload, {.reconfigure = given.integer("reconfigure", alphabet, 1, UINT64_MAX)}, setting);
}

DeviceCost cost_of_words(const Workload& workload, SourceOptions& given, const DeviceSetting& setting) {
  PrngChains prng = PrngChains::from(given);
  prng.chains = prng.chains.value_or(ApPrngDesign().chains);
  const Chip chip = make_chip(setting.memory, setting.capacity, setting.watts);
  const Performance performance = performance_of(prng, chip);
  const double bytes = static_cast<double>(workload.agents) * workload.all_steps() * sizeof(std::uint32_t);
  const double seconds = bytes / performance.exported;
  return {.seconds = seconds,
          .joules = seconds * performance.watts,
          .bottleneck = performance.bottleneck,
          .details = figures_of(performance),
          .assumptions = assumptions_of(prng, chip),
          .caveats = {"The chip only makes the words, at its long-run rate. Stepping the agents is left out."}};
}

}  // namespace stochata::ap
