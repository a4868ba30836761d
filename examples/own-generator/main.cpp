// Builds a model, watches it with an observer, and asks whether a generator of one's own is good enough for it.
#include <algorithm>
#include <iostream>
#include <numeric>

#include <stochata/random.hpp>
#include <stochata/stochata.hpp>

namespace {

/// The cheapest generator there is: it adds a constant. Its words are uniform, but spread far too evenly.
class Weyl {
 public:
  using result_type = std::uint32_t;

  explicit Weyl(std::uint64_t seed) : word_(static_cast<result_type>(seed)) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT32_MAX; }
  result_type operator()() { return word_ += 0x9E3779B9; }

 private:
  result_type word_;
};

/// Keeps the largest number infected in one replicate.
class Peak final : public stochata::Observer {
 public:
  explicit Peak(std::uint64_t& peak) : peak_(peak) {}

  void record(const stochata::Row& row) override { peak_ = std::max(peak_, row.counts[1]); }

 private:
  std::uint64_t& peak_;
};

void study() {
  constexpr std::uint32_t replicates = 1000;
  stochata::Simulation sis({"S", "I"}, {{.from = "S", .to = "I", .by = {"I"}, .probability = 0.3},
                                        {.from = "I", .to = "S", .probability = 0.1}});
  sis.set("population.kind", "well-mixed").set("population.size", 2000).set("initial.I.fraction", 0.1);
  sis.set("run.steps", 50).set("run.replicates", replicates).set("run.seed", 1);

  // Replicates run at the same time, so each writes to a place of its own.
  std::vector<std::uint64_t> peaks(replicates);
  sis.run([&](std::uint32_t replicate) { return std::make_unique<Peak>(peaks[replicate]); });
  std::cout << "mean peak: " << std::accumulate(peaks.begin(), peaks.end(), 0.0) / replicates << '\n';

  stochata::register_generator<Weyl>("weyl");
  stochata::register_generator<stochata::Pcg32>("own-pcg32");
  const stochata::Comparison comparison = sis.compare({"weyl", "own-pcg32"});
  for (const stochata::Candidate& candidate : comparison.candidates) {
    std::cout << candidate.arm.rng << ": " << name_of(candidate.finding.verdict) << "\n  " << candidate.finding.sentence
              << '\n';
  }
}

}  // namespace

int main() {
  try {
    study();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
