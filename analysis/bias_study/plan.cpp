#include <stochata/analysis/bias_study/plan.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include <stochata/io/sources/registry.hpp>

namespace stochata::bias_study {
namespace {

using Names = std::vector<std::string>;

Names epidemics() {
  Names names;
  for (const std::string population : {"mixed", "lattice", "scale-free"}) {
    names.insert(names.end(), {"si-" + population, "sis-" + population + "-near", "sis-" + population + "-far"});
  }
  return names;
}

/// Small populations are cheap, and skewed by extinction, so they get more replicates. So do those that test a
/// prediction. The other large ones get only enough to show a gross difference.
std::uint32_t replicates_for(const std::string& scenario, std::uint64_t agents) {
  if (agents <= 1000 || (agents == forecast_agents && !scenario.ends_with("near"))) return 2000;
  if (agents <= 10'000) return 500;
  return agents <= 100'000 ? 60 : 24;
}

std::vector<Case> grid(const Names& scenarios, const std::vector<std::uint64_t>& sizes, const Names& sources) {
  std::vector<Case> cases;
  for (const std::uint64_t agents : sizes) {
    for (const std::string& scenario : scenarios)
      cases.push_back({scenario, agents, replicates_for(scenario, agents), sources});
  }
  return cases;
}

std::vector<Case> operator+(std::vector<Case> first, const std::vector<Case>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Every listed source but the shared-input ones, then the seedings that are known to be unsound.
Names other_sources() {
  Names sources = source_names();
  std::erase_if(sources, [](const std::string& name) { return name == "ap" || name == "ap-counting"; });
  for (const std::string name : {"xorshift32", "xoroshiro128plus", "xoroshiro128aox", "pcg32", "pcg64", "mt19937",
                                 "swc", "lehmer", "lcg", "lfsr32"}) {
    sources.push_back(name + ":streams=naive");
  }
  sources.insert(sources.end(), {"lfsr32:shifts=32", "dpu:seeding=author", "fpga-lfsr:seeding=leapfrog"});
  return sources;
}

std::vector<Case> pilots_of_the_law() {
  std::vector<Case> cases = {{"closed-form", 10'000, 4000, {"ap"}}};
  for (const std::string& scenario : epidemics()) {
    if (!scenario.ends_with("near")) cases.push_back({scenario, 10'000, 2000, {"ap"}});
  }
  return cases;
}

/// The twins' covariance falls with the square of the hidden states, so the pilots grow to keep it in sight.
std::vector<Case> pilots_of_hidden_chains() {
  std::vector<Case> cases;
  for (const auto& [scenario, pairs] : {std::pair("closed-form", 1500U), {"sis-mixed-far", 1000U}}) {
    for (const auto& [hidden, agents] : {std::pair(1, 10'000U), {2, 10'000U}, {4, 20'000U}, {8, 40'000U}}) {
      cases.push_back({scenario, agents, pairs, {fmt::format("ap:hidden={}", hidden)}});
    }
  }
  return cases;
}

/// SI and SIS on one population, each with every configuration of the chip.
std::vector<Case> configurations_for(const std::string& population, std::uint64_t agents, std::uint32_t replicates,
                                     const std::vector<std::uint32_t>& reuses) {
  Names sources;
  for (const std::uint32_t reuse : reuses) {
    for (const int hidden : {1, 2, 4, 8}) {
      for (const std::uint64_t share : {agents, std::uint64_t{1000}, std::uint64_t{300}, std::uint64_t{100}}) {
        for (const int symbols : {1, 2}) {
          const std::string source = fmt::format("ap:hidden={},share={},symbols={},reuse={}", hidden,
                                                 share < agents ? std::to_string(share) : "all", symbols, reuse);
          if (std::ranges::count(sources, source) == 0) sources.push_back(source);
        }
      }
    }
  }
  return {{"si-" + population, agents, replicates, sources},
          {"sis-" + population + "-far", agents, replicates, sources}};
}

/// The smallest lattice is one that the real circuit can hold.
std::vector<Case> searches(bool quick) {
  if (quick) return configurations_for("lattice", 100, 400, {1, 10});
  const std::vector<std::uint32_t> reuses = {1, 10, 100, 1000};
  return configurations_for("lattice", 100, 2000, reuses) + configurations_for("lattice", 10'000, 2000, reuses) +
         configurations_for("mixed", 10'000, 2000, reuses);
}

void shrink(Part& part) {
  if (part.method == Part::Method::search) return;
  const std::string first = part.cases[0].scenario;
  std::erase_if(part.cases, [&](const Case& each) { return each.agents > 10'000 || each.scenario != first; });
  for (Case& each : part.cases) each.replicates = 40;
}

}  // namespace

std::vector<Part> plan(bool quick) {
  const Names both = {"ap", "ap-counting"};
  const Names options = {"ap:reconfigure=1", "ap:reconfigure=2",    "ap:reconfigure=8", "ap:share=100",
                         "ap:share=1000",    "ap:rounding=nearest", "ap:symbols=2",     "ap:hidden=2",
                         "ap:hidden=4",      "ap:hidden=8",         "ap-counting"};
  const Names fine = {"ap",
                      "ap:share=100",
                      "ap:share=100,symbols=2",
                      "ap:share=100,rounding=nearest",
                      "ap:reconfigure=1",
                      "ap:reconfigure=1,rounding=nearest",
                      "ap:reconfigure=1,rounding=nearest,symbols=2",
                      "ap:reconfigure=16",
                      "ap-counting",
                      "ap-counting:tables=random",
                      "ap-counting:reconfigure=1000000"};
  std::vector<Part> parts = {
      {"closed-form", "Agents that do not interact",
       grid({"closed-form"}, {100, 1000, 10'000}, both) +
           std::vector<Case>{{"closed-form", 100'000, 500, both}, {"closed-form", 1'000'000, 100, both}}},
      {"size", "The default ap, by the number of agents",
       grid(epidemics(), {100, 1000, 10'000, 100'000}, {"ap"}) +
           grid({"si-mixed", "sis-mixed-far"}, {1'000'000}, {"ap"})},
      {"law", "Predicted from pilots of 10,000 agents", pilots_of_the_law(), Part::Method::predict},
      {"hidden", "The critical size, by the number of hidden states", pilots_of_hidden_chains(), Part::Method::predict},
      {"options", "Options and remedy, at 10,000 agents",
       grid({"si-mixed", "si-lattice", "si-scale-free", "sis-mixed-near", "sis-mixed-far"}, {10'000}, options)},
      {"rounding", "Small probabilities, over 1,000 steps", {{"sis-slow", 1000, 500, fine}}},
      {"answer", "The cheapest equivalent configuration of each chip", searches(quick), Part::Method::search},
      {"sources", "Every other source, at 10,000 agents",
       grid({"sis-mixed-near", "si-lattice"}, {10'000}, other_sources())},
  };
  if (quick) std::ranges::for_each(parts, shrink);
  return parts;
}

Criteria criteria() {
  return {.confidence = 0.99,
          .margins = {.mean = 0.5, .variance = 2, .distance = 0.25},
          .outcomes = {std::string(shown_outcome), std::string(infections_outcome), "curve:I"},
          .insist = false,         // the same outcomes serve all scenarios, in some of which they hardly vary
          .independence = false};  // the study asks for one replicate's law, and gives design effects apart
}

std::vector<std::string> overrides_of(const Case& of) {
  const std::string replicates = fmt::format("run.replicates={}", of.replicates);
  if (of.scenario.find("lattice") == std::string::npos)
    return {replicates, fmt::format("population.size={}", of.agents)};
  const auto side = std::lround(std::sqrt(of.agents));
  return {replicates, fmt::format("population.width={}", side), fmt::format("population.height={}", side)};
}

double closed_form_ratio(double agents, int owned, int steps) {
  std::array<double, 257> distinct = {1};  // the law of the number of distinct symbols so far
  for (int step = 0; step < steps; ++step) {
    for (int d = 256; d >= 0; --d)
      distinct[d] = distinct[d] * d / 256 + (d > 0 ? distinct[d - 1] * (257 - d) / 256 : 0);
  }
  double survival = 1, mean = 0, square = 0;
  for (int d = 0; d + owned <= 256; ++d) {
    mean += distinct[d] * survival;
    square += distinct[d] * survival * survival;
    survival *= 1 - owned / (256.0 - d);
  }
  return (mean - square + agents * (square - mean * mean)) / (mean * (1 - mean));
}

}  // namespace stochata::bias_study
