// Every generator's bulk fill beside Random123's scalar Philox4x32-10, in one run on one thread. The tests check what
// they write; this checks only that the baseline and philox4x32 do the same work.
#include <Random123/philox.h>
#include <fmt/format.h>

#include <map>

#include <stochata/base/simd.hpp>
#include <stochata/io/sources/word_streams.hpp>
#include <stochata/rng/throughput.hpp>

namespace stochata {
namespace {

WordStream random123_philox(std::uint32_t seed) {
  return {.fill = [key = r123::Philox4x32::key_type{{seed}},
                   next = r123::Philox4x32::ctr_type()](std::span<std::uint32_t> words) mutable {
    // Local copies stay in registers.
    auto counter = next;
    const auto local_key = key;
    for (std::size_t i = 0; i < words.size(); i += 4, ++counter[0]) {
      const auto block = r123::Philox4x32()(counter, local_key);
      for (std::size_t j = 0; j < 4; ++j) words[i + j] = block[j];
    }
    next = counter;
  }};
}

bool baseline_agrees() {
  std::vector<std::uint32_t> ours(block_agents), theirs(block_agents);
  open_stream("philox4x32", {.seed = 1}).fill(ours);
  random123_philox(1).fill(theirs);
  return ours == theirs;
}

int run() {
  apply_simd_environment();
  if (!baseline_agrees()) {
    fmt::print(stderr, "philox4x32 differs from Random123\n");
    return 1;
  }
  const std::map<std::string, double> targets = {{"philox4x32", 10}, {"ars5", 25}, {"ap-prng", 3}};
  std::vector<std::string> names = {"Random123 scalar"};
  std::vector<Work> works = {filling(random123_philox(1))};
  for (const GeneratorEntry& generator : stream_generators()) {
    names.push_back(generator.name);
    works.push_back(filling(open_stream(generator.name, {})));
  }
  // Each of ap-prng's five turns is long enough to hold a few of its reconfigurations.
  const std::vector<double> rates = measure_rates(works, 1);
  fmt::print("{}\n{:<16}  {:>6}  {:>6}\n", simd_targets().front().name, "generator", "GB/s", "ratio");
  for (std::size_t i = 0; i < names.size(); ++i) {
    const double ratio = rates[i] / rates[0];
    fmt::print("{:<16}  {:>6.2f}  {:>6.1f}", names[i], rates[i] / 1e9, ratio);
    if (const auto target = targets.find(names[i]); target != targets.end()) {
      fmt::print("  target {}: {}", target->second, ratio >= target->second ? "met" : "missed");
    }
    fmt::print("\n");
  }
  return 0;
}

}  // namespace
}  // namespace stochata

int main() { return stochata::run(); }
