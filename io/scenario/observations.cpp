#include <fmt/core.h>

#include <algorithm>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/table.hpp>
#include <stochata/io/scenario/sections.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

constexpr double seconds_a_day = 86400;
constexpr std::array<std::string_view, 5> time_names = {"time", "date", "day", "t", "week"};

struct Series {
  std::vector<std::pair<double, double>> points;
  bool dates = false;
};

double date_of(const Node& node) {
  const auto seconds = node.is(Node::Type::string) ? iso_seconds(node.string) : std::nullopt;
  if (!seconds) node.reject("be a date such as 2024-01-31, since the times are dates");
  return *seconds;
}

Series written_series(const Node& table, const Node& values) {
  table.allow({"state", "label", "start", "times", "values"});
  const Node& times = table.need("times", "[1, 2, 3]");
  if (times.items().size() != values.items().size() || times.items().empty()) {
    times.fail(fmt::format("has {} times, but there are {} values; give one for each, and at least one",
                           times.items().size(), values.items().size()));
  }
  Series series{.dates = times.items()[0].is(Node::Type::string)};
  for (const Node& time : times.items()) {
    series.points.emplace_back(series.dates ? date_of(time) : time.number(),
                               values.items()[series.points.size()].non_negative());
  }
  return series;
}

/// The column that the key names; or else the only one that could be meant.
std::size_t column_for(const Node& table, std::string_view key, const TableReader& reader,
                       std::optional<std::size_t> other) {
  if (const Node* name = table.find(key)) return reader.column_named(name->text());
  const TableLayout& layout = reader.layout();
  if (const auto named = other ? std::nullopt : reader.column(time_names)) return *named;
  std::vector<std::size_t> open;
  for (std::size_t column = 0; column < layout.width; ++column) {
    const bool numeric = layout.kinds[column] == CellKind::number || layout.kinds[column] == CellKind::date;
    if (numeric && column != other && (layout.header.empty() || !layout.header[column].empty())) open.push_back(column);
  }
  if (open.size() != (other ? 1U : 2U)) {
    table.fail(fmt::format(R"(needs {} = "COLUMN" to say which column of {} to use; {})", key, reader.origin(),
                           layout.header.empty() ? "name them with columns = [...]"
                                                 : "they are " + without_controls(listed(layout.header))));
  }
  return open[0];
}

Series filed_series(const Node& table, const Node& path, ScenarioFiles& files) {
  table.allow(with_reading_keys({"state", "label", "start", "file", "time", "value"}));
  ScenarioFiles::File file = files.open(path, table);
  file.table.is_header = [](std::span<const std::string> cells) {
    return std::any_of(cells.begin(), cells.end(),
                       [](auto& cell) { return std::count(time_names.begin(), time_names.end(), folded(cell)) > 0; });
  };
  TableReader reader(file.text, file.origin, files.remarks(), file.table);
  const std::size_t times = column_for(table, "time", reader, std::nullopt),
                    values = column_for(table, "value", reader, times);
  Series series;
  std::size_t gaps = 0;
  while (reader.next()) {
    const double time = reader.time(times);
    const std::string word = folded(reader.cell(values));
    if (word.empty() || word == "na" || word == "n/a" || word == "nan") {
      ++gaps;
    } else {
      series.points.emplace_back(time, reader.non_negative(values, "the observed value"));
    }
  }
  if (series.points.empty()) path.fail("has no observed values; check the column that value names");
  if (gaps > 0)
    files.remarks().notes.push_back(
        fmt::format("{}: rows skipped for having no observed value: {}", file.origin, gaps));
  series.dates = reader.has_dates();
  return series;
}

}  // namespace

std::vector<Observations> read_observations(const Node& section, const Experiment& experiment, ScenarioFiles& files) {
  std::vector<Observations> all;
  for (const Node& table : section.one_or_many()) {
    table.allow(with_reading_keys({"state", "label", "start", "times", "values", "file", "time", "value"}));
    const Node *label = table.find("label"), *start = table.find("start");
    Observations& observed = all.emplace_back(
        label ? label->text() : "observed", table.need("state", R"("I")").choice(experiment.automaton.states, "state"));
    const Node& data = table.one_of({"values", "file"});
    Series series = data.key == "file" ? filed_series(table, data, files) : written_series(table, data);
    std::sort(series.points.begin(), series.points.end());
    const double zero =
        series.dates ? (start ? date_of(*start) : series.points[0].first) : (start ? start->number() : 0);
    for (const auto& [time, value] : series.points) {
      observed.times.push_back((time - zero) / (series.dates ? seconds_a_day : 1));
      observed.values.push_back(value);
    }
    if (const double end = experiment.steps * experiment.dt;
        observed.times.front() > end || observed.times.back() < 0) {
      files.remarks().warnings.push_back(fmt::format(
          "{}: the observed times, {:g} to {:g}, all miss the run's, 0 to {:g}; set start to the one that is time 0",
          table.place, observed.times.front(), observed.times.back(), end));
    }
  }
  return all;
}

}  // namespace stochata
