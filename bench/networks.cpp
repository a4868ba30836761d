// Builds an Erdős–Rényi graph of mean degree 10, beside the plain way: random ends, then a counting sort. The plain
// way leaves repeats and self-loops in. An argument gives the agents, and then only the generator runs.
#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <numeric>
#include <random>

#include <stochata/models/random_networks.hpp>

namespace stochata {
namespace {

constexpr int degree = 10;

std::uint64_t generated_edges(Agent agents) {
  SetupRandom random(1, Purpose::network);
  return erdos_renyi(agents, degree, random).edges();
}

template <int agents>
std::uint64_t plain_edges() {
  std::mt19937_64 random(1);
  std::vector<int> ends(std::size_t{degree} * agents), offsets(agents + 1), contacts(ends.size());
  for (int& end : ends) end = static_cast<int>(random() % agents);
  for (const int end : ends) ++offsets[end];
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  for (std::size_t i = 0; i < ends.size(); ++i) contacts[--offsets[ends[i]]] = ends[i ^ 1];
  asm volatile("" : : "r"(contacts.data()) : "memory");  // the rows count as used
  return contacts.size() / 2;
}

/// Prints the median time, and returns whether the number of edges is within 5 standard deviations of its mean.
bool measure(const char* label, Agent agents, int runs, auto build) {
  std::vector<double> seconds;
  std::uint64_t edges = 0;
  for (int run = 0; run < runs; ++run) {
    const std::clock_t start = std::clock();
    edges = build();
    seconds.push_back(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  std::sort(seconds.begin(), seconds.end());
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print("{:<12}{:8.3f} CPU s  {} edges  peak so far {:.0f} MB\n", label, seconds[runs / 2], edges,
             usage.ru_maxrss * 1024e-6);
  const double mean = 0.5 * degree * agents;
  return std::abs(edges - mean) < 5 * std::sqrt(mean);
}

}  // namespace
}  // namespace stochata

int main(int argc, char** argv) {
  using namespace stochata;
  constexpr Agent usual = 1'000'000;
  const Agent agents = argc > 1 ? std::max(std::strtoul(argv[1], nullptr, 10), 100UL) : usual;
  bool right = measure("erdos_renyi", agents, argc > 1 ? 1 : 5, [&] { return generated_edges(agents); });
  if (argc == 1) right &= measure("plain", agents, 5, plain_edges<usual>);
  return right ? 0 : 1;
}
