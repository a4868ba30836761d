#include <stochata/io/scenario/observations.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/date.hpp>
#include <stochata/io/scenario/counted_periods.hpp>
#include <stochata/io/scenario/elapsed.hpp>
#include <stochata/io/scenario/model.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/io/scenario/series.hpp>

namespace stochata {
namespace {

/// `keys`, after the keys that every observed series may have.
std::vector<std::string_view> with_series_keys(std::vector<std::string_view> keys) {
  keys.insert(keys.begin(), {"state", "transition", "label", "start", "noise", "reported", "dispersion", "covers"});
  return keys;
}

bool is_gap(const Node& value) {
  return value.is(Node::Type::string) ? is_missing_number(value.string)
                                      : value.is(Node::Type::real) && std::isnan(value.real);
}

TimeSeries written_series(const Node& table, const Node& values) {
  table.allow(with_series_keys({"times", "values"}));
  const Node& times = table.need("times", "[1, 2, 3]");
  if (times.items().size() != values.items().size() || times.items().empty()) {
    times.fail(fmt::format("has {} times, but there are {} values; give one for each, and at least one",
                           times.items().size(), values.items().size()));
  }
  TimeSeries series{.dates = times.items()[0].is(Node::Type::string)};
  for (std::size_t i = 0; i < times.items().size(); ++i) {
    const Node& value = values.items()[i];
    const double time = series.dates ? date_in(times.items()[i]) : times.items()[i].number();
    series.earliest = std::min(series.earliest, time);
    series.weeks |= series.dates && names_a_week(times.items()[i].text());
    is_gap(value) ? series.gaps.push_back(time) : series.points.push_back({time, value.non_negative()});
  }
  if (series.points.empty()) values.reject("hold a number");
  return series;
}

TimeSeries filed_series(const Node& table, const Node& path, ScenarioFiles& files) {
  table.allow(with_series_keys(with_reading_keys({"file", "time", "value", "date_format"})));
  return read_series(path, table, {.value_key = "value", .what = "observed value"}, files);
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
/// the earliest in any. `length` is the run's, in seconds. If that is a guess, `doubt` says so.
double shared_start(std::span<const Node> tables, const std::vector<TimeSeries>& all, const Calendar& calendar,
                    double length, std::string& doubt) {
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
    doubt = fmt::format(
        "{}: no observed date falls in a run that starts with the contacts, on {}, so time 0 was taken to "
        "be {}; set start to the date that it is",
        tables[0].place, iso_text(*calendar.start), iso_text(earliest));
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
  for (const Node& table : tables) {
    table.allow(with_series_keys(with_reading_keys({"times", "values", "file", "time", "value", "date_format"})));
    observations.push_back(read_what_is_seen(table, experiment, flows, parameters));
    const Node& data = table.one_of({"values", "file"});
    all.push_back(data.key == "file" ? filed_series(table, data, files) : written_series(table, data));
    TimeSeries& series = all.back();
    std::ranges::sort(series.points);
    CountedPeriods& counted = periods.emplace_back();
    if (observations.back().counts_moves()) {
      counted = counted_periods(series, table, files.remarks());
      series.earliest = counted.earliest;
    } else if (const Node* covers = table.find("covers")) {
      covers->fail("is only for the moves by a transition; leave it out");
    }
  }
  const double seconds_a_unit = calendar.step && !experiment.start ? *calendar.step / experiment.dt : seconds_a_day;
  const double end = experiment.horizon();
  std::string doubt;
  const double first_date =
      experiment.start ? *experiment.start : shared_start(tables, all, calendar, end * seconds_a_unit, doubt);
  if (!doubt.empty()) files.remarks().warnings.push_back(doubt);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const TimeSeries& series = all[i];
    Observations& observed = observations[i];
    const Node* start = tables[i].find("start");
    const double zero = series.dates ? (start ? date_in(*start) : first_date) : (start ? start->number() : 0);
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
    observed.question = doubt.empty() ? periods[i].question : doubt;
    if (observed.question.empty() && observed.counts_moves() && !series.dates && !tables[i].find("covers"))
      observed.question = question_of_long_interval(observed, end);
    if (observed.times.front() > end || observed.times.back() < 0) {
      files.remarks().warnings.push_back(fmt::format(
          "{}: the observed times, {:g} to {:g}, all miss the run's, 0 to {:g}; set start to the one that is time 0",
          tables[i].place, observed.times.front(), observed.times.back(), end));
    }
  }
  return observations;
}

}  // namespace stochata
