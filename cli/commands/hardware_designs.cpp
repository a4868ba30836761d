#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include <stochata/analysis/devices/ap_designs.hpp>
#include <stochata/base/escaping.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/utf8.hpp>
#include <stochata/hardware/ap/sources/options.hpp>
#include <stochata/io/ap/anml.hpp>
#include <stochata/io/ap/stochastic_matrix.hpp>
#include <stochata/io/earlier_file.hpp>
#include <stochata/io/provenance.hpp>

#include "cli/commands/hardware.hpp"
#include "cli/scenario_flags.hpp"

namespace stochata::cli {
namespace {

/// In the order of ap::Form.
std::vector<std::string> form_names() { return {"two-cycle", "every-cycle", "gated"}; }

/// The flags of both commands.
struct DesignFlags {
  DeviceSetting setting;
  std::optional<std::string> output, dot;
  bool json = false, force = false;

  void declare(Command& command, const char* output_help) {
    command.options.push_back({"-o,--output", &output, output_help});
    command.options.push_back({"--dot", &dot, "Write a drawing for Graphviz here"});
    command.options.push_back(force_option(force));
    // Every element is built in memory.
    constexpr std::uint64_t most_chips = 256;
    declare_chip(command, setting, most_chips);
    command.options.push_back({"--json", &json, "Print one JSON object"});
  }

  Board board() const { return {ap::make_chip(setting.memory, setting.capacity), setting.most_devices.value_or(1)}; }
};

/// The files asked for. They are checked before the work, and replaced only after it.
struct Outputs {
  /// `require_replaceable` is the check for the kind of file that -o names.
  Outputs(const DesignFlags& flags, const std::vector<std::string>& inputs,
          void (*require_replaceable)(const std::string&)) {
    if (flags.output && flags.dot && same_file(*flags.output, *flags.dot)) {
      throw InputError("-o and --dot name the same file; give each its own");
    }
    if (flags.output) main.emplace(*flags.output, inputs);
    if (flags.dot) drawing.emplace(*flags.dot, inputs);
    if (flags.output && !flags.force) require_replaceable(*flags.output);
    if (flags.dot && !flags.force) require_replaceable_by_drawing(*flags.dot);
  }

  void commit(const ap::Design& design) {
    std::vector<OutputFile*> files;
    if (main) files.push_back(&*main);
    if (drawing) files.emplace_back(&*drawing)->write(to_graphviz(design));
    OutputFile::commit_together(files);
  }

  std::optional<OutputFile> main, drawing;
};

void add_remarks(DeviceReport& report, const Remarks& remarks) {
  report.warnings.insert(report.warnings.end(), remarks.warnings.begin(), remarks.warnings.end());
  report.caveats.insert(report.caveats.end(), remarks.notes.begin(), remarks.notes.end());
}

/// How a matrix file is laid out, for where that cannot be detected.
struct MatrixFlags {
  std::optional<std::string> separator, decimal, header, encoding, sheet, member, hidden_rows;
  std::optional<std::uint64_t> skip_rows;

  void declare(Command& command) {
    command.options.insert(
        command.options.end(),
        {{.names = "--separator",
          .target = &separator,
          .help = "Of the matrix's cells",
          .choices = {",", ";", "|", "tab", "space"}},
         {.names = "--decimal", .target = &decimal, .help = "Its decimal mark", .choices = {".", ","}},
         {.names = "--header", .target = &header, .help = "Whether it has a header", .choices = {"true", "false"}},
         {"--skip-rows", &skip_rows, "Lines above it"},
         {"--encoding", &encoding, "Its encoding, such as CP1251"},
         {"--sheet", &sheet, "Its sheet, in an xlsx workbook"},
         {.names = "--hidden-rows",
          .target = &hidden_rows,
          .help = "Whether to read the rows that it hides",
          .choices = {"true", "false"}},
         {"--member", &member, "Its file, in an archive"}});
  }

  bool any() const { return separator || decimal || header || encoding || sheet || hidden_rows || member || skip_rows; }

  TextOptions text_options() const {
    return {encoding.value_or(""), member.value_or(""), sheet.value_or(""),
            hidden_rows ? std::optional(hidden_rows == "true") : std::nullopt};
  }

