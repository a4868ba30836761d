#include <fmt/format.h>

#include <algorithm>

#include <stochata/base/input_error.hpp>
#include <stochata/base/simd.hpp>
#include <stochata/engine/backend.hpp>
#include <stochata/engine/opencl/block_writer.hpp>
#include <stochata/io/json.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/io/sources/word_streams.hpp>
#include <stochata/rng/throughput.hpp>

#include "cli/commands/rng/subcommands.hpp"

namespace stochata::cli {
namespace {

struct BenchSettings {
  std::vector<std::string> names;
  double seconds = 0.25;
  std::string backend = "cpu";
  bool json = false;
};

/// A die; just past a power of two, where masks reject most; and just past 2^31, where every sampler does.
const std::vector<std::uint32_t> bounds = {6, 1025, 1'000'000'000, 0x80000001};

struct Rates {
  std::vector<std::string> names;
  std::vector<double> bytes_per_second;
  std::vector<SamplerRate> samplers;
  std::string device;  ///< empty for the processor
};

/// Writes 16 MB at a time. A speed means nothing for wrong words, so the first 16 MB are checked against the
/// processor's.
Work filling_on(opencl::Device& device, const std::string& name) {
  constexpr std::size_t blocks = 1 << 20;
  const auto writer = std::make_shared<opencl::BlockWriter>(device, name, blocks);
  writer->write({1, 0, 0, 0}, {});
  const std::vector<std::uint32_t> words = writer->read();
  std::vector<std::uint32_t> expected(words.size());
  open_stream(name, {.seed = 1}).fill(expected);
  if (words != expected) throw std::runtime_error(fmt::format("{} gives wrong words for {}", device.description, name));
  return [writer, turn = 0U]() mutable {
    writer->write({1, 0, 0, 0}, {0, ++turn, 0, 0});
    return static_cast<double>(blocks * opencl::block_bytes);
  };
}

Rates measure_on(opencl::Device& device, const BenchSettings& settings) {
  Rates rates{.names = settings.names, .device = device.description};
  if (rates.names.empty()) rates.names.assign(opencl::block_generators.begin(), opencl::block_generators.end());
  std::vector<Work> works;
  works.reserve(rates.names.size());
  for (const std::string& name : rates.names) works.push_back(filling_on(device, name));
  rates.bytes_per_second = measure_rates(works, settings.seconds, Timing::elapsed);
  return rates;
}

Rates measure(const BenchSettings& settings) {
  if (const auto device = open_backend(settings.backend).device)
    return measure_on(opencl::Device::open(*device), settings);
  Rates rates{.names = settings.names};
  if (rates.names.empty()) {
    for (const GeneratorEntry& generator : stream_generators()) rates.names.push_back(generator.name);
  }
  std::vector<Work> works;
  works.reserve(rates.names.size());
  for (const std::string& name : rates.names) works.push_back(filling(StreamFlags{.name = name}.open({})));
  rates.bytes_per_second = measure_rates(works, settings.seconds);
  if (settings.names.empty()) rates.samplers = measure_samplers(bounds, settings.seconds);
  return rates;
}

void print_rates_json(const Rates& rates) {
  Json::Array generators, samplers;
  for (std::size_t i = 0; i < rates.names.size(); ++i) {
    generators.emplace_back(Json::Object{{"name", rates.names[i]}, {"gb_per_s", rates.bytes_per_second[i] / 1e9}});
  }
  for (const SamplerRate& sampler : rates.samplers) {
    samplers.emplace_back(Json::Object{{"name", sampler.name}, {"bounds", bounds}, {"per_second", sampler.per_second}});
  }
  const Json report =
      rates.device.empty()
          ? Json::Object{{"simd", simd_targets().front().name}, {"generators", generators}, {"samplers", samplers}}
          : Json::Object{{"device", rates.device}, {"generators", generators}};
  fmt::print("{}\n", report.text());
}

void print_rates(const Rates& rates) {
  const std::size_t width = std::max<std::size_t>(21, std::ranges::max(rates.names, {}, &std::string::size).size());
  const std::string where =
      rates.device.empty() ? fmt::format("One thread, {}", simd_targets().front().name) : rates.device;
  fmt::print("{}\n\n{:<{}}  {:>10}  {:>10}\n", where, "generator", width, "GB/s", "ns/32 bits");
  for (std::size_t i = 0; i < rates.names.size(); ++i) {
    const double rate = rates.bytes_per_second[i] / 1e9;
    fmt::print("{:<{}}  {:>10.2f}  {:>10.2f}\n", rates.names[i], width, rate, 4 / rate);
  }
  if (rates.samplers.empty()) return;
  fmt::print("\nNanoseconds a sample, from xoroshiro128plus\n\n{:<{}}", "sampler / bound", width);
  for (const std::uint32_t bound : bounds) fmt::print("  {:>10}", bound);
  for (const SamplerRate& sampler : rates.samplers) {
    fmt::print("\n{:<{}}", sampler.name, width);
    for (const double rate : sampler.per_second) fmt::print("  {:>10.1f}", 1e9 / rate);
  }
  fmt::print("\n");
}

int bench(const BenchSettings& settings) {
  if (!(settings.seconds > 0 && settings.seconds <= 3600)) {
    throw InputError(fmt::format("--seconds is {}, but must be above 0 and at most 3600", settings.seconds));
  }
  (settings.json ? print_rates_json : print_rates)(measure(settings));
  return 0;
}

}  // namespace

void declare_rng_bench(Command& rng) {
  Command& command =
      rng.subcommand("bench", "Measure the speed of the generators and the samplers, on one thread or a device");
  BenchSettings& settings = command.runs(bench);
  command.options = {
      {"names", &settings.names, "Draw sources, with their options (default: all generators and samplers)"},
      {"--seconds", &settings.seconds, "Processor time for each, or elapsed time on a device"},
      {"--backend", &settings.backend,
       "What to measure: cpu, opencl for a GPU, or opencl:N for the device of that number"},
      {"--json", &settings.json, "Print one JSON object"}};
}

}  // namespace stochata::cli
