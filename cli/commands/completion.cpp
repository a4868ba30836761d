#include <fmt/format.h>

#include <algorithm>

#include <stochata/io/sources/registry.hpp>

#include "cli/command.hpp"

namespace stochata::cli {
namespace {

struct CompletionSettings {
  const Command* program = nullptr;
  std::string shell;
};

std::string spaced(const std::vector<std::string>& words) {
  std::string text;
  for (const std::string& word : words) text += word + ' ';
  return text;
}

/// Lines of the script's `case`, by "COMMAND:WORD BEFORE". Where nothing that they offer fits, the shell offers files.
std::string completion_cases(const Command& command, const std::string& words) {
  std::string cases, offered, flags;
  for (const Command& sub : command.subcommands) offered += sub.name + ' ';
  for (const Option& option : command.options) {
    const bool names_source = option.names == "--rng" || option.names == "--reference";
    const std::string values = spaced(names_source ? source_names() : option.choices);
    if (option.positional()) {
      offered += values;
      continue;
    }
    std::string names = option.names;
    std::ranges::replace(names, ',', ' ');
    flags += names + ' ';
    if (!values.empty()) cases += fmt::format("    '{}:{}') offered='{}' ;;\n", words, option.names, values);
  }
  return cases + fmt::format("    '{}:'*) offered='{}' flags='{}--help' ;;\n", words, offered, flags);
}

int print_completion(const CompletionSettings& settings) {
  std::string commands, cases;
  settings.program->for_each([&](const Command& command, const std::string& words) {
    commands += words + '|';
    cases += completion_cases(command, words);
  });
  if (settings.shell == "zsh") fmt::print("autoload -U +X bashcompinit && bashcompinit\n");
  fmt::print(R"script(_stochata() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} command=stochata offered= flags= i
  for ((i = 1; i < COMP_CWORD; i++)); do
    [[ '|{}' == *"|$command ${{COMP_WORDS[i]}}|"* ]] && command="$command ${{COMP_WORDS[i]}}"
  done
  case "$command:${{COMP_WORDS[COMP_CWORD - 1]}}" in
{}  esac
  [[ $current == -* ]] && offered=$flags
  COMPREPLY=($(compgen -W "$offered" -- "$current"))
}}
complete -o default -F _stochata stochata
)script",
             commands, cases);
  return 0;
}

const Registration completion_command([](Command& program) {
  Command& command = program.subcommand("completion", "Print a script that lets a shell complete these commands");
  CompletionSettings& settings = command.runs(print_completion);
  settings.program = &program;
  command.options = {
      {.names = "shell", .target = &settings.shell, .help = "The shell", .required = true, .choices = {"bash", "zsh"}}};
});

}  // namespace
}  // namespace stochata::cli
