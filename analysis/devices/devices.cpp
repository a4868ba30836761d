#include <stochata/analysis/devices/devices.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/hardware/devices.hpp>
#include <stochata/hardware/dpu/model.hpp>
#include <stochata/hardware/fpga/model.hpp>
#include <stochata/hardware/fpga/synthesis.hpp>
#include <stochata/hardware/ipu/model.hpp>

namespace stochata {
namespace {

/// A listing with a row for each case, whose other columns are the case's figures.
void add_case(Listing& listing, const Json& label, const Figures& figures) {
  Json::Array& row = listing.rows.emplace_back(1, label);
  for (const Figure& figure : figures) {
    if (listing.rows.size() == 1) listing.columns.push_back(figure.key);
    row.emplace_back(figure.value);
  }
}

}  // namespace

DeviceReport ap_report(const ap::PrngChains& prng, const DeviceSetting& setting) {
  const ap::Chip chip = ap::make_chip(setting.memory, setting.capacity, setting.watts);
  const ap::Performance performance = performance_of(prng, chip);
  return {.title = fmt::format("Automata Processor as a generator (memory: {})", chip.memory),
          .results = figures_of(performance),
          .findings = {{"bottleneck", performance.bottleneck}},
          .assumptions = assumptions_of(prng, chip)};
}

DeviceReport dpu_report(const dpu::Options& options, const DeviceSetting& setting) {
  Listing by_tasklets{"by_tasklets", "By the number of tasklets (modelled)", {"tasklets"}};
  for (const std::uint64_t tasklets : {1, 2, 4, 8, 11, 12, 16, 22, 24}) {
    dpu::Options varied = options;
    varied.tasklets = tasklets;
    add_case(by_tasklets, tasklets, generator_figures(varied, setting));
  }
  Listing by_generator{"by_generator", "By generator (modelled)", {"generator"}};
  const auto names = dpu::generator_names();
  for (std::size_t i = 0; i < names.size(); ++i) {
    dpu::Options varied = options;
    varied.generator = static_cast<dpu::Generator>(i);
    add_case(by_generator, names[i], generator_figures(varied, setting));
  }
  Listing samplers{"samplers", "One sample, for bounds from 2 to 10^9 (simulated)", {"sampler", "instructions"}};
  for (const auto& [name, instructions] : sampler_costs(options.generator, dpu::report_largest_bound)) {
    samplers.rows.push_back({name, instructions});
  }
  return {.title = "UPMEM DPU as a generator",
          .results = generator_figures(options, setting),
          .findings = {{"bottleneck", options.tasklets < dpu::issue_interval ? "too few tasklets to fill the pipeline"
                                                                             : "one instruction a cycle"}},
          .listings = {by_tasklets, by_generator, samplers},
          .assumptions = assumptions_of(options, setting),
          .caveats = {dpu::in_sample_caveat}};
}

DeviceReport ipu_report(const ipu::Options& options, const DeviceSetting& setting) {
  return {.title = "Graphcore IPU as a generator",
          .results = generator_figures(options, setting),
          .findings = {{"bottleneck", options.workers < ipu::workers_per_tile ? "idle workers" : "one output a cycle"}},
          .assumptions = assumptions_of(options, setting)};
}

DeviceReport fpga_report(std::uint64_t words, const fpga::Options& options, const DeviceSetting& setting) {
  return {.title = "Parallel LFSR on an FPGA",
          .results = generator_figures(words, options, setting),
          .findings = {{"bottleneck", fpga::bottleneck}},
          .assumptions = assumptions_of(options, setting)};
}

DeviceReport scenario_report(const std::string& device, const Scenario& scenario, const std::string& specification,
                             const DeviceSetting& setting) {
  const Experiment& experiment = scenario.experiment;
  const DeviceCost cost = device_cost(device, experiment, scenario.replicates, specification, setting);
  DeviceReport report{.title = fmt::format("{} on the {}: {} agents, {} steps, {} replicates",
                                           scenario.title.empty() ? "The scenario" : scenario.title, device,
                                           experiment.population->agents, experiment.steps, scenario.replicates),
                      .results = {{"devices", "devices needed", static_cast<double>(cost.devices)},
                                  {"seconds", "time", cost.seconds, "s"}},
                      .findings = {{"bottleneck", cost.bottleneck}, {"rng", specification}},
                      .assumptions = cost.assumptions,
                      .caveats = cost.caveats};
  if (cost.joules) {
    report.results.push_back({"joules", "energy", *cost.joules, "J"});
  } else {
    report.caveats.emplace_back("The sources give no power for this device; --watts supplies one, for the energy.");
  }
  append(report.results, cost.details);
  return report;
}

DeviceReport rounding_report(const ipu::LongSum& sum) {
  return {.title = fmt::format("Adding {} to a half-precision total {} times ({} trials, seed {})", sum.addend,
                               sum.terms, sum.trials, sum.seed),
          .results = figures_of(add_up(sum))};
}

DeviceReport synthesis_report(const std::vector<std::string>& names) {
  Listing listing{"circuits", "Generic cells (simulated)", {"generator", "cells", "flip_flops", "depth"}};
  for (const fpga::Circuit& circuit : fpga::generator_circuits()) {
    if (!names.empty() && std::ranges::find(names, circuit.name) == names.end()) continue;
    const fpga::Synthesis synthesis = synthesise(circuit);
    listing.rows.push_back({circuit.name, synthesis.cells, synthesis.flip_flops, synthesis.depth});
  }
  return {.title = "Synthesis by Yosys",
          .listings = {listing},
          .caveats = {"Cells are two-input gates, multiplexers and flip-flops, those that load the seed included."}};
}

}  // namespace stochata
