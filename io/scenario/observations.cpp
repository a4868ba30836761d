#include <stochata/io/scenario/observations.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/io/input/date.hpp>
#include <stochata/io/scenario/counted_periods.hpp>
#include <stochata/io/scenario/elapsed.hpp>
#include <stochata/io/scenario/model.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/io/scenario/series.hpp>

namespace stochata {
namespace {

/// `keys`, after the keys that every observed series may have.
std::vector<std::string_view> with_observed_keys(std::vector<std::string_view> keys) {
  keys.insert(keys.begin(), {"state", "transition", "label", "start", "noise", "reported", "dispersion", "covers"});
  return keys;
}

TimeSeries series_of(const Node& table, const Experiment& experiment, ScenarioFiles& files) {
  const Node& data = table.one_of({"values", "file"});
  if (data.key == "values") {
    table.allow(with_observed_keys({"times", "values", "dated", "cumulative", "missing"}));
    return written_series(table);
  }
  table.allow(with_observed_keys(with_series_file_keys({"file", "value"})));
  const Node* const start = table.find("start");
  const auto date = start != nullptr && start->is(Node::Type::string) ? date_in(*start) : experiment.start;
  return read_series(data, table, {.value_key = "value", .what = "observed value", .start = date}, files);
}

/// What a series counts, and with what noise. Its times and values are left empty.
Observations read_what_is_seen(const Node& table, const Experiment& experiment, const std::vector<std::string>& flows,
                               ParameterBook& parameters) {
  const Node* label = table.find("label");
  Observations observed{.label = label ? label->text() : "observed", .subject = table.subject()};
  if (!table.find("transition")) table.need("state", R"("I", or transition = "infection" for new cases)");
  if (const Node& counted = table.one_of({"state", "transition"}); counted.key == "state") {
    observed.states = read_states(counted, experiment.automaton);
  } else {
    observed.flows = read_transitions(counted, flows);
  }
  if (const Node* noise = table.find("noise")) {
    const std::vector<std::string> names(noise_names.begin(), noise_names.end());
    observed.noise = static_cast<Noise>(noise->choice(names, "noise"));
  }
  if (const Node* share = table.find("reported"))
    observed.reported = parameters.quantity(*share, Parameter::Range::share);
  if (observed.noise == Noise::negative_binomial) {
    const Node& dispersion = table.need("dispersion", "10");
    observed.dispersion = parameters.quantity(dispersion);
    if (!observed.dispersion.parameter) dispersion.positive();
  } else if (const Node* dispersion = table.find("dispersion")) {
    dispersion->fail(R"(is only for noise = "negative-binomial"; add that, or leave it out)");
  }
  return observed;
}

/// The date that is time 0 for the series that give none: that of the layers, or else one that a series gives, or else
/// the earliest in any. `length` is the run's, in seconds.
double shared_start(std::span<const Node> tables, const std::vector<TimeSeries>& all, const Calendar& calendar,
                    double length) {
  std::optional<double> given;
  double earliest = INFINITY;
  bool in_layers_run = false;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!all[i].dates) continue;
    if (const Node* start = tables[i].find("start")) {
      given = given.value_or(date_in(*start));
      continue;
    }
    earliest = std::min(earliest, all[i].earliest);
    const auto in_run = [&](const std::pair<double, double>& point) {
      return point.first >= *calendar.start && point.first <= *calendar.start + length;
    };
    in_layers_run |= calendar.start && std::ranges::any_of(all[i].points, in_run);
  }
  if (in_layers_run) return *calendar.start;
  // Contacts recorded in one year often stand in for those of an outbreak in another.
  if (calendar.start && !given && std::isfinite(earliest)) {
    tables[0].fail(fmt::format(
        "has no date in a run that starts with the contacts, on {}; give the date that is time 0, as in start = {}",
        iso_text(*calendar.start), iso_text(earliest)));
  }
  return given.value_or(earliest);
}

}  // namespace

std::vector<Observations> read_observations(const Node& section, const Experiment& experiment, const Calendar& calendar,
                                            ParameterBook& parameters, ScenarioFiles& files) {
  const std::span<const Node> tables = section.one_or_many();
  std::vector<Observations> observations;
  std::vector<TimeSeries> all;
  const std::vector<std::string> flows = names_of(flows_of(experiment));
  std::vector<CountedPeriods> periods;
  std::vector<double> factors;  // from the unit that a file states to the run's
  const double seconds_a_unit = calendar.step && !experiment.start ? *calendar.step / experiment.dt : seconds_a_day;
  for (const Node& table : tables) {
    table.allow(with_observed_keys(with_series_file_keys({"times", "values", "file", "value"})));
    observations.push_back(read_what_is_seen(table, experiment, flows, parameters));
    TimeSeries& series = all.emplace_back(series_of(table, experiment, files));
    factors.push_back(experiment.start || calendar.step ? series.convert_to(seconds_a_unit, files.remarks()) : 1);
    CountedPeriods& counted = periods.emplace_back();
    if (observations.back().counts_moves()) {
      if (!series.doubt_of_totals.empty()) throw InputError(series.doubt_of_totals);
      counted = counted_periods(series, table, files.remarks());
      series.earliest = counted.earliest;
    } else if (table.find("covers") || series.of_totals) {
      table.find(series.of_totals ? "cumulative" : "covers")
          ->fail("is only for the moves by a transition; leave it out");
    }
  }
  const double end = experiment.horizon();
  const double first_date =
      experiment.start ? *experiment.start : shared_start(tables, all, calendar, end * seconds_a_unit);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const TimeSeries& series = all[i];
    Observations& observed = observations[i];
    const Node* start = tables[i].find("start");
    const double zero =
        series.dates ? (start ? date_in(*start) : first_date) : (start ? start->number() * factors[i] : 0);
    const double elapsed = series.dates && !start && experiment.start ? 0 : experiment.elapsed;
    const auto in_run = [&](double time) {
      return time_in_run((time - zero) / (series.dates ? seconds_a_unit : 1), elapsed);
    };
    for (const auto& [time, value] : series.points) {
      observed.values.push_back(value);
      if (!observed.counts_moves()) observed.times.push_back(in_run(time));
    }
    for (const auto& [since, until] : periods[i].periods) {
      observed.since.push_back(since ? in_run(*since) : 0);
      observed.times.push_back(in_run(until));
    }
    if (observed.times.front() > end || observed.times.back() < 0) {
      const std::string problem = fmt::format(
          "{}: the observed times, {:g} to {:g}, all miss the run's, 0 to {:g}; set start to the one that is time 0",
          tables[i].place, observed.times.front(), observed.times.back(), end);
      if (series.numbered && !start)
        throw InputError(problem + R"(, or set weeks = "iso" or "mmwr" for times such as 202405)");
      files.remarks().warnings.push_back(problem);
    }
    if (observed.counts_moves() && !series.dates && !series.of_totals && !tables[i].find("covers"))
      ask_of_long_interval(observed, end);
  }
  return observations;
}

}  // namespace stochata
