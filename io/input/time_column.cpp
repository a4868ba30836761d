#include <stochata/io/input/time_column.hpp>

namespace stochata {
namespace {

/// The seconds in the one unit that a name such as "day" or "time (h)" states.
std::optional<double> unit_in_name(std::string_view name) {
  std::vector<double> units;
  if (has_word(name, "ms millisecond milliseconds")) units.push_back(0.001);
  if (has_word(name, "s sec secs second seconds")) units.push_back(1);
  if (has_word(name, "min mins minute minutes")) units.push_back(60);
  if (has_word(name, "h hr hrs hour hours")) units.push_back(3600);
  if (has_word(name, "day days")) units.push_back(seconds_a_day);
  if (has_word(name, week_words)) units.push_back(seconds_a_week);
  return units.size() == 1 ? std::optional(units[0]) : std::nullopt;
}

}  // namespace

TimeColumn::TimeColumn(const TableReader& table, TimeParts parts, std::optional<std::size_t> ends)
    : parts_(std::move(parts)), order_(table.options().date_order), weeks_(table.options().weeks) {
  scale_.seconds = unit_in_name(table.name_of(parts_.back()));
  if (!weeks_ && has_word(table.name_of(parts_.back()), "iso isoweek")) weeks_ = WeekSystem::iso;
  if (!weeks_ && has_word(table.name_of(parts_.back()), "mmwr mmwrweek")) weeks_ = WeekSystem::mmwr;
  TableReader rows = table.again();
  std::string first;
  while ((is_missing(first) || folded(first) == "inf") && rows.next()) {
    if (first = joined(rows); ends && folded(first) == "inf") first = rows.cell(*ends);
  }
  const bool marked = first.find_first_of("Ww") != first.npos;
  if (is_week(first) && (marked || weeks_ || scale_.seconds == seconds_a_week)) {
    if (!marked && !weeks_)
      table.origin().fail(R"(set weeks = "iso" if {} starts on a Monday, or weeks = "mmwr" if on a Sunday)",
                          in_quotes(first));
    form_ = Form::weeks, scale_ = {true, 1};
  } else if (compact_date_seconds(first, order_)) {
    while (!order_ && rows.next()) {
      if (const std::string text = joined(rows); !is_missing(text) && !compact_date_seconds(text, order_)) return;
    }
    form_ = Form::compact_dates, scale_ = {true, seconds_a_day};
    table.origin().note("times such as {} were read as dates", first);
  } else if (order_ ? !clock_seconds(first) && !is_number(first) : is_date(first)) {
    form_ = Form::dates, scale_ = {true, 1};
    if (!order_ && !date_seconds(first)) settle_order(table.again(), first, ends);
  } else if (std::ranges::count(first, ':') == 2) {
    form_ = Form::hours, scale_.seconds = 1;
  } else if (const double number = plain_number(first).value_or(0); number > 1e10 && is_unix_time(number)) {
    scale_.seconds = scale_.seconds.value_or(0.001);
  }
  const bool plainly_named = is_named(table.name_of(parts_[0]), "minute minutes hour hours day days week weeks");
  if (!scale_.dates && scale_.seconds.value_or(1) != 1 && !plainly_named) table.origin().corrected();
}

std::string TimeColumn::joined(const TableReader& table) const {
  std::string text = tidy_name(table.cell(parts_[0]));
  const char joint = parts_.size() > 1 && is_number(text) ? '-' : ' ';
  for (std::size_t i = 1; i < parts_.size(); ++i) text += joint + tidy_name(table.cell(parts_[i]));
  return parts_.size() == 2 && has_word(table.name_of(parts_[1]), "month") ? text + "-1" : text;
}

void TimeColumn::settle_order(TableReader rows, const std::string& first, std::optional<std::size_t> ends) {
  struct Trial {
    DateOrder order;
    double earliest = INFINITY, latest = -INFINITY;
  };
  std::vector<Trial> left = {{DateOrder::day_first}, {DateOrder::month_first}, {DateOrder::year_first}};
  while (left.size() > 1 && rows.next()) {
    for (const std::string& text : {joined(rows), std::string(ends ? rows.cell(*ends) : "")}) {
      const auto fails = [&](const Trial& trial) { return !date_seconds(text, trial.order); };
      if (std::ranges::all_of(left, fails)) continue;  // it is reported when it is read, with its line
      std::erase_if(left, fails);
      for (auto& [order, earliest, latest] : left)
        std::tie(earliest, latest) =
            std::pair(std::min(earliest, *date_seconds(text, order)), std::max(latest, *date_seconds(text, order)));
    }
  }
  // A year of two digits comes last in 03-Jan-24, and wherever taking it first would turn days into years.
  const double span = left[0].latest - left[0].earliest, last_span = left.back().latest - left.back().earliest;
  const bool month_named = std::ranges::count_if(first.substr(0, first.find(' ', 6)), is_letter) >= 3;
  if (left.size() > 1 && left.back().order == DateOrder::year_first &&
      (month_named ? last_span >= span : last_span > 4 * span))
    left.pop_back();
  order_ = left[0].order;
  const auto reading = [&](DateOrder order) { return iso_text(date_seconds(first, order).value_or(0)); };
  if (left.size() == 1) return rows.origin().note("{} was read as {}", in_quotes(first), reading(*order_));
  std::string choices;
  for (const Trial& trial : left) {
    const char* const format = std::array{"DD/MM/YYYY", "MM/DD/YYYY", "YYYY/MM/DD"}[static_cast<int>(trial.order)];
    choices +=
        fmt::format(R"({}date_format = "{}" if it is {})", choices.empty() ? "" : ", ", format, reading(trial.order));
  }
  rows.origin().fail("the dates, such as {}, make sense in more than one order; set {}", in_quotes(first), choices);
}

std::optional<double> TimeColumn::seconds_of(std::string_view text) const {
  if (form_ == Form::dates) return date_seconds(text, order_);
  if (form_ == Form::weeks) return week_seconds(text, weeks_.value_or(WeekSystem::iso));
  if (form_ == Form::compact_dates) return compact_date_seconds(text, order_);
  return form_ == Form::hours ? clock_seconds(text) : std::nullopt;
}

double TimeColumn::read(TableReader& table, std::string_view text) {
  if (const auto number = form_ == Form::numbers ? table.try_number(text) : std::nullopt) return *number;
  const auto seconds = seconds_of(text);
  if (const std::size_t colon = text.find(':'); seconds && colon != text.npos) {
    const bool zoned =
        std::ranges::any_of(text.substr(colon), [](char c) { return c == '+' || c == '-' || c == 'Z' || c == 'T'; });
    if (std::exchange(zoned_, zoned).value_or(zoned) != zoned)
      table.here().fail("some times have a zone and some none, as at {}; give all of them one", in_quotes(text));
  }
  if (seconds) return *seconds / *scale_.seconds;
  if (is_missing(text) || (form_ == Form::numbers && is_number(text)))
    return table.number(is_missing(text) ? "" : text, table.line(), "the time");
  if (form_ == Form::weeks && is_week(text))
    table.here().fail(R"({} exists only with weeks = "{}")", in_quotes(text),
                      weeks_ == WeekSystem::mmwr ? "iso" : "mmwr");
  if (is_date(text) || is_number(text))
    table.here().fail("the time is {}, unlike the earlier ones or date_format; write all in one way", in_quotes(text));
  table.here().fail("the time is {}, but must be a number, or a date that exists, such as 2024-01-31", in_quotes(text));
}

}  // namespace stochata
