// The bytes of a shard. tests/cli/test_stored_files.py holds them to the stored format.
#include <doctest/doctest.h>

#include <stochata/jobs/shard_codec.hpp>

namespace stochata {
namespace {

MeasuredComparison two_small_arms() {
  const Measurements table{.agents = 9,
                           .replicates = 2,
                           .names = {"final:I"},
                           .values = {{3, 4}},
                           .states = {"I"},
                           .rows = {0},
                           .times = {0},
                           .counts = {3, 4}};
  return {.arms = {{"a", "philox4x32", table}, {"b", "ap", table}}};
}

SweepPart one_costed_point(std::optional<Finding> finding) {
  return {{{"rng", {"ap"}}}, {.device = "ap", .points = {{.finding = std::move(finding), .cost = 2}}}};
}

TEST_CASE("a shard's bytes are refused if they are cut short or run on") {
  std::vector<std::byte> bytes = encode_part(two_small_arms());
  CHECK(decode_comparison_part(bytes).arms[1].measurements.values[0][1] == 4);
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    CHECK_THROWS_AS(decode_comparison_part(std::span(bytes).first(size)), InputError);
  }
  bytes.emplace_back();
  CHECK_THROWS_WITH(decode_comparison_part(bytes), "its part has bytes past its end");
}

TEST_CASE("a comparison's shard must have an outcome for each replicate") {
  MeasuredComparison part = two_small_arms();
  part.arms[1].measurements.values[0].pop_back();
  CHECK_THROWS_WITH(decode_comparison_part(encode_part(part)), "its outcomes do not match its replicates");
}

TEST_CASE("a sweep's shard must have a whole verdict for each point with a cost") {
  const auto decoded = [](std::optional<Finding> finding) {
    return decode_sweep_part(encode_part(one_costed_point(std::move(finding))));
  };
  CHECK(decoded(Finding{.verdict = Verdict::differs}).sweep.points[0].cost == 2);
  CHECK(decoded(Finding{.verdict = Verdict::inconclusive, .replicates_needed = 50}).sweep.points[0].cost == 2);
  CHECK_THROWS_WITH(decoded({}), "a point has a cost but no verdict");
}

}  // namespace
}  // namespace stochata
