#include <stochata/hardware/devices.hpp>

#include <fmt/format.h>

#include <stochata/base/input_error.hpp>
#include <stochata/hardware/ap/cost.hpp>
#include <stochata/hardware/ap/prng/source.hpp>
#include <stochata/hardware/ap/sources/counting_input.hpp>
#include <stochata/hardware/ap/sources/random_input.hpp>
#include <stochata/hardware/dpu/model.hpp>
#include <stochata/hardware/fpga/model.hpp>
#include <stochata/hardware/ipu/model.hpp>
#include <stochata/models/features.hpp>

namespace stochata {
namespace {

struct DeviceSource {
  const char* device;
  const char* source;
  std::unique_ptr<DrawSource> (&make)(SourceOptions& options);
  DeviceCost (&cost)(const Workload& workload, SourceOptions& options, const DeviceSetting& setting);
};

/// A device's sources stand together, with the one that its name stands for first.
constexpr DeviceSource all_device_sources[] = {
    {"ap", "ap", make_ap_source, ap::cost_with_random_input},
    {"ap", "ap-counting", make_ap_counting_source, ap::cost_with_counting_input},
    {"ap", "ap-prng", make_ap_prng_source, ap::cost_of_words},
    {"dpu", "dpu", dpu::make_source, dpu::cost_of},
    {"ipu", "ipu", ipu::make_source, ipu::cost_of},
    {"fpga", "fpga-lfsr", fpga::make_source, fpga::cost_of},
};

const DeviceSource* device_source_named(std::string_view name) {
  for (const DeviceSource& entry : all_device_sources) {
    if (entry.source == name) return &entry;
  }
  return nullptr;
}

}  // namespace

std::vector<SourceEntry> device_sources() {
  std::vector<SourceEntry> entries;
  for (const DeviceSource& entry : all_device_sources) entries.push_back({entry.source, entry.make});
  return entries;
}

std::vector<std::string> device_names() {
  std::vector<std::string> names;
  for (const DeviceSource& entry : all_device_sources) {
    if (names.empty() || names.back() != entry.device) names.emplace_back(entry.device);
  }
  return names;
}

std::string source_of_device(std::string_view device) {
  for (const DeviceSource& entry : all_device_sources) {
    if (entry.device == device) return entry.source;
  }
  throw InputError(fmt::format("the device is \"{}\", but must be one of {}", device, listed(device_names())));
}

std::optional<std::string> device_of_source(std::string_view specification) {
  const DeviceSource* entry = device_source_named(SourceOptions(specification).name());
  return entry != nullptr ? std::optional(entry->device) : std::nullopt;
}

SourceOptions options_on_device(std::string_view device, std::string_view specification) {
  const std::string own_source = source_of_device(device);
  SourceOptions options(specification);
  if (device_of_source(specification) != device) {
    options.fail(fmt::format("it does not run on the device {}; use {}, with any options", device, own_source));
  }
  SourceOptions checked(specification);
  device_source_named(options.name())->make(checked);
  checked.reject_unknown();
  return options;
}

DeviceCost device_cost(std::string_view device, const Experiment& experiment, std::uint32_t replicates,
                       std::string_view specification, const DeviceSetting& setting) {
  SourceOptions options = options_on_device(device, specification);
  DeviceCost cost = device_source_named(options.name())->cost(workload_of(experiment, replicates), options, setting);
  if (cost.devices > setting.most_devices.value_or(UINT64_MAX)) {
    throw InputError(
        fmt::format("the scenario does not fit: it needs {} devices, not {}; allow more, or use fewer agents",
                    cost.devices, *setting.most_devices));
  }
  if (has_feature(experiment, Feature::schedules) || has_feature(experiment, Feature::interventions)) {
    cost.caveats.emplace_back("Following the schedules and interventions is left out, so the time is a lower bound.");
  }
  if (!cost.joules && setting.watts) {
    cost.joules = cost.seconds * static_cast<double>(cost.devices) * *setting.watts;
    cost.assumptions.push_back({"device_watts", "power of one device", *setting.watts, "W", Basis::chosen});
  }
  return cost;
}

}  // namespace stochata
