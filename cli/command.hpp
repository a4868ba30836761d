// A description of the command line. It keeps CLI11, which is slow to compile, in one source file.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace stochata::cli {

struct Option {
  /// A bool is a flag, a vector may be repeated, and the others show their initial value as the default.
  using Target = std::variant<bool*, std::string*, std::uint64_t*, double*, std::optional<std::string>*,
                              std::optional<std::uint64_t>*, std::optional<double>*, std::vector<std::string>*>;

  std::string names;  ///< "-o,--output"; without dashes, a positional argument
  Target target;
  std::string help;
  bool required = false;
  std::vector<std::string> choices;
  std::uint64_t least = 0, most = UINT64_MAX;  ///< for whole numbers
  std::string or_word;  ///< if given, a text target takes this word, or else a whole number in plain digits

  bool positional() const { return !names.starts_with('-'); }
  bool takes_value() const { return !std::holds_alternative<bool*>(target); }
};

inline Option force_option(bool& force) {
  return {"--force", &force, "Replace a file of another kind, or another job's checkpoint; never an input"};
}

struct Command {
  std::string name;
  std::string help;
  std::vector<Option> options;
  std::list<Command> subcommands;
  std::function<int()> action;  ///< returns the exit status; an InputError becomes 2, any other exception 1

  Command& subcommand(std::string subname, std::string subhelp) {
    return subcommands.emplace_back(Command{.name = std::move(subname), .help = std::move(subhelp)});
  }

  /// Calls `visit` with this command and each below it, and the words that call it: "stochata rng list".
  void for_each(const std::function<void(const Command&, const std::string& words)>& visit,
                const std::string& above = "") const {
    visit(*this, above + name);
    for (const Command& sub : subcommands) sub.for_each(visit, above + name + " ");
  }

  /// Sets the action, and returns the settings that it will be called with, for the options to point into.
  template <class Settings>
  Settings& runs(int (*function)(const Settings&)) {
    const auto settings = std::make_shared<Settings>();
    action = [settings, function] { return function(*settings); };
    return *settings;
  }
};

/// Each file in commands/ defines one of these, which adds its command to the program.
struct Registration {
  using Declare = void (*)(Command& program);
  explicit Registration(Declare declare) { all().push_back(declare); }

  static std::vector<Declare>& all() {
    static std::vector<Declare> declarations;
    return declarations;
  }
};

}  // namespace stochata::cli
