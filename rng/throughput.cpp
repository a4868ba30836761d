#include <stochata/rng/throughput.hpp>

#include <algorithm>
#include <ctime>

#include <stochata/rng/samplers.hpp>
#include <stochata/rng/sequential/xoroshiro128.hpp>

namespace stochata {
namespace {

double seconds_by(Timing timing) {
  timespec now{};
  clock_gettime(timing == Timing::this_thread ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

double rate_of(const Work& work, double seconds, Timing timing) {
  const double start = seconds_by(timing);
  double units = 0, elapsed = 0;
  do {
    units += work();
    elapsed = seconds_by(timing) - start;
  } while (elapsed < seconds);
  return units / elapsed;
}

template <class Sampler>
Work sampling(Sampler sampler, std::uint32_t bound) {
  return [=, generator = Xoroshiro128Plus(1), samples = std::vector<std::uint32_t>(1 << 14)]() mutable {
    // Local copies stay in registers, as they would in a user's loop.
    auto local_generator = generator;
    auto local_sampler = sampler;
    const std::uint32_t local_bound = bound;
    for (std::uint32_t& sample : samples) sample = local_sampler(local_generator, local_bound);
    generator = local_generator;
    sampler = local_sampler;
    return static_cast<double>(samples.size());
  };
}

}  // namespace

std::vector<double> measure_rates(std::span<const Work> works, double seconds, Timing timing) {
  constexpr int turns = 5;
  std::vector<std::vector<double>> rates(works.size());
  for (int turn = 0; turn < turns; ++turn) {
    for (std::size_t i = 0; i < works.size(); ++i) rates[i].push_back(rate_of(works[i], seconds / turns, timing));
  }
  std::vector<double> medians;
  for (std::vector<double>& of_one : rates) {
    std::ranges::sort(of_one);
    medians.push_back(of_one[turns / 2]);
  }
  return medians;
}

Work filling(WordStream stream) {
  return [stream = std::move(stream), buffer = std::make_shared<DrawBuffer>()] {
    constexpr int fills = 64;  // enough to hide the system call that reads the clock
    for (int i = 0; i < fills; ++i) stream.fill(buffer->words);
    return static_cast<double>(fills * sizeof buffer->words);
  };
}

std::vector<SamplerRate> measure_samplers(std::span<const std::uint32_t> bounds, double seconds) {
  std::vector<SamplerRate> samplers;
  for_each_sampler([&](const char* name, auto sampler) {
    std::vector<Work> works;
    for (const std::uint32_t bound : bounds) works.push_back(sampling(sampler, bound));
    samplers.push_back({name, measure_rates(works, seconds / bounds.size())});
  });
  return samplers;
}

}  // namespace stochata
