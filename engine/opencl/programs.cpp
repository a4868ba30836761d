#include <stochata/engine/opencl/programs.hpp>

#include <fmt/format.h>

#include <stochata/rng/purpose.hpp>

namespace stochata::opencl {
namespace {

/// The build makes a string of each .cl file, named after it: `law_cl`, `step_cl` and so on.
#include "opencl_sources.inc"

std::string definitions(std::initializer_list<std::pair<std::string_view, std::uint32_t>> constants) {
  std::string text;
  for (const auto& [name, value] : constants) text += fmt::format("#define {} {}\n", name, value);
  return text;
}

std::string shared_text(std::uint32_t most_planes, std::uint32_t most_exits) {
  const auto number = [](Purpose purpose) { return static_cast<std::uint32_t>(purpose); };
  return definitions({{"PURPOSE_LEADING_BYTES", number(Purpose::leading_bytes)},
                      {"PURPOSE_TRAILING_BITS", number(Purpose::trailing_bits)},
                      {"PURPOSE_DITHER", number(Purpose::dither)},
                      {"PURPOSE_INITIAL_STATES", number(Purpose::initial_states)},
                      {"PURPOSE_MOVES", number(Purpose::moves)},
                      {"PURPOSE_MOVE_ROUNDING", number(Purpose::move_rounding)},
                      {"PURPOSE_AP_SYMBOLS", number(Purpose::ap_symbols)},
                      {"PURPOSE_AP_TABLES", number(Purpose::ap_tables)},
                      {"PURPOSE_AP_ROUNDING", number(Purpose::ap_rounding)},
                      {"BLOCK_AGENTS", block_agents},
                      {"MOST_PLANES", most_planes},
                      {"MOST_EXITS", most_exits}}) +
         prelude_cl + generators_cl + broadcast_cl + records_cl + law_cl + columns_cl + counting_cl + thresholds_cl;
}

}  // namespace

Program step_program(Device& device, const Specialisation& kind) {
  return device.program(definitions({{"SOURCE_PHILOX", philox_code},
                                     {"SOURCE_THREEFRY", threefry_code},
                                     {"SOURCE_BROADCAST", broadcast_code},
                                     {"SOURCE_LINEAR", linear_code},
                                     {"SOURCE", kind.source},
                                     {"ESTIMATES", kind.estimates},
                                     {"WEIGHS_CONTACTS", kind.weighs_contacts},
                                     {"VALUES_BY_SLOT", kind.values_by_slot}}) +
                        shared_text(kind.most_planes, kind.most_exits) + estimates_cl + words_cl + step_cl);
}

Program bookkeeping_program(Device& device, const Specialisation& kind) {
  constexpr std::uint32_t planes_of_any_model = 8;
  return device.program(shared_text(planes_of_any_model, kind.most_exits) + totals_cl + choice_cl + choose_cl);
}

Program blocks_program(Device& device) { return device.program(std::string(generators_cl) + blocks_cl); }

}  // namespace stochata::opencl
