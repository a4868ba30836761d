#include <stochata/io/scenario/scenario.hpp>

#include <fmt/format.h>
#include <sys/random.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include <stochata/base/input_error.hpp>
#include <stochata/io/scenario/intervention_timing.hpp>
#include <stochata/io/scenario/kept_inputs.hpp>
#include <stochata/io/scenario/kind_of_time.hpp>
#include <stochata/io/scenario/observations.hpp>
#include <stochata/io/scenario/outbreak_cut.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/io/scenario/sections.hpp>
#include <stochata/io/scenario/stored_clock.hpp>
#include <stochata/io/scenario/stored_start.hpp>
#include <stochata/io/sources/registry.hpp>

namespace stochata {
namespace {

constexpr std::uint64_t max_scenario_bytes = std::uint64_t{64} << 20;

std::uint64_t read_seed(const Node& node) {
  if (node.is(Node::Type::integer) && node.integer >= 0) return node.integer;
  std::uint64_t seed = 0;
  const char* const last = node.string.data() + node.string.size();
  const auto [end, error] = std::from_chars(node.string.data(), last, seed);
  if (error != std::errc() || end != last)
    node.reject(fmt::format("be a whole number from 0 to {}, in quotes if it is above {}", UINT64_MAX, INT64_MAX));
  return seed;
}

void read_length(const Node& run, Experiment& experiment) {
  const Node* dt = run.find("dt");
  if (dt) experiment.dt = dt->positive();
  if (!run.find("steps") && !run.find("until"))
    run.fail("needs the key steps, as in steps = 100, or the time at which it ends, as in until = 100");
  const Node& length = run.one_of({"steps", "until"});
  const bool dated = length.is(Node::Type::string);
  const double until = length.key == "steps" ? 0 : dated ? time_in(length, experiment.start) : length.positive();
  if (length.key == "until" && until == 0) length.reject("be later than run.start");
  const std::uint64_t steps = length.key == "steps" ? length.whole(1, max_steps)
                                                    : std::max<std::uint64_t>(1, first_step_from(until, experiment.dt));
  if (steps > max_steps) {
    length.reject(fmt::format("be at most {:g}, which is {} steps; shorten the run, or raise run.dt",
                              max_steps * experiment.dt, max_steps));
  }
  experiment.steps = steps;
  if (dt && !std::isfinite(experiment.dt * experiment.steps)) dt->reject("be smaller");
}

void validate_end(const Node& run, const Experiment& experiment, Remarks& remarks) {
  const Node& length = run.one_of({"steps", "until"});
  if (length.key == "steps" || same_time(time_in(length, experiment.start), experiment.horizon())) return;
  remarks.warnings.push_back(
      fmt::format("{}: run.until is {}, which is no whole number of steps of {:.12g}, so the run ends at time {:.12g}; "
                  "choose a run.dt that divides it",
                  length.place, length.literal(), experiment.dt, experiment.horizon()));
}

void read_start_date(const Node& start, Experiment& experiment) {
  if (!start.is(Node::Type::string) || !date_seconds(start.string)) start.reject("be a date, such as 2020-03-01");
  experiment.start = date_in(start);
}

void read_run(const Node& run, Scenario& scenario) {
  run.allow({"steps", "until", "dt", "time", "start", "replicates", "seed", "setup_seed", "rng"});
  Experiment& experiment = scenario.experiment;
  if (const Node* start = run.find("start")) read_start_date(*start, experiment);
  read_length(run, experiment);
  constexpr double end_of_year_9999 = 253'402'300'799;
  if (experiment.start && *experiment.start + experiment.horizon() * seconds_a_day > end_of_year_9999) {
    run.find("start")->fail("makes the unit of time a day, and the run would end after the year 9999; remove it");
  }
  if (const Node* replicates = run.find("replicates")) scenario.replicates = replicates->whole(1, UINT32_MAX);
  experiment.seed = read_seed(*run.find("seed"));
  experiment.setup_seed = run.find("setup_seed") ? read_seed(*run.find("setup_seed")) : experiment.seed;
  if (const Node* rng = run.find("rng")) {
    scenario.rng = rng->text();
    try {
      make_source(scenario.rng);
    } catch (const InputError& error) {
      throw InputError(rng->place + ": " + error.what());
    }
  }
}

Recording read_output(const Node& output) {
  output.allow({"every", "agents", "transmissions", "first_entry", "groups", "final_state", "major_outbreak"});
  read_outbreak_cut(output);  // only to refuse a bad one: summaries read it from the recorded scenario
  const Node* every = output.find("every");
  return {.every = every ? static_cast<std::uint32_t>(every->whole(1, max_steps)) : 1,
          .agents = output.flag("agents", false),
          .transmissions = output.flag("transmissions", false),
          .first_entry = output.flag("first_entry", false),
          .final_state = output.flag("final_state", false)};
}

std::optional<Partition> read_counted_groups(const Node& output, PopulationPlan& population) {
  const Node* groups = output.find("groups");
  if (groups && groups->is(Node::Type::string)) return *population.roster().attribute(groups, *groups).partition;
  if (!output.flag("groups", true)) return std::nullopt;
  if (const Attribute* usual = population.default_groups()) return *usual->partition;
  return groups ? std::optional(*population.roster().attribute(nullptr, *groups).partition) : std::nullopt;
}

/// A key may be written "a.b" or a.b, which TOML nests. File names become full paths, since as overrides they would
/// start from the working folder.
void read_sweep(const Node& table, const ScenarioFiles& files, std::map<const Node*, std::string>& paths,
                std::vector<SweepAxis>& axes) {
  for (const Node& entry : table.entries()) {
    if (entry.is(Node::Type::table)) {
      read_sweep(entry, files, paths, axes);
      continue;
    }
    if (entry.one_or_many().empty()) entry.reject("have a value");
    SweepAxis& axis = axes.emplace_back(entry.path.substr(entry.path.find('.') + 1));
    const bool names_files = is_file_key(axis.key.substr(axis.key.rfind('.') + 1)) || axis.key == "initial.from";
    for (const Node& value : entry.one_or_many()) {
      axis.values.push_back(names_files && value.is(Node::Type::string)
                                ? string_literal(paths[&value] = files.full_path(value))
                                : value.literal());
    }
  }
}

/// The population of an earlier reading, if this one describes the same; or else the plan of a new one.
KeptInputs::BuiltPopulation plan_population(const std::shared_ptr<const Node>& document, const ModelSection& model,
                                            const Experiment& experiment, ParameterBook& parameters,
                                            ScenarioFiles& files, const KeptInputs& kept) {
  const auto names_a_group = [](const Node* table) { return table->find("group") != nullptr; };
  const KeptInputs::Setting setting{.setup_seed = experiment.setup_seed,
                                    .steps = experiment.steps,
                                    .dt = experiment.dt,
                                    .start = experiment.start,
                                    .elapsed = experiment.elapsed,
                                    .has_births = !model.births.empty(),
                                    .changes_groups = document->find("movements") ||
                                                      std::ranges::any_of(model.tables, names_a_group) ||
                                                      std::ranges::any_of(model.births, names_a_group)};
  const Node &section = *document->find("population"), *agents = document->find("agents");
  if (kept.population && kept.population->serves(setting) &&
      kept.population->plan->serve_again(section, agents, parameters, files.remarks())) {
    files.take_over(kept.population->files, *document);
    return *kept.population;
  }
  KeptInputs::BuiltPopulation fresh{setting, document};
  fresh.files = files.record(
      [&] { fresh.plan = std::make_shared<PopulationPlan>(section, agents, files, parameters, experiment); });
  fresh.plan->make_room(model.births.empty() ? nullptr : model.births[0], files.remarks());
  return fresh;
}

/// The resolved text identifies a job, so it must not depend on where the seed came from.
void put_seed_last(Node& document) {
  std::vector<Node>& run_keys = std::ranges::find(document.children, "run", &Node::key)->children;
  std::ranges::stable_partition(run_keys, [](const Node& entry) { return entry.key != "seed"; });
}

/// Reads the document that `kept` holds. If the step must be divided, it gives `division` the overrides for that, and
/// the scenario is not whole. Without `division` the step is taken as it is.
Scenario read_document(const std::string& origin, const std::vector<std::string>& overrides,
                       const ReadingOptions& options, KeptInputs& kept, Remarks remarks,
                       std::vector<std::string>* division) {
  const auto shared_document = std::make_shared<Node>(*kept.document);
  Node& document = *shared_document;
  for (const std::string& assignment : overrides) apply_override(document, assignment);
  drop_replaced_start(document);
  document.allow({"title", "parameters", "model", "population", "agents", "initial", "movements", "interventions",
                  "observed", "run", "output", "sweep"});
  document.need("model", R"(preset = "sir" or a list of states)");
  document.need("population", R"(kind = "well-mixed" or another kind)");
  Scenario scenario{.fresh_seed = !document.need("run", "steps = 100").find("seed")};
  if (scenario.fresh_seed)
    apply_override(document, seed_override(options.spare_seed ? *options.spare_seed : fresh_seed()));

  const Node absent;
  const auto section = [&](std::string_view name) -> const Node& {
    return document.find(name) ? *document.find(name) : absent;
  };
  Experiment& experiment = scenario.experiment;
  if (const Node* title = document.find("title")) scenario.title = title->text();
  read_run(section("run"), scenario);
  experiment.recording = read_output(section("output"));
  experiment.steered = options.steered;
  ScenarioFiles files(origin, remarks);
  files.keep_in(kept.texts);
  follow_stored_run(document, experiment, files, kept.stored_runs);
  ParameterBook parameters(document.find("parameters"), experiment.start, experiment.elapsed, files);
  ModelSection model = read_model(section("model"), parameters);
  const TimeSettler time(section("run"), model, scenario.rng, options.time);
  experiment.continuous = time.kind() == KindOfTime::continuous;
  const Node* const from = find_stored_start(section("initial"), model.automaton);
  const std::shared_ptr<const StoredRun> stored = from ? open_stored_run(*from, files, kept.stored_runs) : nullptr;
  const KeptInputs::BuiltPopulation planned =
      plan_population(shared_document, model, experiment, parameters, files, kept);
  PopulationPlan& population = *planned.plan;
  read_group_changes(document.find("movements"), model, population, parameters, files, experiment);
  experiment.traits = read_traits(document.find("agents"), model, population.roster(), parameters,
                                  {population.roster(), parameters, experiment.setup_seed, population.slots(),
                                   experiment.groups || !model.births.empty()});
  experiment.automaton = model.automaton;
  experiment.initial = stored ? stored_start(*from, *stored, model.automaton)
                              : read_initial(section("initial"), model.automaton, population.roster());
  experiment.recording.groups = read_counted_groups(section("output"), population);
  if (const Node* list = document.find("interventions"))
    experiment.interventions = read_interventions(*list, experiment, population, parameters, remarks);
  if (stored) continue_interventions(document, *stored, experiment);
  if (const Node* list = document.find("observed"))
    scenario.observations = read_observations(*list, experiment, population.calendar(), parameters, files);
  parameters.finish(experiment, population.roster().agents(), population.calendar().step);
  settle_sizes_of_moves(experiment);
  if (experiment.continuous) time.apply(experiment);
  check_row_sums(experiment, model);
  if (!experiment.continuous) {
    time.apply(experiment);
    validate_stepped_stays(experiment, model, time.is_chosen(), remarks);
  }
  validate_seeding(experiment, document, remarks);
  validate_responses(experiment, model, remarks);
  validate_transmissions(experiment, section("output"), remarks);
  std::map<const Node*, std::string> paths = files.full_paths();
  read_sweep(section("sweep"), files, paths, scenario.sweep);

  const bool may_serve_again = options.kept != nullptr || time.kind() == KindOfTime::fine_steps;
  experiment.population = population.build(experiment.setup_seed, may_serve_again);
  scenario.layers = population.summaries();
  if (may_serve_again) kept.population = planned;
  if (stored) fit_stored_start(document, *stored, experiment);
  if (division != nullptr) *division = time.division(scenario);
  if (division != nullptr && !division->empty()) return scenario;
  if (!experiment.continuous) validate_times_in_steps(document, experiment, time.is_chosen(), remarks);
  validate_end(section("run"), experiment, remarks);
  validate_literal_rows(experiment, model, time.is_chosen(), remarks);
  if (const auto statement = time.statement()) apply_override(document, *statement);
  put_seed_last(document);
  scenario.resolved = write_document(document, paths);
  scenario.inputs = files.inputs();
  for (std::string& note : remarks.notes) {
    // Several schedules may read one file.
    if (std::ranges::count(scenario.notes, note) == 0) scenario.notes.push_back(std::move(note));
  }
  scenario.corrects_a_reading = remarks.corrects_a_reading;
  scenario.warnings = std::move(remarks.warnings);
  return scenario;
}

/// `read_text` gives the scenario's text, unless an earlier reading has kept that.
Scenario read_scenario(const std::function<std::string(Remarks&)>& read_text, const std::string& origin,
                       std::vector<std::string> overrides, ReadingOptions options) {
  KeptInputs for_this_reading;
  KeptInputs& kept = options.kept != nullptr ? *options.kept : for_this_reading;
  const std::scoped_lock lock(kept.mutex);
  Remarks remarks;
  if (!kept.document) kept.document = parse_document(read_text(remarks), without_controls(origin));
  std::vector<std::string> division;
  Scenario undivided = read_document(origin, overrides, options, kept, remarks, &division);
  if (division.empty()) return undivided;

  options.spare_seed = undivided.experiment.seed;
  overrides.insert(overrides.end(), division.begin(), division.end());
  Scenario scenario = read_document(origin, overrides, options, kept, remarks, nullptr);
  scenario.implied_time = undivided.implied_time;
  scenario.divided_step = undivided.divided_step;
  return scenario;
}

}  // namespace

std::uint64_t fresh_seed() {
  std::uint64_t seed = 0;
  if (getentropy(&seed, sizeof seed) != 0)
    throw std::runtime_error("the system gives no randomness for a seed; set run.seed");
  return seed >> 16;
}

std::string seed_override(std::uint64_t seed) {
  // TOML's integers stop at 2^63.
  return seed <= INT64_MAX ? fmt::format("run.seed={}", seed) : fmt::format("run.seed=\"{}\"", seed);
}

Scenario load_scenario(const std::string& path, const std::vector<std::string>& overrides,
                       const ReadingOptions& options) {
  const auto read = [&](Remarks& remarks) {
    return read_text_file(path, remarks, {.max_bytes = max_scenario_bytes}).text;
  };
  return read_scenario(read, path, overrides, options);
}

Scenario parse_scenario(std::string_view text, const std::string& origin, const std::vector<std::string>& overrides,
                        const ReadingOptions& options) {
  const auto decode = [&](Remarks&) { return decode_text(std::string(text), Origin(origin)); };
  return read_scenario(decode, origin, overrides, options);
}

}  // namespace stochata
