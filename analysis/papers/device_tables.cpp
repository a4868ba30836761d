// Geis, "Random number generation in the PIM-architecture"; Hanlon, "The hardware pseudorandom number generator of
// the Graphcore IPU"; and Loxton, Robinson and Borrageiro, "Parallel random number generator".
#include <fmt/format.h>

#include <array>
#include <numeric>

#include <stochata/analysis/papers/reproduction.hpp>
#include <stochata/hardware/dpu/model.hpp>
#include <stochata/hardware/fpga/model.hpp>
#include <stochata/hardware/fpga/synthesis.hpp>
#include <stochata/rng/battery/verdict.hpp>

namespace stochata {
namespace {

/// What the count leaves out pulls both ways, and nobody has measured by how much, so no row is given it as a reason.
PaperTable dpu_table(std::string title, std::string_view reading) {
  return {.title = std::move(title),
          .remark = fmt::format(
              "{}\n  {}\n  Our count sees no loop counters, index tests or register spills, and no compiler.", reading,
              dpu::in_sample_caveat),
          .in_sample = true};
}

PaperTable dpu_generators(const Effort& /*effort*/) {
  PaperTable table = dpu_table("Geis, Figure 1: seconds for 10^7 words on each of up to 11 tasklets",
                               "The published times are read off the author's plots, to within 0.25 s.");
  constexpr const char* published[] = {"1.5", "7.5", "10.4", "29.7", "30.8", "44.8"};
  const auto names = dpu::generator_names();
  for (std::size_t i = 0; i < names.size(); ++i) {
    const double instructions = 1e7 * instructions_per_word(static_cast<dpu::Generator>(i));
    table.claims.push_back({.quantity = names[i],
                            .published = published[i],
                            .ours = instructions * dpu::seconds_per_instruction(1),
                            .margin = 0.25});
  }
  table.claims.push_back({"xorshift32 on a full DPU, MB/s", "200", dpu::bytes_per_second({}) / 1e6,
                          "the report gives this roughly, and from times that include its loop"});
  return table;
}

PaperTable dpu_samplers(const Effort& /*effort*/) {
  PaperTable table =
      dpu_table("Geis, section 4.2: seconds to sample once for each bound up to 10^9, on 22 tasklets",
                "The published times are read off the author's plots, to within 50 s. With xorshift32 the "
                "two last samplers cannot be told apart there.");
  struct Row {
    dpu::Generator generator;
    std::array<const char*, 7> published;
  };
  constexpr Row rows[] = {{dpu::Generator::xorshift32, {"3160", "2090", "9820", "14130", "1010", "1150", "1150"}},
                          {dpu::Generator::pcg32, {"12460", "11370", "19300", "23590", "13580", "13660", "10680"}}};
  for (const auto& [generator, published] : rows) {
    const auto costs = sampler_costs(generator, dpu::report_largest_bound);
    for (std::size_t i = 0; i < published.size(); ++i) {
      const double seconds = costs[i].instructions * dpu::report_largest_bound * dpu::seconds_per_instruction(22);
      const std::string name = costs[i].name + " on " + dpu::generator_names()[static_cast<int>(generator)];
      table.claims.push_back({.quantity = name, .published = published[i], .ours = seconds, .margin = 50});
    }
  }
  return table;
}

PaperTable ipu_cells(const Effort& effort) {
  PaperTable table{.title = "Hanlon: the generators in silicon",
                   .basis = Basis::simulated,
                   .remark = "A published depth is the greater of those of the state update and the output."};
  constexpr const char* published[][2] = {{"684", "4"}, {"1237", "13"}, {"10222", "26"}, {"30556", "89"}};
  const auto circuits = fpga::generator_circuits();
  for (std::size_t i = 0; i < circuits.size(); ++i) {
    Claim cells{std::string(circuits[i].name) + " cells", published[i][0]};
    Claim depth{std::string(circuits[i].name) + " logic depth", published[i][1]};
    if (fpga::yosys_found() && (effort.full || !circuits[i].slow)) {
      const fpga::Synthesis synthesis = synthesise(circuits[i]);
      cells.ours = synthesis.cells;
      depth.ours = synthesis.depth;
      cells.reason =
          "ours are generic two-input gates with no timing target; the note's are from a 7 nm library with "
          "larger cells, placed and routed for 1 GHz";
    } else {
      cells.reason = fpga::yosys_found() ? "it takes minutes" : "it needs Yosys";
    }
    cells.command = depth.command = "stochata reproduce ipu-cells --full";
    depth.reason = cells.reason;
    table.claims.insert(table.claims.end(), {cells, depth});
  }
  return table;
}

PaperTable ipu_batteries(const Effort& /*effort*/) {
  constexpr int statistics = 160, seeds = 100;
  PaperTable table{"Hanlon: failures over 100 seeds"};
  table.claims.push_back({"BigCrush, by chance in one view", "32", statistics * seeds * 2 * suspect_level});
  struct Row {
    const char *generator, *bigcrush, *gjrand;
  };
  constexpr Row rows[] = {{"mt19937", "1427", "107"},
                          {"pcg64", "204", "15"},
                          {"philox4x32", "195", "7"},
                          {"xoroshiro128plus", "525", "210"},
                          {"xoroshiro128aox", "210", "205"}};
  for (const Row& row : rows) {
    table.claims.push_back({fmt::format("BigCrush, six views of {}", row.generator), row.bigcrush, std::nullopt,
                            "600 runs need TestU01 and months of CPU",
                            "stochata rng test GENERATOR --battery bigcrush --seeds 100 --view VIEW"});
  }
  for (const Row& row : rows) {
    table.claims.push_back({fmt::format("Gjrand, {}", row.generator), row.gjrand, std::nullopt,
                            "100 runs of 10 TB need Gjrand and months of CPU",
                            "stochata rng stream GENERATOR --seed SEED --format raw | mcp --ten-tera"});
  }
  return table;
}

PaperTable fpga_words(const Effort& /*effort*/) {
  PaperTable table{"Loxton et al., section IV-B: the words from the seed 3429426846", Basis::simulated};
  constexpr std::array published = {"1714713423", "4021373852", "2028872688", "2188049475"};
  std::array<std::uint32_t, published.size()> words{};
  generate(fpga::Seeding::stride, 3429426846, 0, words);
  for (std::size_t i = 0; i < words.size(); ++i)
    table.claims.push_back({fmt::format("word {}", i + 1), published[i], words[i]});
  return table;
}

struct FpgaRow {
  std::uint64_t words;
  std::array<double, 5> serial_seconds;  ///< Table I, for five seeds
  const char *generating, *storing, *speed_up;
};

constexpr FpgaRow fpga_rows[] = {
    {1, {9.960e-5, 9.960e-5, 2.991e-4, 9.720e-5, 9.920e-5}, "1.00e-8", "3.00e-8", "4.63e3"},
    {10, {9.775e-4, 1.194e-3, 1.590e-3, 1.792e-3, 1.687e-3}, "1.00e-8", "7.00e-8", "2.07e4"},
    {100, {5.934e-2, 6.444e-2, 7.046e-2, 7.046e-2, 6.971e-2}, "7.00e-8", "5.80e-7", "1.15e5"},
    {1000, {0.7770, 0.7802, 0.7242, 0.7388, 0.7688}, "6.70e-7", "5.68e-6", "1.33e5"},
    {10'000, {6.823, 6.654, 6.201, 6.432, 6.662}, "6.67e-6", "5.67e-5", "1.16e5"},
    {16'000, {7.613, 7.074, 6.919, 7.142, 6.857}, "1.07e-5", "9.07e-5", "7.85e4"},
};

double stored_seconds(std::uint64_t words) {
  const fpga::Cycles cycles = fpga::cycles_for(words);
  return (cycles.generating + cycles.storing) / fpga::default_clock_hz;
}

PaperTable fpga_times(const Effort& /*effort*/) {
  PaperTable table{"Loxton et al., Table II: seconds"};
  for (const FpgaRow& row : fpga_rows) {
    table.claims.push_back({fmt::format("generate {}", row.words), row.generating,
                            fpga::cycles_for(row.words).generating / fpga::default_clock_hz});
    table.claims.push_back({fmt::format("generate and store {}", row.words), row.storing, stored_seconds(row.words)});
  }
  return table;
}

PaperTable fpga_speed_ups(const Effort& /*effort*/) {
  PaperTable table{
      .title = "Loxton et al., Table III: the paper's serial times (Table I) over our modelled ones",
      .remark = "The serial loop prints every word, so these are speed-ups over a console, not over a CPU."};
  for (const FpgaRow& row : fpga_rows) {
    const double serial = std::reduce(row.serial_seconds.begin(), row.serial_seconds.end()) / row.serial_seconds.size();
    table.claims.push_back(
        {fmt::format("speed-up for {}", row.words), row.speed_up, serial / stored_seconds(row.words)});
  }
  return table;
}

}  // namespace

std::vector<TableRecipe> dpu_ipu_and_fpga_tables() {
  return {{"dpu-generators", dpu_generators}, {"dpu-samplers", dpu_samplers}, {"ipu-cells", ipu_cells},
          {"ipu-batteries", ipu_batteries},   {"fpga-words", fpga_words},     {"fpga-times", fpga_times},
          {"fpga-speed-ups", fpga_speed_ups}};
}

}  // namespace stochata
