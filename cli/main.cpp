#include <CLI/CLI.hpp>

#include <csignal>
#include <cstdio>
#include <new>

#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/simd.hpp>
#include <stochata/base/spelling.hpp>

#include "cli/command.hpp"
#include "cli/ranks.hpp"
#include "cli/standard_streams.hpp"
#include "cli/stop_signals.hpp"

namespace stochata::cli {
namespace {

constexpr int failure = 1, bad_input = 2;

/// What a shell reports of a program that SIGPIPE has ended.
constexpr int closed_pipe = 128 + SIGPIPE;

/// CLI11 would wrap -1 round to a huge number and read 010 as octal.
CLI::Validator whole_number(const Option& option) {
  const auto check = [least = option.least, most = option.most,
                      other = option.or_word](std::string& text) -> std::string {
    if (!other.empty() && text == other) return "";
    std::string digits = text;
    std::erase(digits, '_');
    std::uint64_t value = 0;
    const auto [end, error] = read_number(digits, value);
    if (error != std::errc() || end != digits.data() + digits.size() || value < least || value > most) {
      return "\"" + text + "\" must be a whole number from " + std::to_string(least) + " to " + std::to_string(most) +
             (other.empty() ? "" : ", or " + other);
    }
    text = std::to_string(value);
    return "";
  };
  return {check, ""};
}

template <class T>
CLI::Option* add_option(CLI::App& app, const Option& option, T* target) {
  if constexpr (std::is_same_v<T, bool>) {
    return app.add_flag(option.names, *target, option.help);
  } else {
    CLI::Option* added = app.add_option(option.names, *target, option.help);
    if constexpr (std::is_same_v<T, std::vector<std::string>>) {
      if (option.names.starts_with('-')) added->allow_extra_args(false);
    } else if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
      if (!option.required) added->capture_default_str();
    }
    constexpr bool whole = std::is_same_v<T, std::uint64_t> || std::is_same_v<T, std::optional<std::uint64_t>>;
    if (whole || !option.or_word.empty()) added->transform(whole_number(option));
    return added;
  }
}

void describe(CLI::App& app, const Command& command, const Command*& chosen) {
  for (const Option& option : command.options) {
    CLI::Option* added = std::visit([&](auto* target) { return add_option(app, option, target); }, option.target);
    added->required(option.required);
    if (!option.choices.empty()) added->check(CLI::IsMember(option.choices));
  }
  app.preparse_callback([&](std::size_t /*remaining*/) { chosen = &command; });
  app.require_subcommand(command.action ? 0 : 1, 1);
  for (const Command& sub : command.subcommands) describe(*app.add_subcommand(sub.name, sub.help), sub, chosen);
}

/// CLI11 says only that a subcommand is required.
std::string missing_command(const Command& parent, const std::vector<std::string>& unread) {
  std::vector<std::string> names;
  for (const Command& sub : parent.subcommands) names.push_back(sub.name);
  const std::string problem =
      unread.empty() ? parent.name + " needs a command. The commands are " + listed(names)
                     : "unknown command \"" + unread[0] + "\"; " + spelling_hint(unread[0], names, "commands");
  return problem + "; --help describes them";
}

int run(int argc, char** argv) {
  Command program{.name = "stochata", .help = "Agent-based epidemics with a swappable source of randomness."};
  for (const auto declare : Registration::all()) declare(program);
  program.subcommands.sort([](const Command& a, const Command& b) { return a.name < b.name; });

  CLI::App app(program.help, program.name);
  app.set_version_flag("--version", "stochata " STOCHATA_VERSION);
  const Command* chosen = &program;
  describe(app, program, chosen);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& done) {
    return app.exit(done);
  } catch (const CLI::ParseError& error) {
    if (!chosen->action) throw InputError(missing_command(*chosen, app.remaining(true)));
    throw InputError(std::string(error.what()) + "; --help lists the arguments");
  }
  apply_simd_environment();
  return chosen->action();
}

int report(const char* message, int status) {
  fail_with_ranks(status, stop_was_asked(), [&] { std::fprintf(stderr, "error: %s\n", message); });
  return status;
}

}  // namespace
}  // namespace stochata::cli

int main(int argc, char** argv) {
  using namespace stochata::cli;
  prepare_standard_streams();
  try {
    int status = 0;
    print_checked([&] { status = run(argc, argv); });
    return status;
  } catch (const StandardOutputError& error) {
    return error.reader_has_gone() ? closed_pipe : report(error.what(), failure);
  } catch (const stochata::InputError& error) {
    return report(error.what(), bad_input);
  } catch (const std::bad_alloc&) {
    return report("out of memory; try fewer agents or fewer threads", failure);
  } catch (const std::exception& error) {
    return report(error.what(), failure);
  }
}
