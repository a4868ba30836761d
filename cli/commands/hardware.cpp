#include "cli/commands/hardware.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include <stochata/analysis/devices/devices.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/hardware/devices.hpp>
#include <stochata/hardware/fpga/model.hpp>
#include <stochata/hardware/fpga/synthesis.hpp>

#include "cli/scenario_flags.hpp"

namespace stochata::cli {
namespace {

struct HardwareSettings {
  std::string device;
  ScenarioRequest scenario;
  std::optional<std::string> rng;
  std::map<std::string, std::optional<std::string>> source_options;  ///< given as flags of their own
  DeviceSetting setting;
  std::optional<double> clock_mhz;
  std::optional<std::uint64_t> count;
  bool json = false;
};

/// The flags take the place of the same options in `specification`.
std::string with_flags(std::string_view specification, const HardwareSettings& settings) {
  std::size_t end = specification.find(':');
  const std::string name(specification.substr(0, end));
  std::string options;
  while (end != std::string_view::npos) {
    const std::size_t start = end + 1;
    end = specification.find(',', start);
    const std::string item(specification.substr(start, end - start));
    const auto flag = settings.source_options.find(item.substr(0, item.find('=')));
    if (flag == settings.source_options.end() || !flag->second) options += "," + item;
  }
  for (const auto& [option, value] : settings.source_options) {
    if (value) options += fmt::format(",{}={}", option, *value);
  }
  return options.empty() ? name : name + ":" + options.substr(1);
}

void require_positive(std::string_view flag, std::optional<double> value) {
  if (value && !(*value > 0 && std::isfinite(*value))) {
    throw InputError(fmt::format("{} is {}, but must be a positive number", flag, *value));
  }
}

DeviceReport report_on_scenario(const HardwareSettings& settings, const DeviceSetting& setting) {
  if (settings.count) throw InputError("a scenario sets the number of words; leave out --count");
  const Scenario scenario = settings.scenario.in_steps_for("a cost model").load(messages());
  const bool own_source = device_of_source(scenario.rng) == settings.device;
  const std::string source = settings.rng.value_or(own_source ? scenario.rng : source_of_device(settings.device));
  return scenario_report(settings.device, scenario, with_flags(source, settings), setting);
}

DeviceReport report_on_generator(const HardwareSettings& settings, const DeviceSetting& setting) {
  if (const ScenarioRequest& given = settings.scenario; !given.sets.empty() || given.seed || given.replicates) {
    throw InputError("--seed, --replicates and --set change a scenario; name one with --scenario");
  }
  for (const auto& [option, value] : settings.source_options) {
    if (value && (option == "share" || option == "symbols" || option == "hidden" || option == "reuse")) {
      throw InputError(fmt::format("--{} applies to a scenario's agents; name one with --scenario", option));
    }
  }
  const std::string& device = settings.device;
  const std::string source = settings.rng.value_or(device == "ap" ? "ap-prng" : source_of_device(device));
  SourceOptions options = options_on_device(device, with_flags(source, settings));
  if (device == "ap") {
    ap::PrngChains prng = ap::PrngChains::from(options);
    prng.chips = setting.most_devices.value_or(1);
    return ap_report(prng, setting);
  }
  if (setting.watts) throw InputError("--watts gives the energy of a scenario; name one with --scenario");
  if (device == "dpu") return dpu_report(dpu::read_options(options), setting);
  if (device == "ipu") return ipu_report(ipu::read_options(options), setting);
  return fpga_report(settings.count.value_or(fpga::batch_words), fpga::read_options(options), setting);
}

int model(const HardwareSettings& settings) {
  require_positive("--watts", settings.setting.watts);
  require_positive("--clock", settings.clock_mhz);
  DeviceSetting setting = settings.setting;
  if (settings.clock_mhz) setting.clock_hz = *settings.clock_mhz * 1e6;
  const auto report = settings.scenario.path.empty() ? report_on_generator : report_on_scenario;
  return print_report(report(settings, setting), settings.json);
}

struct SourceFlag {
  const char* option;
  const char* help;
};

HardwareSettings& declare_device(Command& command, const std::vector<SourceFlag>& source_flags) {
  HardwareSettings& settings = command.runs(model);
  settings.device = command.name;
  declare_scenario(command, settings.scenario, "--scenario");
  command.options.push_back(
      {"--rng", &settings.rng, "The device's source with its options; by default the scenario's"});
  for (const auto& [option, help] : source_flags) {
    command.options.push_back({std::string("--") + option, &settings.source_options[option], help});
  }
  if (command.name != "ap") command.options.push_back({"--clock", &settings.clock_mhz, "In MHz"});
  command.options.push_back({"--watts", &settings.setting.watts, "The power of one device"});
  command.options.push_back({"--json", &settings.json, "Print one JSON object"});
  return settings;
}

void declare_ap(Command& hardware) {
  Command& command = hardware.subcommand("ap", "Micron's Automata Processor");
  HardwareSettings& settings =
      declare_device(command, {{"reconfigure", "Symbols, or steps, between fresh tables (1000000)"},
                               {"states", "As a generator: states of each fair chain (8)"},
                               {"chains", "As a generator: chains (the largest prime that fits)"},
                               {"share", "With a scenario: agents on one symbol stream (all)"},
                               {"symbols", "With a scenario: symbols a step (1)"},
                               {"hidden", "With a scenario: states of each agent's hidden chain (1)"},
                               {"reuse", "With a scenario: replicates on one set of tables (1)"}});
  declare_chip(command, settings.setting, UINT32_MAX);
  declare_ap_designs(command);
}

struct RoundingSettings {
  ipu::LongSum sum;
  double addend = 0.01;
  bool json = false;
};

int show_rounding(const RoundingSettings& settings) {
  constexpr double largest_half = 65504;
  ipu::LongSum sum = settings.sum;
  if (!(std::abs(settings.addend) * static_cast<double>(sum.terms) <= largest_half)) {
    throw InputError(fmt::format("{} terms of {} pass {}, the largest half; lower --terms or --addend", sum.terms,
                                 settings.addend, largest_half));
  }
  sum.addend = static_cast<float>(settings.addend);
  return print_report(rounding_report(sum), settings.json);
}

void declare_ipu(Command& hardware) {
  Command& command = hardware.subcommand("ipu", "Graphcore's IPU");
  declare_device(command, {{"tiles", "Tiles, over all chips (1216)"}, {"workers", "Workers a tile (6)"}});
  Command& rounding =
      command.subcommand("rounding", "A long sum in half precision, rounded to nearest and stochastically");
  RoundingSettings& settings = rounding.runs(show_rounding);
  rounding.options = {{"--addend", &settings.addend, "The number to add"},
                      {.names = "--terms", .target = &settings.sum.terms, .help = "How often", .least = 1},
                      {.names = "--trials", .target = &settings.sum.trials, .help = "Sums to average", .least = 2},
                      {"--seed", &settings.sum.seed, "Of the rounding's generator"},
                      {"--json", &settings.json, "Print one JSON object"}};
}

struct SynthesisSettings {
  std::vector<std::string> generators;
  bool json = false;
};

int show_synthesis(const SynthesisSettings& settings) {
  return print_report(synthesis_report(settings.generators), settings.json);
}

void declare_fpga(Command& hardware) {
  constexpr std::uint64_t most_words = std::uint64_t{1} << 50;
  Command& command = hardware.subcommand("fpga", "The parallel LFSR on an FPGA");
  HardwareSettings& settings = declare_device(command, {{"lanes", "Words a cycle (15)"}});
  command.options.push_back(
      {.names = "--count", .target = &settings.count, .help = "Words to make (16000)", .least = 1, .most = most_words});

  Command& synthesise = command.subcommand("synthesise", "Cell counts and logic depth of our Verilog, from Yosys");
  SynthesisSettings& synthesis = synthesise.runs(show_synthesis);
  std::vector<std::string> names;
  for (const fpga::Circuit& circuit : fpga::generator_circuits()) names.emplace_back(circuit.name);
  synthesise.options = {{.names = "generators",
                         .target = &synthesis.generators,
                         .help = "By default all; pcg64 and philox4x32 are slow",
                         .choices = names},
                        {"--json", &synthesis.json, "Print one JSON object"}};
}

const Registration hardware_command([](Command& program) {
  Command& hardware = program.subcommand("hardware", "Model a device: as a generator, or the cost of a scenario on it");
  declare_ap(hardware);
  declare_device(hardware.subcommand("dpu", "UPMEM's processors in memory"),
                 {{"generator", "xorshift32 (the default), swc, mt19937, chacha20, lehmer or pcg32"},
                  {"dpus", "DPUs (1)"},
                  {"tasklets", "Tasklets a DPU (11)"}});
  declare_ipu(hardware);
  declare_fpga(hardware);
});

}  // namespace

void declare_chip(Command& command, DeviceSetting& setting, std::uint64_t most_chips) {
  command.options.insert(
      command.options.end(),
      {{.names = "--memory", .target = &setting.memory, .help = "The chip's technology", .choices = ap::memory_names()},
       {"--capacity", &setting.capacity, "The chip's size, relative to the first generation"},
       {.names = "--chips",
        .target = &setting.most_devices,
        .help = "Chips on offer",
        .least = 1,
        .most = most_chips}});
}

int print_report(const DeviceReport& report, bool json) {
  messages().warn(report.warnings);
  fmt::print("{}", json ? json_of(report).text() + "\n" : text_of(report));
  return 0;
}

}  // namespace stochata::cli