  TableOptions table_options() const {
    TableOptions options{.skip_rows = skip_rows};
    if (separator) options.separator = separator == "tab" ? '\t' : separator == "space" ? ' ' : separator->front();
    if (decimal) options.decimal = decimal->front();
    if (header) options.header = header == "true";
    return options;
  }
};

struct CompileSettings {
  ScenarioRequest scenario;
  std::optional<std::string> matrix, form, start;
  std::optional<std::uint64_t> chains, hidden;
  MatrixFlags layout;
  DesignFlags flags;
};

std::optional<ap::Form> form_of(const CompileSettings& settings) {
  if (!settings.form) return std::nullopt;
  const auto names = form_names();
  return static_cast<ap::Form>(std::ranges::find(names, *settings.form) - names.begin());
}

/// The flag, or else the option of the scenario's own source.
unsigned hidden_states(const CompileSettings& settings, const Scenario& scenario) {
  SourceOptions source(scenario.rng);
  return settings.hidden.value_or(source.name() == "ap" ? ApOptions::from(source).hidden : 1);
}

Compiled from_matrix(const CompileSettings& settings) {
  if (!settings.scenario.sets.empty()) throw InputError("--set changes a scenario, not a matrix; leave it out");
  Remarks remarks;
  const ap::StochasticMatrix matrix = read_stochastic_matrix(*settings.matrix, remarks, settings.layout.text_options(),
                                                             settings.layout.table_options());
  const auto start = std::ranges::find(matrix.states, settings.start.value_or(matrix.states.front()));
  if (start == matrix.states.end()) {
    throw InputError(fmt::format("--start is {}, but the states of {} are {}", in_quotes(*settings.start),
                                 *settings.matrix, printable(listed(matrix.states))));
  }
  const ap::ChainShape shape{form_of(settings).value_or(ap::Form::two_cycle),
                             static_cast<unsigned>(settings.hidden.value_or(1))};
  Compiled compiled = compile_matrix(matrix, shape, start - matrix.states.begin(), settings.chains.value_or(1),
                                     settings.scenario.seed.value_or(1), settings.flags.board());
  add_remarks(compiled.report, remarks);
  return compiled;
}

int compile(const CompileSettings& settings) {
  if (settings.matrix.has_value() != settings.scenario.path.empty()) {
    throw InputError("give either --matrix FILE or --scenario FILE");
  }
  std::optional<Scenario> scenario;
  if (!settings.matrix) {
    if (settings.chains || settings.start) {
      throw InputError("--chains and --start go with --matrix; a scenario has its own agents and initial states");
    }
    if (settings.layout.any()) {
      throw InputError(
          "--separator and the other flags of a file's layout go with --matrix; a scenario has keys for them");
    }
    scenario = settings.scenario.in_steps_for("a circuit").load(messages());
  }
  Outputs outputs(settings.flags,
                  scenario ? provenance_of(*scenario, settings.scenario.path).files() : std::vector{*settings.matrix},
                  require_replaceable_by_drawing);
  const Compiled compiled = scenario ? compile_experiment(scenario->experiment, form_of(settings),
                                                          hidden_states(settings, *scenario), settings.flags.board())
                                     : from_matrix(settings);
  if (outputs.main) outputs.main->write(to_anml(compiled.design));
  outputs.commit(compiled.design);
  return print_report(compiled.report, settings.flags.json);
}

struct SimulateSettings {
  std::string path;
  std::optional<std::string> input;
  std::optional<std::uint64_t> cycles;
  std::uint64_t seed = 1;
  DesignFlags flags;
};

/// The bytes of the input file, or else random ones.
DesignRun symbols_of(const SimulateSettings& settings) {
  constexpr std::uint64_t default_cycles = 10'000;
  const auto unreadable = [path = settings.input.value_or("")] {
    return InputError(fmt::format("cannot read the input {}: {}", in_quotes(path), std::strerror(errno)));
  };
  std::shared_ptr<std::FILE> file;
  if (settings.input) {
    std::FILE* opened = std::fopen(settings.input->c_str(), "rb");
    if (opened == nullptr) throw unreadable();
    file.reset(opened, std::fclose);
  }
  return {[file, unreadable, left = settings.cycles.value_or(file ? UINT64_MAX : default_cycles),
           random = SetupRandom(settings.seed, Purpose::ap_symbols)]() mutable -> std::optional<std::uint8_t> {
    if (left-- == 0) return std::nullopt;
    if (!file) return random.word() >> 24;
    if (const int byte = std::fgetc(file.get()); byte != EOF) return byte;
    if (std::ferror(file.get()) != 0) throw unreadable();
    return std::nullopt;
  }};
}

int simulate(const SimulateSettings& settings) {
  Remarks remarks;
  const ap::Design design = read_anml(settings.path, remarks);
  DesignRun run = symbols_of(settings);
  Outputs outputs(settings.flags, {settings.path, settings.input.value_or(settings.path)},
                  require_replaceable_by_table);
  std::string rows = "cycle,element,code\n";
  if (outputs.main) {
    run.on_report = [&](std::uint64_t cycle, const ap::Element& element) {
      rows += fmt::format("{},{},{}\n", cycle, csv_field(element.id), csv_field(*element.report));
      if (rows.size() > BUFSIZ) outputs.main->write(std::exchange(rows, ""));
    };
  }
  DeviceReport report = run_design(design, settings.flags.board(), run);
  if (outputs.main) outputs.main->write(rows);
  outputs.commit(design);
  add_remarks(report, remarks);
  return print_report(report, settings.flags.json);
}

void declare_compile(Command& command) {
  constexpr std::uint64_t most_chains = 1 << 20;
  CompileSettings& settings = command.runs(compile);
  command.options = {
      {"--matrix", &settings.matrix, "A stochastic matrix in CSV, whose rows are the states moved from"},
      {.names = "--chains",
       .target = &settings.chains,
       .help = "Copies of its chain (1)",
       .least = 1,
       .most = most_chains},
      {"--start", &settings.start, "The state in which they start (the first)"},
      {.names = "--form", .target = &settings.form, .help = "Of a chain (two-cycle)", .choices = form_names()},
      {.names = "--hidden",
       .target = &settings.hidden,
       .help = "States of a hidden chain beside each (those of the scenario's source, or 1)",
       .least = 1,
       .most = ApOptions::most_hidden}};
  settings.layout.declare(command);
  declare_scenario(command, settings.scenario, "--scenario");
  settings.flags.declare(command, "Write the design here, as ANML");
}

void declare_simulate(Command& command) {
  SimulateSettings& settings = command.runs(simulate);
  command.options = {{.names = "design", .target = &settings.path, .help = "An ANML file", .required = true},
                     {"--input", &settings.input, "A file whose bytes are the symbols; by default they are random"},
                     {"--cycles", &settings.cycles, "Symbols to consume (the whole input, or 10000)"},
                     {"--seed", &settings.seed, "Of the random symbols"}};
  settings.flags.declare(command, "Write every report here, as CSV");
}

}  // namespace

void declare_ap_designs(Command& ap) {
  declare_compile(ap.subcommand("compile", "Turn a matrix or a scenario into elements, and place them"));
  declare_simulate(ap.subcommand("simulate", "Place an ANML design, and run it element by element"));
}

}  // namespace stochata::cli
