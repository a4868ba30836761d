#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <map>

#include <stochata/base/input_error.hpp>
#include <stochata/base/utf8.hpp>
#include <stochata/io/output_file.hpp>
#include <stochata/models/presets.hpp>

#include "cli/command.hpp"

namespace stochata::cli {
namespace {

struct NewSettings {
  std::string preset;
  std::optional<std::string> output;
};

constexpr std::string_view starting_scenario =
    R"(# A scenario to start from. Save it as {0}.toml, change what you like, and try:
#
#   stochata check {0}.toml
#   stochata run {0}.toml -o {0}.h5
#   stochata compare {0}.toml --rng ap:symbols=2

title = "{1} on a random network"

[parameters]                        # a name may stand for any rate or probability
beta = 0.03

[model]
preset = "{0}"
{2}
[population]
kind = "erdos-renyi"                # or well-mixed, lattice, barabasi-albert, watts-strogatz, groups, ...
size = 10_000
mean_degree = 10
# For your own contacts, replace those three lines with:
# kind = "network"
# file = "contacts.csv"

[initial]                           # everyone else starts in S
I = {{ count = 20 }}

# [[interventions]]
# at = 30
# until = 60
# set = {{ beta = 0.01 }}

[run]
until = 150                         # days. Rates act in continuous time, or in short steps for a source that needs them
# time = "discrete"                 # whole steps of dt, if that is what you mean
# dt = 0.5                          # the time between rows; 1 by default
# start = 2020-03-01                # times may then be dates, and outputs show them
replicates = 200
seed = 1                            # leave it out for a fresh one each time
rng = "philox4x32"                  # `stochata rng list` shows the others

[output]
agents = false                      # true also records each agent's state
)";

std::string scenario_for(const Preset& preset) {
  const std::map<std::string, std::string> lines = {
      {"infection", R"(infection = { rate = "beta" }       # a day, for each infectious contact)"},
      {"onset", "onset = { rate = 0.25 }             # E lasts 4 days on average; or give it a duration"},
      {"recovery", "recovery = { rate = 0.1 }           # I lasts 10 days on average; or give it a duration"},
      {"waning", "waning = { rate = 0.01 }            # R lasts 100 days on average"}};
  std::string transitions, capitals = preset.name;
  for (const Transition& transition : preset.automaton.transitions) transitions += lines.at(transition.name) + '\n';
  for (char& letter : capitals) letter += 'A' - 'a';
  return fmt::format(starting_scenario, preset.name, capitals, transitions);
}

int write_new(const NewSettings& settings) {
  const std::vector<Preset> all = presets();
  const std::string text = scenario_for(*std::ranges::find(all, settings.preset, &Preset::name));
  if (!settings.output) {
    fmt::print("{}", text);
    return 0;
  }
  if (access(settings.output->c_str(), F_OK) == 0) {
    throw InputError(fmt::format("{} is already there; choose another name, or remove it", *settings.output));
  }
  OutputFile file(*settings.output);
  file.write(text);
  file.commit();
  fmt::print("The scenario is in {}\n", printable(*settings.output));
  return 0;
}

const Registration new_command([](Command& program) {
  Command& command = program.subcommand("new", "Write a commented scenario to start from");
  NewSettings& settings = command.runs(write_new);
  std::vector<std::string> names;
  for (const Preset& preset : presets()) names.push_back(preset.name);
  command.options = {
      {.names = "preset", .target = &settings.preset, .help = "The model", .required = true, .choices = names},
      {"-o,--output", &settings.output, "A new file to write (default: standard output)"}};
});

}  // namespace
}  // namespace stochata::cli
