#include <stochata/io/scenario/stored_clock.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <set>
#include <utility>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/date.hpp>
#include <stochata/io/scenario/elapsed.hpp>
#include <stochata/io/scenario/population.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/io/scenario/stored_draws.hpp>

namespace stochata {
namespace {

std::span<const Node> tables_under(const Node& scenario, std::string_view section) {
  return scenario.find(section) ? scenario.find(section)->one_or_many() : std::span<const Node>();
}

const Node* number_under(const Node& table, std::string_view key) {
  const Node* const value = table.find(key);
  return value && (value->is(Node::Type::integer) || value->is(Node::Type::real)) ? value : nullptr;
}

double t_at_end(const StoredRun& run) { return time_in_run(run.clock(run.steps), -elapsed_in(run.scenario)); }

double date_at_end(const StoredRun& run) { return std::round(*run.start + run.clock(run.steps) * seconds_a_day); }

/// The interventions of the earlier run. Each is known by its start and by what it acts on, so that a later run may
/// change its sizes or its end.
class EarlierInterventions {
 public:
  /// `zero` is the date at which t is 0 in the later run.
  EarlierInterventions(const StoredRun& run, std::optional<double> zero) : zero_(zero) {
    for (const Node& table : tables_under(run.scenario, "interventions"))
      known_.insert(identity(table, date_of_zero(run.start, elapsed_in(run.scenario))));
  }

  bool include(const Node& table) const { return known_.contains(identity(table, zero_)); }

 private:
  static std::string identity(const Node& table, std::optional<double> zero) {
    const Node* const at = table.find("at");
    std::set<std::string> targets;
    for (const Node& action : table.entries()) {
      if (action.key == "when" || action.key == "on") targets.insert(action.key);
      if (action.key != "set" && action.key != "weights" && action.key != "move") continue;
      for (const Node& entry : action.entries()) {
        if (action.key != "move") targets.insert(entry.key);
        if (action.key == "move" && (entry.key == "from" || entry.key == "to"))
          targets.insert(entry.key + entry.literal());
      }
    }
    return fmt::format("{:.6f} {}", at ? signed_time_in(*at, zero) : 0, fmt::join(targets, " "));
  }

