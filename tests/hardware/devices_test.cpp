#include <doctest/doctest.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/engine/ensemble/trajectories.hpp>
#include <stochata/hardware/ap/prng/performance.hpp>
#include <stochata/hardware/devices.hpp>
#include <stochata/hardware/dpu/counted_word.hpp>
#include <stochata/hardware/dpu/lehmer_words.hpp>
#include <stochata/hardware/dpu/model.hpp>
#include <stochata/hardware/fpga/source.hpp>
#include <stochata/hardware/ipu/half.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/rng/sequential/sequential_source.hpp>
#include <stochata/rng/sequential/xoroshiro128.hpp>

#include "hardware/small_experiments.hpp"

namespace stochata {
namespace {

using Words = std::vector<std::uint32_t>;

const char* const specifications[] = {"dpu",
                                      "dpu:generator=swc,dpus=3",
                                      "dpu:generator=mt19937,tasklets=2",
                                      "dpu:generator=chacha20,tasklets=1",
                                      "dpu:generator=lehmer,dpus=5,tasklets=24",
                                      "dpu:generator=pcg32",
                                      "ipu",
                                      "ipu:tiles=1,workers=1",
                                      "fpga-lfsr",
                                      "fpga-lfsr:seeding=leapfrog"};

Words words_of_step(Draws& draws, std::uint32_t agents, std::uint32_t step) {
  const std::vector<std::uint8_t> states(agents);
  Words words(agents);
  for (std::uint32_t first = 0; first < agents; first += block_agents) {
    const std::size_t size = std::min<std::size_t>(block_agents, agents - first);
    draws.fill({step, static_cast<std::uint32_t>(first / block_agents), {&states[first], size}}, {&words[first], size});
  }
  return words;
}

/// Step after step.
Words words_of(std::string_view specification, const RunShape& shape, std::uint32_t replicate = 0) {
  const auto draws = make_source(specification)->start(shape, replicate);
  Words words;
  for (std::uint32_t step = 0; step < shape.steps; ++step) {
    for (const std::uint32_t word : words_of_step(*draws, shape.agents, step)) words.push_back(word);
  }
  return words;
}

/// To the digits shown.
void check_rounds_to(double value, double printed, double last_place) {
  CHECK(std::abs(value - printed) <= last_place / 2);
}

TEST_CASE("the AP model gives the paper's figures, as recomputed from its inputs") {
  const auto of = [](const ap::PrngChains& prng, const char* memory = "first", double capacity = 1) {
    return performance_of(prng, ap::make_chip(memory, capacity));
  };
  CHECK(of({.states = 2}).chains_per_block == 16);
  CHECK(of({.states = 4}).chains_per_block == 8);
  CHECK(of({}).chains_per_block == 3);
  CHECK(of({}).chains == 571);
  check_rounds_to(of({.reconfigure = 10'000}).throughput, 0.0475e9, 1e5);
  check_rounds_to(of({}).throughput, 4.079e9, 1e6);
  check_rounds_to(of({.reconfigure = 10'000'000}).throughput, 17.84e9, 1e7);
  check_rounds_to(of({}).exported, 0.4369e9, 1e5);
  check_rounds_to(of({}, "ddr3").throughput, 28.21e9, 1e7);
  check_rounds_to(of({}, "ddr4").throughput, 28.29e9, 1e7);
  check_rounds_to(of({}, "hmc").throughput, 28.52e9, 1e7);
  check_rounds_to(of({}).host_input, 41.3e6, 1e5);
  check_rounds_to(of({.reconfigure = 10'000'000}).host_input, 93.1e6, 1e5);
  check_rounds_to(of({}, "hmc").host_input, 289e6, 1e6);

  const ap::Performance larger = of({.chips = 4}, "hmc", 1.41);
  CHECK(larger.chains == 811);
  check_rounds_to(larger.throughput, 40.51e9, 1e7);
  check_rounds_to(larger.host_input, 354e6, 1e6);
  check_rounds_to(larger.bytes_per_joule, 4.07e9, 1e7);
  check_rounds_to(larger.bytes_per_joule / ap::gpu_bytes_per_joule, 6.85, 0.01);
  CHECK_THROWS_AS(of({.chains = 577}), InputError);
}

TEST_CASE("seeded as the author does, a tasklet gives the words of the code behind the DPU report") {
  // Outputs 1 and 10,000 from seed 1. For swc they are libstdc++'s, from the author's state.
  const std::tuple<std::string, std::uint32_t, std::uint32_t> answers[] = {{"swc", 0xb4b42b69, 0x45cb2b3b},
                                                                           {"mt19937", 0x6ac1f425, 0x49c8cdbb},
                                                                           {"chacha20", 0x818aa03c, 0xbe665da3},
                                                                           {"lehmer", 0x000021ac, 0xbad2503f},
                                                                           {"pcg32", 0x92f4146b, 0xee0eff44}};
  for (const auto& [generator, first, last] : answers) {
    const Words words = words_of("dpu:seeding=author,tasklets=1,generator=" + generator, {.agents = 5000, .steps = 2});
    CHECK(words.front() == first);
    CHECK(words.back() == last);
  }
  // Xorshift is linear, so the seed 2 gives twice the word of the seed 1. The second DPU repeats the first.
  CHECK(words_of("dpu:seeding=author,dpus=2,tasklets=2", {.agents = 4, .steps = 1}) ==
        Words{0x42021, 0x84042, 0x42021, 0x84042});
  CHECK(make_source("dpu:seeding=author")->review({}, {}).size() == 1);
  CHECK(make_source("dpu")->review({.agents = 1'000'000, .steps = 4294}, {}).empty());
  CHECK(make_source("dpu")->review({.agents = 1'000'000, .steps = 4295}, {}).size() == 1);
}

TEST_CASE("each IPU worker serves a run of agents from its own stream, across blocks") {
  constexpr std::uint32_t agents = 9001, run = 1502;  // the even number next above 9001 / 6
  const Words words = words_of("ipu:tiles=2,workers=3", {.seed = 5, .agents = agents, .steps = 2}, 7);
  Words expected(2 * agents);
  for (std::uint32_t worker = 0; worker < 6; ++worker) {
    auto stream = drawn_generator<Xoroshiro128Aox>(5, Purpose::device_seeds, 7, worker);
    for (std::uint32_t step = 0; step < 2; ++step) {
      std::uint64_t output = 0;
      for (std::uint32_t agent = worker * run; agent < std::min(agents, (worker + 1) * run); ++agent) {
        output = agent % 2 == 0 ? stream() : output >> 32;
        expected[step * agents + agent] = output;
      }
    }
  }
  CHECK(words == expected);
}

TEST_CASE("the FPGA source gives the paper's words, or with leapfrog those of the serial LFSR") {
  const RunShape shape = {.agents = 5000, .steps = 2};
  const Words stride = words_of("fpga-lfsr:seed=3429426846", shape);
  CHECK(Words(stride.begin(), stride.begin() + 4) == Words{1714713423, 4021373852, 2028872688, 2188049475});
  CHECK(stride.back() == 0x97b96385);
  CHECK(words_of("fpga-lfsr:seed=3429426846,seeding=leapfrog", shape).back() == 0x43dc2f6a);
  CHECK(words_of("fpga-lfsr:seed=1,seeding=leapfrog", {.agents = 100, .steps = 10}, 9).back() == 0xd7c81a15);
  CHECK_THROWS_AS(make_source("fpga-lfsr:seed=0,seeding=leapfrog"), InputError);
}

TEST_CASE("device sources depend on the seed and the replicate, resume exactly, and ignore the thread count") {
  constexpr std::uint32_t width = 101, height = 90, agents = width * height;
  Experiment experiment = sis_on_grid(width, height, 0.3, 0.2, 6);
  experiment.initial.placements[0].count = agents / 10;
  for (const std::string specification : specifications) {
    INFO(specification);
    const RunShape shape = {.seed = 1, .agents = agents, .steps = 1};
    const Words words = words_of(specification, shape);
    CHECK(words != words_of(specification, shape, 1));
    CHECK(words != words_of(specification, {.seed = 2, .agents = agents, .steps = 1}));

    const auto source = make_source(specification);
    const auto running = source->start(shape, 0), resumed = source->start(shape, 0);
    words_of_step(*running, agents, 0);
    resumed->restore(running->save());
    CHECK(words_of_step(*resumed, agents, 1) == words_of_step(*running, agents, 1));

    for (const std::uint32_t replicates : {1, 3}) {
      const Trajectories reference = simulate(experiment, *source, {.replicates = replicates, .stepper = "reference"});
      for (const unsigned threads : {1, 2, 3}) {
        CHECK(simulate(experiment, *source, {.replicates = replicates, .threads = threads}) == reference);
      }
    }
  }
}

TEST_CASE("Schrage's method equals the Lehmer step") {
  for (std::uint32_t x = 1; x < lehmer_modulus; x += 30'011) REQUIRE(dpu::schrage_step(x) == lehmer_step(x));
  for (const std::uint32_t x : {127'772U, 127'773U, lehmer_modulus - 1}) CHECK(dpu::schrage_step(x) == lehmer_step(x));
}

TEST_CASE("counted words compute as integers do, at the DPU's prices") {
  using dpu::CountedWord;
  const auto result_and_price = [](auto operation) {
    const dpu::InstructionCounter counter;
    const std::uint64_t value = operation().value();
    return std::pair<std::uint64_t, int>(value, dpu::InstructionCounter::instructions());
  };
  using Pair = std::pair<std::uint64_t, int>;
  CHECK(result_and_price([] { return CountedWord(3) - CountedWord(4); }) == Pair(UINT32_MAX, 1));
  CHECK(result_and_price([] { return CountedWord(1000) * CountedWord(5); }) == Pair(5000, 1 + 6 + 3));
  CHECK(result_and_price([] { return CountedWord(UINT32_MAX) * CountedWord(UINT32_MAX); }) == Pair(1, 1 + 6 + 32));
  CHECK(result_and_price([] { return CountedWord(1000) % CountedWord(7); }) == Pair(6, 1 + 7 + 8));
  CHECK(result_and_price([] { return CountedWord::Wide(1ULL << 33) * CountedWord::Wide(3); }) == Pair(3ULL << 33, 124));

  CHECK(dpu::instructions_per_word(dpu::Generator::xorshift32) == 6);
  // A block: 80 quarter rounds of 12, 16 additions, the counter, and 66 accesses to memory.
  CHECK(dpu::instructions_per_word(dpu::Generator::chacha20) == (80 * 12 + 16 + 1 + 66 * 2) / 16.0);
}

TEST_CASE("the DPU model keeps its in-sample fit: the report's order of generators, each within a factor of two") {
  constexpr double measured[] = {1.5, 7.5, 10.4, 29.7, 30.8, 44.8};
  double faster = 0;
  for (int i = 0; i < 6; ++i) {
    const double seconds =
        1e7 * instructions_per_word(static_cast<dpu::Generator>(i)) * dpu::seconds_per_instruction(1);
    CHECK(seconds > faster);
    CHECK(std::abs(std::log2(seconds / measured[i])) < 1);
    faster = seconds;
  }
  CHECK(dpu::seconds_per_instruction(11) == dpu::seconds_per_instruction(1));
  CHECK(dpu::seconds_per_instruction(22) == doctest::Approx(22 / 350e6).scale(0));
}

TEST_CASE("a scenario's cost follows from the stated inputs") {
  const auto about = [](double value) { return doctest::Approx(value).epsilon(1e-6).scale(0); };
  const Experiment mixed = sis_on({.contacts = Mixing{}}, 10'000, 0.1, 0.1, 100);

  // 16 agents a block by their reports; one reconfiguration a replicate; 3,072 bits to export each step.
  const DeviceCost ap = device_cost("ap", mixed, 10, "ap");
  CHECK(ap.devices == 4);
  CHECK(ap.seconds == about(10 * (45e-3 + 100 * 384 / 436'906'667.0)));
  CHECK(*ap.joules == about(ap.seconds * (4 * 4 + 35)));
  CHECK(ap.bottleneck == "reconfiguration");
  CHECK(device_cost("ap", mixed, 10, "ap:share=300").devices == 34);
  CHECK(device_cost("ap", mixed, 1, "ap:reconfigure=30").seconds == about(4 * 45e-3 + 100 * 384 / 436'906'667.0));
  CHECK(device_cost("ap", mixed, 1, "ap:symbols=2", {.memory = "hmc"}).seconds ==
        about(3072 * 8 * 32 / 160e9 + 200 * 7.5e-9));

  const DeviceCost dpu = device_cost("dpu", mixed, 1, "dpu:dpus=2,tasklets=20");
  CHECK(dpu.seconds == about(100 * 250 * (6 + 6) * 20 / 350e6));
  CHECK(dpu.devices == 2);
  CHECK(!dpu.joules);
  CHECK(*device_cost("dpu", mixed, 1, "dpu:dpus=2,tasklets=20", {.watts = 3}).joules == about(6 * dpu.seconds));

  const Experiment grid = sis_on_grid(1000, 1000, 0.1, 0.1, 100);
  CHECK(device_cost("ipu", grid, 1, "ipu").seconds == about(100 * 138 * (0.5 + 6 + 4 * 4) * 6e-9));
  CHECK_THROWS_WITH_AS(device_cost("ipu", grid, 1, "ipu:tiles=7"), doctest::Contains("tiles=8"), InputError);

  // 62 batches of 16,000 words, and one of 8,000.
  CHECK(device_cost("fpga", mixed, 1, "fpga-lfsr").seconds == about((62 * 9068 + 534 + 4001) * 1e-8));
  CHECK_THROWS_AS(device_cost("fpga", mixed, 1, "ipu"), InputError);
  CHECK_THROWS_AS(device_cost("ap", mixed, 1, "ap:reconfigur=3"), InputError);
}

TEST_CASE("every half survives both roundings, and ties go to the even neighbour") {
  CHECK(ipu::to_float({0x3C00}) == 1);
  CHECK(ipu::to_float({0x0001}) == 0x1p-24F);
  CHECK(ipu::to_float({0xFBFF}) == -65504);
  for (std::uint16_t bits = 0; bits < 0x7BFF; ++bits) {
    const float value = ipu::to_float({bits}), above = ipu::to_float({static_cast<std::uint16_t>(bits + 1)});
    REQUIRE(ipu::round_to_nearest(-value).bits == (bits | 0x8000));
    REQUIRE(ipu::round_stochastically(value, UINT32_MAX).bits == bits);
    REQUIRE(ipu::round_to_nearest((value + above) / 2).bits == bits + bits % 2);
  }
  CHECK(ipu::round_to_nearest(65519).bits == 0x7BFF);
  CHECK(ipu::round_to_nearest(65520).bits == 0x7C00);
  CHECK(ipu::round_stochastically(-INFINITY, 1).bits == 0xFC00);
  CHECK(std::isnan(ipu::to_float(ipu::round_stochastically(NAN, 1))));
}

TEST_CASE("stochastic rounding is unbiased, where rounding to nearest stalls a sum") {
  // A float has 13 more bits than a normal half, so an even spread of 2^16 noises gives the mean exactly.
  for (const float value : {0.1F, -3.14159F, 2047.9F, 65500.0F, 3e-5F}) {
    double sum = 0;
    for (std::uint32_t noise = 0; noise < 1 << 16; ++noise)
      sum += to_float(ipu::round_stochastically(value, noise << 16));
    CHECK(sum / (1 << 16) == value);
  }
  const ipu::LongSumResult result = ipu::add_up({.addend = 0.01F, .terms = 10'000, .trials = 100});
  CHECK(result.nearest == 32);  // where the spacing, 1/32, first exceeds twice the addend
  CHECK(std::abs(result.stochastic_mean - 100) < 4.5 * result.standard_error);
  CHECK(std::abs(result.nearest - 100) > 4.5 * result.standard_error);
}

}  // namespace
}  // namespace stochata
