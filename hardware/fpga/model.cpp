#include <stochata/hardware/fpga/model.hpp>

#include <stochata/base/ceiling.hpp>

namespace stochata::fpga {
namespace {

constexpr std::uint64_t ram_ports = 2;

double clock_of(const DeviceSetting& setting) { return setting.clock_hz.value_or(default_clock_hz); }

}  // namespace

Cycles cycles_for(std::uint64_t words, std::uint64_t lanes) {
  const std::uint64_t full = words / batch_words, rest = words % batch_words;
  const std::uint64_t generating = full * ceiling(batch_words, lanes) + ceiling(rest, lanes);
  const std::uint64_t storing = ceiling(words, ram_ports) + ceiling(words, batch_words);
  return {.generating = static_cast<double>(generating), .storing = static_cast<double>(storing)};
}

Figures generator_figures(std::uint64_t words, const Options& options, const DeviceSetting& setting) {
  const Cycles cycles = cycles_for(words, options.lanes);
  const double clock = clock_of(setting), all = cycles.generating + cycles.storing;
  const auto bytes = static_cast<double>(words * sizeof(std::uint32_t));
  return {
      {"words", "words", static_cast<double>(words), "", Basis::chosen},
      {"generate_cycles", "cycles to generate them", cycles.generating},
      {"total_cycles", "cycles to generate and store them", all},
      {"total_us", "time to generate and store them", all / clock * 1e6, "µs"},
      {"lane_throughput_gb_per_s", "throughput of the lanes", bytes * clock / cycles.generating / 1e9, "GB/s"},
      {"throughput_gb_per_s", "throughput into the RAM", bytes * clock / all / 1e9, "GB/s"},
  };
}

Figures assumptions_of(const Options& options, const DeviceSetting& setting) {
  const char* design = "Loxton et al., section IV-C";
  return {
      overridden({"lanes", "lanes", static_cast<double>(Options().lanes), "", Basis::published, design},
                 static_cast<double>(options.lanes)),
      overridden({"clock_mhz", "clock", default_clock_hz / 1e6, "MHz", Basis::published,
                  "Loxton et al., Table II: 10 ns a cycle"},
                 clock_of(setting) / 1e6),
      {"ram_ports", "ports of the RAM", ram_ports, "", Basis::published, design},
      {"batch_words", "words that the RAM holds", batch_words, "", Basis::published, design},
  };
}

DeviceCost cost_of(const Workload& workload, SourceOptions& given, const DeviceSetting& setting) {
  const Options options = read_options(given);
  const Cycles cycles = cycles_for(workload.agents * workload.steps, options.lanes);
  const auto replicates = static_cast<double>(workload.replicates);
  const double generating = replicates * cycles.generating / clock_of(setting);
  const double storing = replicates * cycles.storing / clock_of(setting);
  return {.seconds = generating + storing,
          .bottleneck = bottleneck,
          .details = {{"words", "words", static_cast<double>(workload.agents) * workload.all_steps()},
                      {"generating_seconds", "generating", generating, "s"},
                      {"storing_seconds", "storing", storing, "s"}},
          .assumptions = assumptions_of(options, setting),
          .caveats = {"The FPGA only makes the words. Reading them and stepping the agents are left out."}};
}

}  // namespace stochata::fpga
