#include <stochata/io/scenario/series.hpp>

#include <set>

#include <stochata/io/scenario/run_time.hpp>
#include <stochata/io/scenario/series_rows.hpp>

namespace stochata {
namespace {

void change_times(TimeSeries& series, auto changed) {
  for (auto& [time, value] : series.points) time = changed(time);
  for (double& time : series.gaps) time = changed(time);
}

/// Fills in the points and the gaps. Any other value gets a `missing` that covers the whole file.
void read_values(const SeriesRows& rows, TableReader& reader, const Node& table, const SeriesOptions& options,
                 TimeSeries& series) {
  constexpr std::size_t most_marks = 6;
  const GapMarks marks(table);
  std::set<std::string> wanted;
  const SeriesRows::Entry* first_bad = nullptr;
  for (const SeriesRows::Entry& entry : rows.entries) {
    const double time = entry.time * (series.dates ? *rows.scale.seconds : 1);
    const auto number = reader.try_number(entry.value);
    if (marks.has(entry.value, number)) {
      series.gaps.push_back(time);
    } else if (number ? options.is_schedule || *number >= 0 : is_number(entry.value)) {
      series.points.emplace_back(time, reader.number(entry.value, entry.line, "the value"));
    } else if (wanted.size() < most_marks) {
      wanted.insert(number ? R"("negative")" : string_literal(entry.value));
      if (first_bad == nullptr) first_bad = &entry;
    }
  }
  if (first_bad == nullptr) return;
  for (const std::string& mark : marks.listed) wanted.insert(string_literal(mark));
  reader.origin()
      .at(first_bad->line)
      .fail("the {} is {}, but must {}; correct it, or leave such values out with missing = [{}]", options.what,
            in_quotes(first_bad->value), is_number(first_bad->value) ? "not be negative" : "be a number",
            listed(std::vector(wanted.begin(), wanted.end())));
}

/// A sum that lacks one of its parts is a gap.
void add_up_repeats(TimeSeries& series) {
  std::map<double, double> sums;
  for (const auto& [time, value] : series.points) sums[time] += value;
  for (const double time : series.gaps) sums.erase(time);
  series.points.assign(sums.begin(), sums.end());
}

/// Counts the cases of each day, week or whole unit of time, from the first to the last.
void count_cases(TimeSeries& series, const Node& path) {
  const double step = !series.dates ? 1 : series.weeks ? seconds_a_week : seconds_a_day;
  for (auto& [time, one] : series.points)
    time = series.dates ? std::floor(time / seconds_a_day) * seconds_a_day : std::ceil(time);
  const double first = series.points.front().first, steps = (series.points.back().first - first) / step;
  const auto opens_a_month = [](auto& point) { return iso_text(point.first).ends_with("-01"); };
  if (series.dates && steps > 0 && std::ranges::all_of(series.points, opens_a_month))
    path.fail("gives only the month of each case; count the cases by month, with a row for each month");
  if (!(steps <= 1e6)) path.fail("has cases that are more than a million days or units apart; correct the times");
  for (int i = 0; i < steps; ++i) series.points.emplace_back(first + i * step, 0);
  add_up_repeats(series);
}

/// In a spreadsheet's CSV, dates may be the days since 1900. Those near the start cannot be times of the run.
void find_day_numbers(TimeSeries& series, std::optional<double> start, const Origin& origin) {
  constexpr double least_number = 10'000, most_number = 100'000, margin = 366;
  if (series.dates || !start) return;
  const double day = *start / seconds_a_day + spreadsheet_day_of_1970, first = series.points.front().first,
               last = series.points.back().first;
  const auto is_far = [&](double time) { return time < least_number || time > most_number; };
  if (is_far(first) || is_far(last) || std::ranges::any_of(series.gaps, is_far) || first > day + margin ||
      last < day - margin)
    return;
  change_times(series, [](double time) { return (time - spreadsheet_day_of_1970) * seconds_a_day; });
  series.dates = true, series.unit.reset();
  origin.corrected().note("times such as {} were read as a spreadsheet's dates: {}", first,
                          iso_text(series.points.front().first));
}

/// Whether the name of a column of dates says that they end their periods, or start them.
std::optional<bool> ends_by_name(const std::string& name) {
  const auto has = [plain = folded(name)](const char* part) { return plain.find(part) != plain.npos; };
  if (has("weekend") || has_word(name, "end ends ending ended enddate we")) return true;
  if (has("start") || has("begin") || has_word(name, "commencing of wc")) return false;
  return std::nullopt;
}

/// New counts rise and fall. Totals never fall, but for the odd correction. Dates across a header, as Johns Hopkins
/// published them, mostly go with totals.
bool look_like_totals(const TimeSeries& series, const SeriesRows& rows, bool is_curve) {
  const std::string& name = rows.value_name;
  if (has_word(name, "cum cumul cumulative running accumulated") || folded(name).ends_with("todate")) return true;
  std::size_t rises = 0, falls = 0;
  for (std::size_t i = 1; i < series.points.size(); ++i) {
    const double before = series.points[i - 1].second, value = series.points[i].second;
    if (value < 0.8 * before) return false;
    rises += value > before ? 1 : 0, falls += value < before ? 1 : 0;
  }
  return !is_curve && rises >= (rows.is_across || has_word(name, "total totals") ? 2 : 5) && 15 * falls <= rises &&
         !has_word(name, "new daily weekly incidence");
}

/// Each value becomes the rise since the one before, whatever gaps lie between.
void take_differences(TimeSeries& series, const Node& table) {
  const bool skips_falls = GapMarks(table).negative;
  double before = 0;
  series.gaps.clear();
  for (const auto& [time, total] : std::exchange(series.points, {})) {
    if (total < before && !skips_falls) {
      table.find("cumulative")
          ->fail(fmt::format(
              R"(is true, but the total falls from {} to {} at {}; correct that, or leave such periods out with missing = ["negative"])",
              before, total, series.dates ? iso_text(time) : fmt::format("time {}", time)));
    }
    total < before ? series.gaps.push_back(time) : series.points.push_back({time, total - before});
    before = total;
  }
  series.of_totals = true;
}

/// Applies the keys that a series has whether it is filed or written.
void settle_series(TimeSeries& series, const Node& table, bool written_as_weeks) {
  if (const Node* dated = table.find("dated")) {
    series.ends = dated->choice(std::array<std::string, 2>{"start", "end"}, "day") == 1;
    if (!series.dates) dated->fail("is only for dates; leave it out");
  }
  if (written_as_weeks && series.ends.value_or(false))
    change_times(series, [](double time) { return time + (seconds_a_week - seconds_a_day); });
  if (written_as_weeks) series.weeks = true, series.ends = series.ends.value_or(false);
  series.earliest = series.points.front().first;
  for (const double time : series.gaps) series.earliest = std::min(series.earliest, time);
  if (table.flag("cumulative", false)) take_differences(series, table);
}

}  // namespace

double TimeSeries::convert_to(double seconds_a_unit, Remarks& remarks) {
  const double factor = std::exchange(unit, std::nullopt).value_or(seconds_a_unit) / seconds_a_unit;
  change_times(*this, [factor](double time) { return time * factor; });
  earliest *= factor, remarks.corrects_a_reading |= factor != 1;
  return factor;
}

std::vector<std::string_view> with_series_file_keys(Node::Keys keys) {
  std::vector<std::string_view> all = with_reading_keys(keys);
  all.insert(all.end(), {"time", "date_format", "weeks", "dated", "cumulative", "line_list", "missing", "repeats"});
  return all;
}

TimeSeries read_series(const Node& path, const Node& table, const SeriesOptions& options, ScenarioFiles& files) {
  ScenarioFiles::File file = files.open(path, table);
  files.require_used(table);
  file.table.is_header = [](std::span<const std::string> cells) {
    return has_name(cells, "time date day t week onset");
  };
  TableReader reader(file.text, file.origin, file.table);
  const TableRows rows(reader);
  const SeriesRows found = find_series(rows, table, options);
  TimeSeries series{.dates = found.scale.dates,
                    .numbered = !found.scale.dates,
                    .unit = found.scale.dates ? std::nullopt : found.scale.seconds};
  read_values(found, reader, table, options, series);
  if (const Node* repeats = table.find("repeats")) {
    const bool keep = repeats->choice(std::array<std::string, 2>{"add", "keep"}, "way") == 1;
    if (keep && (options.is_schedule || table.flag("cumulative", false)))
      repeats->reject(R"(be "add", since there is one value for each time)");
    if (!keep) add_up_repeats(series);
  }
  if (series.points.empty())
    path.fail(fmt::format("has no {}s; check the column that {} names", options.what, options.value_key));
  if (!series.gaps.empty()) file.origin.note("rows skipped for having no {}: {}", options.what, series.gaps.size());
  std::ranges::sort(series.points);
  find_day_numbers(series, options.start, file.origin);
  if (!series.dates && options.start && (folded(found.time_name) == "month" || folded(found.time_name) == "year"))
    file.origin.fail("its times count {}s, which differ in length; write them as dates", folded(found.time_name));

  const auto is_weekly = [&](auto& point) {
    return std::fmod(point.first - series.points[0].first, seconds_a_week) == 0;
  };
  series.weeks = series.dates &&
                 (found.written_as_weeks || folded(found.time_name).find("week") != std::string::npos) &&
                 std::ranges::all_of(series.points, is_weekly);
  if (series.dates && !found.written_as_weeks) series.ends = ends_by_name(found.time_name);
  if (table.flag("line_list", false)) {
    count_cases(series, path);
  } else if (!table.find("cumulative") && look_like_totals(series, found, options.is_curve)) {
    series.doubt_of_totals =
        file.origin.name() +
        ": its values may be running totals; set cumulative = true if they are, or cumulative = false if each is new";
  }
  settle_series(series, table, found.written_as_weeks);
  return series;
}

TimeSeries written_series(const Node& table) {
  const Node &times = table.need("times", "[1, 2, 3]"), &values = *table.find("values");
  if (times.items().size() != values.items().size() || times.items().empty()) {
    times.fail(fmt::format("has {} times, but there are {} values; give one for each, and at least one",
                           times.items().size(), values.items().size()));
  }
  TimeSeries series{.dates = times.items()[0].is(Node::Type::string)};
  const GapMarks marks(table);
  for (std::size_t i = 0; i < times.items().size(); ++i) {
    const Node& value = values.items()[i];
    const double time = series.dates ? date_in(times.items()[i]) : times.items()[i].number();
    const bool is_gap = value.is(Node::Type::string) ? marks.has(value.string, std::nullopt)
                                                     : (value.is(Node::Type::real) && std::isnan(value.real)) ||
                                                           marks.has(value.literal(), value.number());
    is_gap ? series.gaps.push_back(time) : series.points.push_back({time, value.non_negative()});
  }
  if (series.points.empty()) values.reject("hold a number");
  std::ranges::sort(series.points);
  settle_series(series, table, times.items()[0].string.find('W', 4) < 6);
  return series;
}

bool dates_end_periods(const TimeSeries& series, const Node& table) {
  if (series.ends) return *series.ends;
  table.fail(
      R"(has a date for each period of several days; set dated = "start" if that is its first day, or dated = "end" if its last)");
}

}  // namespace stochata
