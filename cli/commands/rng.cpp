#include <fmt/format.h>

#include <stochata/base/input_error.hpp>
#include <stochata/io/json.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/io/sources/word_streams.hpp>

#include "cli/commands/rng/subcommands.hpp"

namespace stochata::cli {
namespace {

struct RngSettings {
  bool json = false;
};

std::vector<std::string> other_sources() {
  std::vector<std::string> names = source_names();
  std::erase_if(names, has_own_stream);
  return names;
}

void print_list_json() {
  Json::Array generators;
  for (const GeneratorEntry& generator : stream_generators()) {
    generators.emplace_back(Json::Object{{"name", generator.name},
                                         {"family", generator.family},
                                         {"output_bits", generator.output_bits},
                                         {"state_bits", generator.state_bits},
                                         {"period", generator.period},
                                         {"notes", generator.notes}});
  }
  fmt::print("{}\n", Json(Json::Object{{"generators", generators}, {"other_sources", other_sources()}}).text());
}

void print_list() {
  constexpr std::string_view row = "{:<16}  {:>4}  {:>10}  {:<11}  {}\n";
  std::string family;
  for (const GeneratorEntry& generator : stream_generators()) {
    if (generator.family != family) {
      fmt::print("{}", family.empty() ? "" : "\n");
      family = generator.family;
      fmt::print(row, family, "bits", "state bits", "period", "good and bad for");
    }
    fmt::print(row, generator.name, generator.output_bits, generator.state_bits, generator.period, generator.notes);
  }
  fmt::print("\nSequential generators take the option streams=split|leapfrog|tree|naive.\nOther draw sources: {}.\n",
             listed(other_sources()));
}

int list(const RngSettings& settings) {
  (settings.json ? print_list_json : print_list)();
  return 0;
}

const Registration rng_command([](Command& program) {
  Command& rng = program.subcommand("rng", "List, stream, test and time the generators");
  Command& command = rng.subcommand("list", "Show each generator's state size, period and use");
  command.options = {{"--json", &command.runs(list).json, "Print one JSON object"}};
  declare_rng_stream(rng);
  declare_rng_test(rng);
  declare_rng_bench(rng);
});

}  // namespace
}  // namespace stochata::cli
