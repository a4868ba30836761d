// The libFuzzer targets. Each gives bytes to parsers, which may return or throw InputError; all else is a finding.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <map>

#include <stochata/analysis/compare/run_sweep.hpp>
#include <stochata/analysis/compare/shard_codec.hpp>
#include <stochata/engine/replicate.hpp>
#include <stochata/engine/row_log.hpp>
#include <stochata/hardware/sources.hpp>
#include <stochata/io/anml.hpp>
#include <stochata/io/input/edge_list.hpp>
#include <stochata/io/input/number_tables.hpp>
#include <stochata/io/shard.hpp>

namespace stochata::fuzz {
namespace {

template <class Parse>
void may_refuse(const Parse& parse) {
  try {
    parse();
  } catch (const InputError&) {
    return;
  }
}

void expect(bool holds) {
  if (!holds) std::abort();
}

/// The bits of the length choose among a parser's options, so that plain files serve as seeds.
bool chosen(std::string_view bytes, unsigned bit) { return (bytes.size() >> bit & 1) != 0; }

std::string decoded(std::string_view bytes, Remarks& remarks) {
  return decode_text(std::string(bytes), "file", "", remarks);
}

/// Whether it holds a number that is allowed as a size, but would take long to build. Those of 11 digits are refused.
bool has_large_size(std::string_view text, std::size_t least_digits) {
  std::size_t digits = 0;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    const char next = i < text.size() ? text[i] : ' ';
    if (std::isdigit(static_cast<unsigned char>(next)) != 0) {
      ++digits;
    } else if (next != '_' && next != ',' && next != '\0') {
      const bool exponent =
          digits > 0 && (next == 'e' || next == 'E' || next == 'x') && !text.substr(i + 1).starts_with('-');
      if (exponent || (digits >= least_digits && digits < 11)) return true;
      digits = 0;
    }
  }
  return false;
}

struct Ignorer final : Observer {
  void record(const Row& /*row*/) override {}
};

void text_file(std::string_view bytes) {
  static const int file = memfd_create("input", 0);
  expect(ftruncate(file, 0) == 0 && pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  may_refuse([&] {
    Remarks remarks;
    const std::string text = read_text_file("/dev/fd/" + std::to_string(file), remarks, {.max_bytes = 1 << 20}).text;
    expect(text.find_first_of(std::string_view("\r\0", 2)) == text.npos);
  });
}

void edges(std::string_view bytes) {
  may_refuse([&] {
    Remarks remarks;
    const std::string text = decoded(bytes, remarks);
    if (text.find_first_of("%*") != text.npos && has_large_size(text, 6)) return;
    const EdgeOptions options{.directed = chosen(bytes, 0), .weighted = chosen(bytes, 1), .timed = chosen(bytes, 2)};
    const EdgeList list = parse_edges(text, "file", remarks, options);
    for (const auto& [source, target] : list.edges) expect(std::max(source, target) < list.agents.ids.size());
    expect(!options.weighted || list.weights.size() == list.edges.size());
    expect(!options.timed || list.times.size() == list.edges.size());
  });
}

void tables(std::string_view bytes) {
  Remarks remarks;
  std::string text;
  may_refuse([&] { text = decoded(bytes, remarks); });
  may_refuse([&] {
    const AgentTable table = parse_agent_table(text, "file", remarks);
    for (const AgentTable::Column& column : table.columns) expect(column.values.size() == table.ids.size());
  });
  may_refuse([&] {
    const SquareMatrix matrix = parse_square_matrix(text, "file", remarks);
    expect(matrix.values.size() == matrix.size * matrix.size);
  });
  may_refuse([&] {
    for (const double value : parse_number_list(text, "file", remarks).values) expect(value >= 0);
  });
}

/// What is accepted must be accepted again as the results file records it.
void scenario(std::string_view bytes) {
  if (bytes.find_first_of("/\\") != bytes.npos || has_large_size(bytes, 4)) return;  // no paths out of the folder
  std::string resolved;
  may_refuse([&] { resolved = parse_scenario(bytes, "file", {}, 1).resolved; });
  if (!resolved.empty()) expect(parse_scenario(resolved, "file").resolved == resolved);
}

void anml(std::string_view bytes) {
  may_refuse([&] {
    const ap::SymbolClass symbols = ap::parse_symbol_class(bytes);
    expect(symbols.none() || ap::parse_symbol_class(ap::to_text(symbols)) == symbols);
  });
  may_refuse([&] {
    Remarks remarks;
    const ap::Design design = parse_anml(decoded(bytes, remarks), "file");
    for (const ap::Element& element : design.elements) {
      for (const ap::ElementIndex output : element.outputs) expect(output < design.elements.size());
    }
  });
}

void arguments(std::string_view bytes) {
  if (bytes.find("file") == bytes.npos) may_refuse([&] { make_source(bytes); });
  may_refuse([&] { expect(parse_shard(bytes).count > 0); });
  if (has_large_size(bytes, 4)) return;
  may_refuse([&] { expect(Grid({parse_axis(bytes)}).size() > 0); });
  may_refuse([&] {
    parse_scenario(
        "model.preset = 'si'\nmodel.infection.rate = 1\npopulation = { kind = 'well-mixed', size = 9 }\nrun.steps = 1",
        "file", {std::string(bytes.substr(0, bytes.find_first_of("/\\")))}, 1);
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
    Replicate replicate(plan, *source, {});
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
  static const auto target =
      std::map<std::string, void (*)(std::string_view)>{
          {"text_file", text_file}, {"edges", edges},         {"tables", tables},         {"scenario", scenario},
          {"anml", anml},           {"arguments", arguments}, {"checkpoint", checkpoint}, {"shard", shard}}
          .at(std::getenv("STOCHATA_FUZZ"));
  target({reinterpret_cast<const char*>(data), size});
  return 0;
}
