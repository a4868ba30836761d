#include <stochata/hardware/device_cost.hpp>

#include <fmt/core.h>

#include <stochata/hardware/ap/cost.hpp>
#include <stochata/hardware/ap/symbol_class.hpp>
#include <stochata/hardware/ap_prng.hpp>
#include <stochata/hardware/dpu/model.hpp>
#include <stochata/hardware/fpga/model.hpp>
#include <stochata/hardware/ipu/model.hpp>
#include <stochata/hardware/sources.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

struct DeviceSource {
  const char* device;
  const char* source;
};

/// A device's own source comes first.
constexpr DeviceSource pairings[] = {{"ap", "ap"},   {"ap", "ap-counting"}, {"ap", "ap-prng"},
                                     {"dpu", "dpu"}, {"ipu", "ipu"},        {"fpga", "fpga-lfsr"}};

DeviceCost cost_with(SourceOptions& options, const Experiment& experiment, const Workload& workload,
                     const DeviceSetting& setting) {
  if (options.name() == "ap")
    return ap::cost_of_agents(experiment.automaton, workload, ApOptions::from(options), setting);
  if (options.name() == "ap-counting") {
    const ApOptions counting = {.reconfigure = options.integer("reconfigure", ap::alphabet, 1, UINT64_MAX)};
    return ap::cost_of_agents(experiment.automaton, workload, counting, setting);
  }
  if (options.name() == "ap-prng") {
    ap::Dice dice = ap::Dice::from(options);
    dice.chains = dice.chains.value_or(ApPrngDesign().chains);
    return ap::cost_of_words(workload, dice, setting);
  }
  if (options.name() == "dpu") return dpu::cost_of(workload, dpu::read_options(options), setting);
  if (options.name() == "ipu") return ipu::cost_of(workload, ipu::read_options(options), setting);
  return fpga::cost_of(workload, fpga::read_options(options), setting);
}

}  // namespace

std::vector<std::string> device_names() {
  std::vector<std::string> names;
  for (const auto& [device, source] : pairings) {
    if (names.empty() || names.back() != device) names.emplace_back(device);
  }
  return names;
}

std::string source_of_device(std::string_view device) {
  for (const DeviceSource& pairing : pairings) {
    if (pairing.device == device) return pairing.source;
  }
  throw InputError(fmt::format("the device is \"{}\", but must be one of {}", device, listed(device_names())));
}

std::optional<std::string> device_of_source(std::string_view specification) {
  const SourceOptions options(specification);
  for (const auto& [device, source] : pairings) {
    if (source == options.name()) return device;
  }
  return std::nullopt;
}

SourceOptions options_on_device(std::string_view device, std::string_view specification) {
  const std::string own_source = source_of_device(device);
  SourceOptions options(specification);
  if (device_of_source(specification) != device) {
    options.fail(fmt::format("it does not run on the device {}; use {}, with any options", device, own_source));
  }
  make_source(specification);  // which checks every option
  return options;
}

DeviceCost device_cost(std::string_view device, const Experiment& experiment, std::uint32_t replicates,
                       std::string_view specification, const DeviceSetting& setting) {
  SourceOptions options = options_on_device(device, specification);
  DeviceCost cost = cost_with(options, experiment, workload_of(experiment, replicates), setting);
  if (cost.devices > setting.most_devices.value_or(UINT64_MAX)) {
    throw InputError(
        fmt::format("the scenario does not fit: it needs {} devices, not {}; allow more, or use fewer agents",
                    cost.devices, *setting.most_devices));
  }
  if (!cost.joules && setting.watts) {
    cost.joules = cost.seconds * static_cast<double>(cost.devices) * *setting.watts;
    cost.assumptions.push_back({"device_watts", "power of one device", *setting.watts, "W", Basis::chosen});
  }
  return cost;
}

}  // namespace stochata
