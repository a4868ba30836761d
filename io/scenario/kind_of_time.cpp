#include <stochata/io/scenario/kind_of_time.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/models/features.hpp>
#include <stochata/models/hazard.hpp>
#include <stochata/models/step_error.hpp>

namespace stochata {
namespace {

/// Steps stand in for continuous time if their error is at most the first. Steps that the reader chooses aim at the
/// second, which leaves room for the error of that estimate.
constexpr double tolerated_error = 0.03, aimed_error = 0.02;

/// A step is divided into at most so many.
constexpr std::uint64_t most_parts = 10'000;

/// The least of 1, 2, 4, 5, 8, 10, 20, 25, 40, ... that is at least `needed`, so that a decimal step stays decimal.
std::uint64_t round_parts(double needed) {
  for (std::uint64_t tenths = 1; tenths <= 10 * most_parts; tenths *= 10) {
    for (const std::uint64_t factor : {10, 20, 25, 40, 50, 80}) {
      const std::uint64_t parts = tenths * factor / 10;
      if (static_cast<double>(parts) >= needed * (1 - time_margin)) return parts;
    }
  }
  return 10 * most_parts;
}

/// The fewest parts of a step at the end of one of which `until` lies, if a few will do, and otherwise 1.
std::uint64_t parts_ending_at(double until, double dt) {
  constexpr std::uint64_t few = 1000;
  for (std::uint64_t parts = 1; parts <= few; ++parts) {
    const double steps = until / dt * static_cast<double>(parts);
    if (same_time(steps, std::round(steps))) return parts;
  }
  return 1;
}

/// The transition with the shortest mean duration, and that mean.
std::pair<std::size_t, double> briefest_duration(const Automaton& automaton) {
  std::pair<std::size_t, double> briefest{0, HUGE_VAL};
  for (std::size_t i = 0; i < automaton.transitions.size(); ++i) {
    if (!automaton.transitions[i].durations) continue;
    for (const Duration& duration : automaton.transitions[i].durations->distinct) {
      if (duration.mean() < briefest.second) briefest = {i, duration.mean()};
    }
  }
  return briefest;
}

}  // namespace

void TimeNeeds::add_source(std::string_view source) {
  const std::string_view name = source.substr(0, source.find(':'));
  if (steps_for.empty() && (name == "ap" || name == "ap-counting")) steps_for = fmt::format("the source {}", name);
}

TimeSettler::TimeSettler(const Node& run, const ModelSection& model, std::string_view rng, const TimeNeeds& needs)
    : run_(run), model_(model), stated_(run.find("time")), needs_(needs) {
  needs_.add_source(rng);
  std::vector<const Node*> values = model.values;
  for (const Node* birth : model.births) values.push_back(&birth->one_of({"probability", "rate"}));
  for (const Node* value : values) {
    if (!rate_ && value->key == "rate") rate_ = value;
    if (!probability_ && value->key == "probability") probability_ = value;
  }
  for (std::size_t i = 0; i < model.tables.size(); ++i) {
    if (model.automaton.transitions[i].by_share || model.tables[i]->find("at_least")) needs_.steps_for = "a response";
  }
  if (stated_) {
    if (stated_->text() == "continuous") kind_ = KindOfTime::continuous;
    if (stated_->text() != "continuous" && stated_->text() != "discrete")
      stated_->reject(R"(be "discrete" or "continuous")");
  } else if (rate_ && !needs_.whole_steps) {
    kind_ = probability_ || !needs_.steps_for.empty() ? KindOfTime::fine_steps : KindOfTime::continuous;
  }
}

void TimeSettler::apply(Experiment& experiment) const {
  if (kind_ == KindOfTime::continuous) {
    try {
      experiment = in_continuous_time(std::move(experiment));
    } catch (const InputError& error) {
      throw InputError(stated_->place + ": " + error.what());  // only a probability is refused, so the time is stated
    }
  }
  if (kind_ != KindOfTime::fine_steps) return;
  std::vector<bool> left_at_a_rate(experiment.automaton.states.size());
  for (const Transition& way : experiment.automaton.transitions) {
    if (way.measure == Measure::rate) left_at_a_rate[way.from] = true;
  }
  for (Transition& way : experiment.automaton.transitions) {
    if (is_literal(way) && left_at_a_rate[way.from]) way.measure = Measure::probability_as_hazard;
  }
}

void TimeSettler::ask(const std::string& problem) const {
  std::string remedies = R"(run.time = "discrete" for whole steps)";
  if (rate_) remedies += ", in which a rate r is the probability 1 - exp(-r * dt)";
  if (needs_.steps_for.empty()) {
    remedies += R"(; or run.time = "continuous")";
    if (probability_) remedies += ", in which a probability p is the rate -ln(1 - p) / dt";
  }
  remedies += probability_ ? "; or write each probability as a rate" : "; or a shorter run.dt";
  throw InputError(fmt::format("{}. Say which you mean: {}", problem, remedies));
}

double TimeSettler::longest_step(const Experiment& experiment) const {
  if (is_chosen() || kind_ == KindOfTime::continuous) return HUGE_VAL;
  const auto [timed, briefest] = briefest_duration(experiment.automaton);
  const bool tied = has_values_per_step(experiment);
  const std::string_view tie = probability_ ? "probabilities" : "temporal contacts";
  if (tied && briefest < experiment.dt * (1 - time_margin)) {
    ask(fmt::format("{} is {:g} on average, but no stay can be shorter than the step of {:g}, to which the {} are tied",
                    model_.values[timed]->subject(), briefest, experiment.dt, tie));
  }
  if (tied && kind_ == KindOfTime::fine_steps) {
    const double error = step_error(experiment);
    if (error <= tolerated_error) return HUGE_VAL;
    ask(
        fmt::format("{} is for a unit of time, but {} for one step of {:g}. With so long a step, the results can be "
                    "{} from those of continuous time",
                    rate_->subject(), probability_ ? probability_->path + " is" : "the temporal contacts are",
                    experiment.dt, error < 0.2 ? fmt::format("{:.0f}% away", std::ceil(100 * error)) : "far"));
  }
  if (tied) return HUGE_VAL;
  if (kind_ == KindOfTime::whole_steps) return briefest;
  return std::min({briefest, needs_.longest_step, longest_step_within(aimed_error, experiment)});
}

std::vector<std::string> TimeSettler::division(Scenario& scenario) const {
  const Experiment& experiment = scenario.experiment;
  const double longest = longest_step(experiment);
  if (!stated_ && kind_ != KindOfTime::whole_steps) scenario.implied_time = needs_;
  // The run ends at `until` itself, unless a shorter step would make it another model.
  const Node& length = run_.one_of({"steps", "until"});
  const bool is_free = kind_ != KindOfTime::whole_steps && !has_values_per_step(experiment) &&
                       (longest < experiment.dt || !has_feature(experiment, Feature::triggers));
  const std::uint64_t to_end =
      is_free && length.key == "until" ? parts_ending_at(time_in(length, experiment.start), experiment.dt) : 1;
  const std::uint64_t finer = round_parts(experiment.dt / static_cast<double>(to_end) / longest);
  const std::uint64_t parts = to_end * finer;
  if (parts == 1) return {};
  if (finer > most_parts || parts * experiment.steps > max_steps) {
    ask(fmt::format("{} makes the model so fast that steps of {:g} would have to be divided into over {}",
                    (rate_ ? rate_ : model_.values[0])->subject(), experiment.dt,
                    std::min<std::uint64_t>(most_parts, max_steps / experiment.steps)));
  }
  const double dt = experiment.dt / static_cast<double>(parts);
  const std::uint64_t every = parts * std::min(experiment.recording.every, experiment.steps);
  // Twelve digits give 0.1 / 5 as 0.02, and so keep the times decimal.
  const std::string short_dt = fmt::format("{:.12g}", dt);
  const bool is_decimal = std::abs(std::stod(short_dt) / dt - 1) < 1e-15;
  std::vector<std::string> overrides = {is_decimal ? "run.dt=" + short_dt : fmt::format("run.dt={}", dt),
                                        fmt::format("output.every={}", every)};
  if (length.key == "steps") overrides.push_back(fmt::format("run.steps={}", parts * experiment.steps));
  if (finer == 1) return overrides;
  scenario.divided_step = fmt::format("Each step of {:g} is divided into {} (run.dt = {:g}, output.every = {}), since ",
                                      experiment.dt, parts, dt, every);
  if (scenario.implied_time) {
    scenario.implied_time->longest_step = dt;
    scenario.divided_step += fmt::format(R"({} needs steps, and longer ones could be over {:g}% away from continuous )"
                                         R"(time. For whole steps, set run.time = "discrete")",
                                         needs_.steps_for, 100 * aimed_error);
  } else {
    scenario.divided_step += "no duration can be shorter than a step";
  }
  return overrides;
}

std::optional<std::string> TimeSettler::statement() const {
  if (stated_ || !rate_ || (kind_ == KindOfTime::fine_steps && probability_)) return std::nullopt;
  return kind_ == KindOfTime::continuous ? "run.time=continuous" : "run.time=discrete";
}

}  // namespace stochata
