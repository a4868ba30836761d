// Wadden et al., "Generating efficient and high-quality pseudo-random behavior on Automata Processors".
#include <fmt/format.h>

#include <set>

#include <stochata/analysis/papers/reproduction.hpp>
#include <stochata/hardware/ap/circuit/placement.hpp>
#include <stochata/hardware/ap/prng/performance.hpp>
#include <stochata/io/sources/word_streams.hpp>
#include <stochata/rng/battery/testu01.hpp>

namespace stochata {
namespace {

constexpr double larger_capacity = 1.41;

ap::Performance model(const ap::PrngChains& prng, const char* memory = "first", double capacity = 1) {
  return performance_of(prng, ap::make_chip(memory, capacity));
}

PaperTable capacity(const Effort& /*effort*/) {
  PaperTable table{"Wadden et al., sections IV and VI-B: what fits on a chip"};
  struct Row {
    std::uint64_t states;
    const char *by_reports, *by_stes;
  };
  for (const auto& [states, by_reports, by_stes] : {Row{2, "16", "42"}, Row{4, "8", "12"}, Row{8, "4", "3"}}) {
    table.claims.push_back({fmt::format("{}-state chains a block, by reports", states), by_reports,
                            ap::copies_per_block({.reports = states})});
    table.claims.push_back({fmt::format("{}-state chains a block, by STEs", states), by_stes,
                            ap::copies_per_block({.stes = states * states + states})});
  }
  table.claims.push_back({"8-state chains a chip", "576", model({}).chains_that_fit});
  table.claims.push_back({"the largest prime among them", "571", model({}).chains});
  const ap::PrngChains full_chip = {.states = 2, .chains = model({.states = 2}).chains_that_fit};
  table.claims.push_back({"output with every report in use, GB/s", "51", model(full_chip).peak / 1e9});
  return table;
}

PaperTable throughput(const Effort& /*effort*/) {
  const ap::Performance often = model({.reconfigure = 10'000}), usual = model({});
  const ap::Performance seldom = model({.reconfigure = 10'000'000});
  const auto with_bits_for_bytes = [](const ap::Performance& p, double symbols) {
    return p.host_input * (symbols + 8 * p.table_bytes) / (symbols + p.table_bytes) / 1e6;
  };
  const std::string bits = fmt::format(
      "the paper's formulas do not give its figures; counting the tables' bits as bytes comes close: {:.1f} and {:.1f}",
      with_bits_for_bytes(usual, 1e6), with_bits_for_bytes(seldom, 1e7));
  return {.title = "Wadden et al., section VII-A: the first-generation chip",
          .claims = {{"export limit, MB/s", "436.9", usual.exported / 1e6},
                     {"tables, MB", "1.17", usual.table_bytes / 1e6},
                     {"time reconfiguring at threshold 10^4, %", "99.83", 100 * often.reconfiguring_fraction},
                     {"throughput at 10^4, MB/s", "48", often.throughput / 1e6},
                     {"throughput at 10^6, GB/s", "4.1", usual.throughput / 1e9},
                     {"throughput at 10^7, GB/s", "17.8", seldom.throughput / 1e9},
                     {"host input at 10^6, MB/s", "200.7", usual.host_input / 1e6, bits},
                     {"host input at 10^7, MB/s", "176.3", seldom.host_input / 1e6, bits}},
          .remark =
              "Throughputs are before the export limit. The printed formula for them omits the threshold as a factor."};
}

PaperTable memories(const Effort& /*effort*/) {
  PaperTable table{.title = "Wadden et al., Table III and section VII-B: later chips"};
  struct Row {
    const char *memory, *microseconds, *output, *exported;
  };
  for (const Row& row :
       {Row{"ddr3", "91.4", "28.2", "12.8"}, Row{"ddr4", "68.8", "28.3", "17.0"}, Row{"hmc", "7.3", "28.5", "28.5"}}) {
    const ap::Performance p = model({}, row.memory);
    const std::string name = row.memory;
    Claim& loading = table.claims.emplace_back(
        Claim{name + " reconfiguration, µs", row.microseconds, p.reconfiguration_seconds * 1e6});
    if (name == "hmc") {
      loading.inferred = true;
      loading.reason = "our write bandwidth is inferred from this very figure, so the row is no check";
    }
    table.claims.push_back({name + " chip output, GB/s", row.output, p.throughput / 1e9});
    table.claims.push_back({name + " exported, GB/s", row.exported, p.exported / 1e9});
  }
  const ap::Performance hmc = model({}, "hmc"), larger = model({}, "hmc", larger_capacity);
  const ap::Performance filled = model({.chains = larger.chains_that_fit}, "hmc", larger_capacity);
  table.claims.insert(table.claims.end(), {{"hmc chip output in the text, GB/s", "28.33", hmc.throughput / 1e9,
                                            "the paper's text contradicts its table"},
                                           {"hmc host input, MB/s", "289", hmc.host_input / 1e6},
                                           {"1.41 times the capacity: output, GB/s", "40.5", larger.throughput / 1e9},
                                           {"1.41 times the capacity: host input, MB/s", "355", larger.host_input / 1e6,
                                            fmt::format("we use the prime {} chains; all {} that fit give {:.1f}",
                                                        larger.chains, filled.chains, filled.host_input / 1e6)}});
  return table;
}

PaperTable power(const Effort& /*effort*/) {
  const ap::Performance four = model({.chips = 4}, "hmc", larger_capacity);
  const double alone = four.exported / ap::make_chip().watts;
  const char* rounded = "the paper seems to round first: 40 GB/s a chip gives 6.8 and 16.8";
  return {.title = "Wadden et al., section VII-C: power",
          .claims = {{"four larger HMC chips and a host core, MB/s/W", "4", four.bytes_per_joule / 1e6,
                      "the paper's unit is wrong: it means GB/s/W"},
                     {"that, relative to a GTX 580", "6.8", four.bytes_per_joule / ap::gpu_bytes_per_joule, rounded},
                     {"one such chip at 4 W alone, relative to it", "16.8", alone / ap::gpu_bytes_per_joule, rounded},
                     {"four chips, relative to a K20C", "10.8", std::nullopt,
                      "it needs that GPU, as the paper does not print its throughput"}}};
}

struct Failures {
  double mean = 0;
  double distinct = 0;
};

Failures smallcrush_failures(int states, std::uint64_t trials) {
  const std::string chains = fmt::format("ap-prng:chains=384,states={},reconfigure=50000,permute=none", states);
  std::multiset<std::string> failed;
  for (std::uint64_t seed = 1; seed <= trials; ++seed) {
    for (const TestResult& result : run_testu01("smallcrush", open_stream(chains, {.seed = seed}))) {
      if (suspect(result.p)) failed.insert(result.name);
    }
  }
  return {static_cast<double>(failed.size()) / static_cast<double>(trials),
          static_cast<double>(std::set(failed.begin(), failed.end()).size())};
}

PaperTable smallcrush(const Effort& effort) {
  PaperTable table{
      fmt::format("Wadden et al., Table II: SmallCrush on 384 chains, their 16 seeds and our {}", effort.seeds),
      Basis::simulated};
  struct Row {
    int states;
    const char *mean, *distinct;
  };
  for (const Row& row : {Row{2, "5.5", "6"}, Row{4, "2", "2"}, Row{8, "0", "0"}}) {
    Claim mean{fmt::format("{} states: mean failures", row.states), row.mean};
    Claim distinct{fmt::format("{} states: distinct failures", row.states), row.distinct};
    if (effort.full && testu01_found()) {
      const Failures failures = smallcrush_failures(row.states, effort.seeds);
      mean.ours = failures.mean;
      distinct.ours = failures.distinct;
      mean.reason =
          "the paper gives neither its seeds nor its rule; we count each p-value outside [0.001, 0.999], "
          "which a perfect generator has 0.03 of in a run";
    } else {
      mean.reason = testu01_found() ? "it takes about ten minutes" : "it needs a build that finds TestU01";
    }
    mean.command = distinct.command = "stochata reproduce ap-smallcrush --full";
    distinct.reason = mean.reason;
    table.claims.insert(table.claims.end(), {mean, distinct});
  }
  return table;
}

PaperTable bigcrush(const Effort& /*effort*/) {
  return {
      .title = "Wadden et al., Figure 7: BigCrush",
      .basis = Basis::simulated,
      .claims = {{"failures of 571 permuted chains at threshold 10^6", "0", std::nullopt,
                  "four runs need TestU01 and about a day of CPU",
                  "stochata rng test ap-prng --battery bigcrush --seeds 4"}},
      .remark =
          "Figures 5 and 6 print no numbers. They are --battery crush on ap-prng:chains=N,reconfigure=R,permute=none."};
}

}  // namespace

std::vector<TableRecipe> ap_tables() {
  return {{"ap-capacity", capacity}, {"ap-throughput", throughput}, {"ap-memory", memories},
          {"ap-power", power},       {"ap-smallcrush", smallcrush}, {"ap-bigcrush", bigcrush}};
}

}  // namespace stochata
