#include <fmt/format.h>

#include <stochata/base/input_error.hpp>

#include "cli/command.hpp"

namespace stochata::cli {
namespace {

struct ManualSettings {
  const Command* program = nullptr;
  std::string format = "man";
};

constexpr std::string_view conventions =
    "Results go to standard output, and progress and warnings to standard error. The exit status is 0 when done, 2 for "
    "bad usage or input, and 1 for any other failure. STOCHATA_SIMD=scalar, sse4, avx2, avx512 or neon caps the "
    "instruction "
    "set, which never changes a result.";

std::string replaced(std::string text, char letter, std::string_view with) {
  for (std::size_t at = text.find(letter); at != text.npos; at = text.find(letter, at + with.size())) {
    text.replace(at, 1, with);
  }
  return text;
}

std::string usage_of(const Option& option) {
  if (option.positional()) return option.names;
  return replaced(option.names, ',', ", ") + (option.takes_value() ? " VALUE" : "");
}

std::string meaning_of(const Option& option) {
  std::string text = option.help, usual;
  if (!option.choices.empty()) text += ". One of " + listed(option.choices);
  if (auto* const* value = std::get_if<std::string*>(&option.target)) usual = **value;
  if (auto* const* value = std::get_if<double*>(&option.target)) usual = fmt::format("{}", **value);
  if (auto* const* value = std::get_if<std::uint64_t*>(&option.target)) usual = std::to_string(**value);
  if (option.required) return text + ". Required";
  return usual.empty() ? text : text + ". Default: " + usual;
}

void print_man_page(const Command& program) {
  const auto roff = [](const std::string& text) { return "\\&" + replaced(replaced(text, '\\', "\\e"), '-', "\\-"); };
  fmt::print(".TH STOCHATA 1\n.SH NAME\nstochata \\- {}\n.SH SYNOPSIS\n.B stochata\n.I command\n[arguments]\n",
             program.help);
  fmt::print(".SH DESCRIPTION\n{}\n.SH COMMANDS\n", conventions);
  program.for_each([&](const Command& command, const std::string& words) {
    if (!command.action) return;
    fmt::print(".SS {}\n{}.\n", words, roff(command.help));
    for (const Option& option : command.options) {
      fmt::print(".TP\n\\fB{}\\fR\n{}.\n", roff(usage_of(option)), roff(meaning_of(option)));
    }
  });
  fmt::print(
      ".SH FILES\nExample scenarios are in share/stochata/scenarios, and the manual is in share/doc/stochata.\n");
}

void print_markdown(const Command& program) {
  fmt::print("# Commands\n\n`stochata manual --format markdown` writes this page.\n\n{}\n", conventions);
  program.for_each([&](const Command& command, const std::string& words) {
    if (!command.action) return;
    fmt::print("\n## `{}`\n\n{}.\n\n| argument | meaning |\n|---|---|\n", words, command.help);
    for (const Option& option : command.options) {
      fmt::print("| `{}` | {} |\n", usage_of(option), replaced(meaning_of(option), '|', "\\|"));
    }
  });
}

int print_manual(const ManualSettings& settings) {
  (settings.format == "man" ? print_man_page : print_markdown)(*settings.program);
  return 0;
}

const Registration manual_command([](Command& program) {
  Command& command = program.subcommand("manual", "Print the reference of all commands");
  ManualSettings& settings = command.runs(print_manual);
  settings.program = &program;
  command.options = {
      {.names = "--format", .target = &settings.format, .help = "The markup", .choices = {"man", "markdown"}}};
});

}  // namespace
}  // namespace stochata::cli