  std::optional<double> zero_;
  std::set<std::string> known_;
};

std::set<std::string> temporal_layers_in(const Node& scenario) {
  std::set<std::string> names;
  for (const Node& section : tables_under(scenario, "population")) {
    for (const Node& layer : layers_in(section)) {
      if (layer.find("window")) names.insert(layer_name(layer));
    }
  }
  return names;
}

const Node* schedule_in(const Node& parameter) {
  return parameter.is(Node::Type::table) ? parameter.find("schedule") : nullptr;
}

/// Whether it holds a schedule, or an expression that may read t.
bool follows_time(const Node& node) {
  if (node.key == "schedule") return true;
  if (is_file_key(node.key) || node.key == "title" || node.key == "name" || node.key == "observed") return false;
  return words_in(node.string).contains("t") || std::ranges::any_of(node.children, follows_time);
}

[[noreturn]] void ask_whence(const Node& node, const Experiment& experiment, std::string_view other_remedy) {
  node.fail(fmt::format(
      "is new since the run that initial.from names, which ended at t = {:.12g}, so its times may count from {} or "
      "from "
      R"({}; {}, or set initial.clock to "continue" for the earlier date, or to "restart", which also puts )"
      "t back to 0",
      experiment.elapsed, date_at(-experiment.elapsed, *experiment.start), date_at(0, *experiment.start),
      other_remedy));
}

/// Only the dates have said that the clock goes on, so a number that the earlier run did not have may count from this
/// run's start, as run.until does. An intervention is given its dates if it could not otherwise start within the run.
std::vector<std::string> date_new_times(const Node& scenario, const StoredRun& run, const Experiment& experiment) {
  std::set<std::string> scheduled;
  for (const Node& section : tables_under(run.scenario, "parameters")) {
    for (const Node& parameter : section.entries()) {
      if (schedule_in(parameter)) scheduled.insert(parameter.key);
    }
  }
  for (const Node& section : tables_under(scenario, "parameters")) {
    for (const Node& parameter : section.entries()) {
      const Node* const points = schedule_in(parameter);
      if (!points || !points->is(Node::Type::array) || scheduled.contains(parameter.key)) continue;
      const auto is_numbered = [](const Node& point) {
        return !point.children.empty() && !point.children[0].is(Node::Type::string);
      };
      if (std::ranges::any_of(points->children, is_numbered)) ask_whence(*points, experiment, "write them as dates");
    }
  }
  const std::set<std::string> temporal = temporal_layers_in(run.scenario);
  for (const Node& layer : layers_in(*scenario.find("population"))) {
    if (layer.find("window") && !temporal.contains(layer_name(layer)))
      ask_whence(layer, experiment, "give it the name that it had");
  }
  for (const Node& series : tables_under(scenario, "observed")) {
    const Node* const times = series.find("times");
    const bool numbered = times && !times->items().empty() && !times->items()[0].is(Node::Type::string);
    if ((numbered || series.find("start")) && !run.scenario.find("observed"))
      ask_whence(series, experiment, "write them as dates, with no start");
  }

  std::vector<std::string> overrides;
  const EarlierInterventions earlier(run, date_of_zero(experiment.start, experiment.elapsed));
  for (const Node& table : tables_under(scenario, "interventions")) {
    const Node *const at = number_under(table, "at"), *const until = number_under(table, "until");
    if ((!at && !until) || earlier.include(table)) continue;
    const bool fits_the_run = !at || at->number() < experiment.horizon();
    const bool fits_t = (at ? at : until)->number() >= experiment.elapsed;
    if (fits_the_run == fits_t) ask_whence(table, experiment, "write them as dates");
    for (const Node* time : {at, until}) {
      if (!time || fits_t) continue;
      constexpr double most_days = 1e6;  // stands for ever, and is still a date
      const double days = std::min(time->non_negative(), most_days);
      overrides.push_back(time->path + "=" + string_literal(date_at(days, *experiment.start)));
    }
  }
  return overrides;
}

/// The t at which the earlier run started an intervention that was due `at`, or would have if it had gone on.
double t_of_start(double at, const StoredRun& run) {
  const double first = elapsed_in(run.scenario);
  if (run.acts_between_steps || at < first) return at;
  return time_in_run(run.clock(first_step_from(time_in_run(at, first), run.clock.dt())), -first);
}

/// The t of the first of its moves that the earlier run, which started it, has not made.
double t_of_next_move(const Intervention& intervention, const StoredRun& run, double elapsed) {
  const double first = t_of_start(intervention.at, run), every = *intervention.every, dt = run.clock.dt();
  const double due = first + every * static_cast<double>(first_step_from(time_in_run(elapsed, first), every));
  if (run.acts_between_steps) return std::max(due, elapsed);
  return elapsed + dt * std::max(0.0, std::floor(time_in_run(due, elapsed) / dt * (1 + time_margin)));
}

/// Whether the earlier run may have ended with something of it that differs between replicates.
bool leaves_unstored_state(const Intervention& intervention, const StoredRun& run, double elapsed) {
  const double waits = intervention.tracing ? intervention.tracing->delay + run.clock.dt() : 0;
  Intervention rest = intervention;
  skip_ahead(rest, elapsed - waits);
  return (intervention.when || intervention.release || intervention.tracing) && rest.until != 0;
}

bool is_whole_multiple(double time, double period) { return same_time(time, period * std::round(time / period)); }

/// Whether it does the same from t = `shift` on as from 0.
bool repeats_after(const Intervention& each, double shift) {
  if (each.at > 0 || each.until || each.duration || each.when || each.release || each.tracing) return false;
  return !each.move || (each.every && is_whole_multiple(shift, *each.every));
}

/// Whether it goes through the same values from t = `shift` on as from 0.
bool repeats_after(const Parameter& parameter, double shift, const Experiment& experiment) {
  if (parameter.period) return is_whole_multiple(shift, *parameter.period);
  if (!parameter.schedule.empty()) return parameter.schedule.size() == 1 && parameter.schedule[0].time <= 0;
  if (!parameter.expression) return true;
  using Kind = Expression::Operand::Kind;
  const std::vector<Expression::Operand>& operands = parameter.expression->operands;
  if (std::ranges::count(operands, Kind::time, &Expression::Operand::kind) == 0) return true;
  for (const Expression::Operand& operand : operands) {
    if (operand.kind == Kind::time || operand.kind == Kind::number) continue;
    const Parameter* const other = operand.kind == Kind::parameter ? &experiment.parameters[operand.index] : nullptr;
    if (!other || other->expression || !other->schedule.empty()) return false;
  }
  constexpr int samples = 1021;  // a prime, so that they fall in step with no season
  const std::vector<double> values = scheduled_values(experiment, 0);
  Evaluator evaluate(*parameter.expression);
  for (int i = 0; i < samples; ++i) {
    const double time = experiment.horizon() * i / samples;
    const double one = evaluate(time, values, {}), other = evaluate(time + shift, values, {});
    if (!(std::abs(one - other) <= 1e-9 * (std::abs(one) + std::abs(parameter.value)))) return false;
  }
  return true;
}

/// Whether all that it does is to move agents from a state in which nobody is, or can come to be.
bool is_spent(const Intervention& each, const Experiment& experiment) {
  if (!each.move || !each.set.empty()) return false;
  const auto has_some = [&](const FinalState& end) { return std::ranges::count(end.states, each.move->from) > 0; };
  return std::ranges::count(flows_of(experiment), each.move->from, &Flow::to) == 0 &&
         std::ranges::none_of(*experiment.initial.stored, has_some);
}

/// The subject of a sentence about the first thing that would be gone through again, or nothing.
std::string replayed(const Node& scenario, const StoredRun& run, const Experiment& experiment) {
  const double end = t_at_end(run);
  if (follows_time(run.scenario)) {
    for (const Parameter& parameter : experiment.parameters) {
      if (!repeats_after(parameter, end, experiment)) return parameter.subject;
    }
  }
  const EarlierInterventions earlier(run, experiment.start);
  auto intervention = experiment.interventions.begin();
  for (const Node& table : tables_under(scenario, "interventions")) {
    const Intervention& each = *intervention++;
    if (!repeats_after(each, end) && earlier.include(table) && !is_spent(each, experiment)) return table.subject();
  }
  const std::set<std::string> temporal = temporal_layers_in(run.scenario);
  auto layer = experiment.population->layers.begin();
  for (const Node& table : layers_in(*scenario.find("population"))) {
    const bool in_phase = layer++->contacts.match(
        [&](const TemporalNetwork& each) {
          return each.loop && first_step_from(end, experiment.dt) % each.period == 0;
        },
        value_for<Mixing, Lattice, Network, Places, Partnerships>(true));
    if (!in_phase && temporal.contains(layer_name(table))) return table.subject();
  }
  return run.filtered && scenario.find("observed") ? scenario.find("observed")->subject() : "";
}

}  // namespace

std::vector<std::string> settle_clock(const Node& scenario, const StoredRun& run, Experiment& experiment) {
  const Node* const clock = scenario.find("initial")->find("clock");
  const double end = t_at_end(run);
  const bool both_dated = run.start && experiment.start;
  const bool dates_meet = both_dated && std::abs(*experiment.start - date_at_end(run)) < 1;
  if (clock && clock->is(Node::Type::string)) {
    if (clock->choice(std::vector<std::string>{"continue", "restart"}, "clock") == 1) return {};
  } else if (clock && !(number_under(*scenario.find("initial"), "clock") && same_time(clock->number(), end))) {
    clock->reject(fmt::format(R"(be "continue" or "restart", or {}, the t at which the earlier run ended)", end));
  }
  if (!clock && !dates_meet) return {};
  if (both_dated && !dates_meet) {
    scenario.find("run")->find("start")->reject(
        fmt::format(R"(be {}, when the run that initial.from names ended, for its clock to go on; or set )"
                    R"(initial.clock = "restart")",
                    iso_text(date_at_end(run))));
  }
  experiment.elapsed = end;
  std::vector<std::string> overrides = clock ? std::vector<std::string>() : date_new_times(scenario, run, experiment);
  overrides.push_back(fmt::format("initial.clock={}", end));
  return overrides;
}

void continue_interventions(const Node& scenario, const StoredRun& run, Experiment& experiment) {
  const double elapsed = experiment.elapsed;
  const bool resets = scenario.find("initial")->flag("reset_interventions", false);
  if (elapsed == 0) return;
  const EarlierInterventions earlier(run, date_of_zero(experiment.start, elapsed));
  // Of two that set one parameter, the one that started later wins. So what is already in force comes first, by age.
  std::multimap<double, Intervention> in_force;
  std::vector<Intervention> rest;
  auto written = experiment.interventions.begin();
  for (const Node& table : tables_under(scenario, "interventions")) {
    Intervention each = std::move(*written++);
    const double start = t_of_start(each.at, run);
    const bool is_past = time_in_run(start, elapsed) < 0, shared = is_past && earlier.include(table);
    if (shared && !resets && leaves_unstored_state(each, run, elapsed)) {
      table.fail(
          fmt::format("was under way in the run that initial.from names, but final states do not hold {}; set "
                      "initial.reset_interventions = true to {}, or else make the two runs one",
                      each.tracing ? "the contacts that wait to be moved" : "what its trigger has done",
                      each.tracing ? "drop them" : "start it afresh"));
    }
    if (is_past && !shared && each.move && !each.every && !each.when) {
      table.find("at")->reject(fmt::format(
          "not be before this run's start, t = {}, since the run that initial.from names did not make this move",
          with_date(fmt::format("{:.12g}", elapsed), 0, experiment.start)));
    }
    const double next_move = is_past && each.every ? time_in_run(t_of_next_move(each, run, elapsed), elapsed) : 0;
    skip_ahead(each, elapsed);
    if (is_past && !each.when && !each.tracing) {
      if (!each.set.empty() && each.until != 0)
        in_force.insert({start, {.until = each.until, .release = each.release, .set = std::exchange(each.set, {})}});
      if (!each.move) continue;
      each.at = next_move;
      if (!each.every) each.until = 0;  // it stays for its column of flows
    }
    rest.push_back(std::move(each));
  }
  experiment.interventions.clear();
  for (auto& [start, each] : in_force) experiment.interventions.push_back(std::move(each));
  std::ranges::move(rest, std::back_inserter(experiment.interventions));
}

void require_nothing_replayed(const Node& scenario, const StoredRun& run, const Experiment& experiment) {
  if (scenario.find("initial")->find("clock")) return;
  const std::string subject = replayed(scenario, run, experiment);
  if (subject.empty()) return;
  throw InputError(fmt::format(
      "{} depends on the time, or on what has gone before, as in the run that initial.from names, which ended at t = "
      R"({:.12g}; set {} to go on from there, or initial.clock = "restart" to begin again at t = 0)",
      subject, t_at_end(run),
      run.start ? "run.start = " + iso_text(date_at_end(run)) : R"(initial.clock = "continue")"));
}

}  // namespace stochata
