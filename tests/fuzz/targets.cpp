// libFuzzer's entry point, and the targets for scenarios, arguments and stored files.
#include "targets.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>

#include <stochata/analysis/sweep/run.hpp>
#include <stochata/engine/ensemble/row_log.hpp>
#include <stochata/engine/replicate/replicate.hpp>
#include <stochata/io/ap/anml.hpp>
#include <stochata/io/shard.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/jobs/shard_codec.hpp>

namespace stochata::fuzz {
namespace {

struct Ignorer final : Observer {
  void record(const Row& /*row*/) override {}
};

/// What is accepted must be accepted again as the results file records it.
void scenario(std::string_view bytes) {
  if (bytes.find_first_of("/\\") != bytes.npos || has_large_size(bytes, 4)) return;  // no paths out of the folder
  std::string resolved;
  may_refuse([&] { resolved = parse_scenario(bytes, "file", {}, {.spare_seed = 1}).resolved; });
  if (!resolved.empty()) expect(parse_scenario(resolved, "file").resolved == resolved);
}

void anml(std::string_view bytes) {
  may_refuse([&] {
    const ap::SymbolClass symbols = ap::parse_symbol_class(bytes);
    expect(symbols.none() || ap::parse_symbol_class(ap::to_text(symbols)) == symbols);
  });
  may_refuse([&] {
    Remarks remarks;
    const ap::Design design = parse_anml(decoded(bytes), "file");
    for (const ap::Element& element : design.elements) {
      for (const ap::ElementIndex output : element.outputs) expect(output < design.elements.size());
    }
  });
}

void arguments(std::string_view bytes) {
  if (bytes.find("file") == bytes.npos) may_refuse([&] { make_source(bytes); });
  may_refuse([&] { expect(parse_shard(bytes).count > 0); });
  may_refuse([&] {
    const std::vector<std::string> parameters = {"beta"}, states = {"S", "I"};
    Evaluator(parse_expression(bytes, parameters, states))(1, std::array{0.5}, std::array<std::uint64_t, 2>{9, 1});
  });
  if (has_large_size(bytes, 4)) return;
  may_refuse([&] { expect(Grid({parse_axis(bytes)}).size() > 0); });
  may_refuse([&] {
    parse_scenario(
        "model.preset = 'si'\nmodel.infection.rate = 1\npopulation = { kind = 'well-mixed', size = 9 }\nrun.steps = 1",
        "file", {std::string(bytes.substr(0, bytes.find_first_of("/\\")))}, {.spare_seed = 1});
  });
}

void checkpoint(std::string_view bytes) {
  static const Scenario small = parse_scenario(R"(
      model = { preset = "sis", infection.rate = 1, recovery.rate = 1 }
      population = { kind = "lattice", width = 3, height = 3 }
      initial.I.count = 2
      interventions = [{ at = 1, move = { from = "S", to = "I", count = 1 } }]
      run = { steps = 3, seed = 1 }
      output = { agents = true, transmissions = true })",
                                               "file");
  static const Plan plan(small.experiment);
  const ByteSpan raw = std::as_bytes(std::span(bytes));
  Ignorer ignorer;
  may_refuse([&] { RowReplay(small.experiment, ignorer).show(raw); });
  may_refuse([&] {
    static const auto source = make_source("xorshift32");
    static const PreparedStepper stepper = choose_stepper(small.experiment).prepare(plan);
    Replicate replicate(plan, *source, stepper.make, {});
    replicate.start(0);
    replicate.restore(raw);
    while (!replicate.done()) replicate.step();
  });
}

/// What is accepted must be fit to join, and must survive another trip through bytes.
void shard(std::string_view bytes) {
  const ByteSpan raw = std::as_bytes(std::span(bytes));
  std::vector<std::byte> again;
  may_refuse([&] {
    const MeasuredComparison part = decode_comparison_part(raw);
    for (const MeasuredArm& arm : part.arms) {
      expect(joined({arm.measurements, arm.measurements}).counts.size() == 2 * arm.measurements.counts.size());
    }
    again = encode_part(part);
  });
  if (!again.empty()) expect(encode_part(decode_comparison_part(again)) == again);
  again.clear();
  may_refuse([&] {
    SweepPart part = decode_sweep_part(raw);
    choose_cheapest(part.sweep, Grid(part.axes));
    again = encode_part(part);
  });
  if (!again.empty()) expect(encode_part(decode_sweep_part(again)) == again);
}

}  // namespace
}  // namespace stochata::fuzz

/// The environment's STOCHATA_FUZZ names the target.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace stochata::fuzz;
  static const auto target = std::map<std::string, void (*)(std::string_view)>{
      {"text_file", text_file}, {"workbook", workbook}, {"gexf", gexf},           {"node_link", node_link},
      {"matrices", matrices},   {"times", times},       {"edges", edges},         {"tables", tables},
      {"scenario", scenario},   {"anml", anml},         {"arguments", arguments}, {"checkpoint", checkpoint},
      {"shard", shard}}.at(std::getenv("STOCHATA_FUZZ"));
  target({reinterpret_cast<const char*>(data), size});
  return 0;
}
