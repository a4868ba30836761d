#include <stochata/io/input/times.hpp>

#include <cmath>
#include <utility>

#include <stochata/io/input/cell.hpp>

namespace stochata {
namespace {

bool is_week(std::string_view text) {
  return week_seconds(text, WeekSystem::iso) || week_seconds(text, WeekSystem::mmwr);
}

/// One order of day, month and year, tried on a column's dates.
struct TriedOrder {
  DateOrder order;
  double earliest = INFINITY, latest = -INFINITY;
};

}  // namespace

std::optional<double> unit_in_name(std::string_view name) {
  std::vector<double> units;
  if (has_word(name, {"ms", "millisecond", "milliseconds"})) units.push_back(0.001);
  if (has_word(name, {"s", "sec", "secs", "second", "seconds"})) units.push_back(1);
  if (has_word(name, {"min", "mins", "minute", "minutes"})) units.push_back(60);
  if (has_word(name, {"h", "hr", "hrs", "hour", "hours"})) units.push_back(3600);
  if (has_word(name, {"day", "days"})) units.push_back(seconds_a_day);
  if (has_word(name, {"wk", "week", "weeks", "epiweek", "isoweek", "yearweek"})) units.push_back(seconds_a_week);
  return units.size() == 1 ? std::optional(units[0]) : std::nullopt;
}

bool is_unix_time(double value) { return (value >= 1e9 && value < 2.2e9) || (value >= 1e12 && value < 2.2e12); }

TimeStyle::TimeStyle(Origin origin, TimeOptions given, std::string_view name,
                     const std::function<std::optional<std::string>()>& next)
    : origin_(std::move(origin)), options_(given), scale_{.seconds = unit_in_name(name)} {
  std::optional<std::string> first = next();
  while (first && is_missing(*first)) first = next();
  if (!first) return;
  const auto is_compact = [&](auto& text) {
    return compact_date_seconds(text, given.order.value_or(DateOrder::year_first));
  };
  const bool marked = first->find_first_of("Ww") != first->npos;
  if (is_week(*first) && (marked || given.weeks || scale_.seconds == seconds_a_week)) {
    if (!marked && !given.weeks)
      origin_.fail(
          R"(weeks such as {} start on Monday with weeks = "iso", or on Sunday with weeks = "mmwr", as the US CDC's do; set one)",
          in_quotes(*first));
    form_ = Form::weeks, scale_ = {true, 1};
  } else if (is_compact(*first)) {
    std::optional<std::string> text = first;
    while (text && !given.order && (is_missing(*text) || is_compact(*text))) text = next();
    if (text && !given.order) return;
    form_ = Form::compact_dates, scale_ = {true, seconds_a_day};
    origin_.note("times such as {} were read as dates", *first);
  } else if (given.order || is_date(*first)) {
    form_ = Form::dates, scale_ = {true, 1};
    if (!given.order && !date_seconds(*first)) settle_order(*first, next);
  } else if (std::ranges::count(*first, ':') == 2) {
    form_ = Form::hours, scale_.seconds = 1;
  } else if (const double number = plain_number(*first).value_or(0); number > 1e10 && is_unix_time(number)) {
    scale_.seconds = scale_.seconds.value_or(0.001);
  }
}

void TimeStyle::settle_order(const std::string& first, const std::function<std::optional<std::string>()>& next) {
  std::vector<TriedOrder> orders = {{DateOrder::day_first}, {DateOrder::month_first}, {DateOrder::year_first}};
  for (std::optional<std::string> text = first; text && orders.size() > 1; text = next()) {
    const auto fails = [&](const TriedOrder& tried) { return !date_seconds(*text, tried.order); };
    if (std::ranges::all_of(orders, fails)) continue;  // it is reported when it is read, with its line
    std::erase_if(orders, fails);
    for (auto& [order, earliest, latest] : orders)
      earliest = std::min(earliest, *date_seconds(*text, order)),
      latest = std::max(latest, *date_seconds(*text, order));
  }
  // A year of two digits comes last in 03-Jan-24, and wherever taking it first would turn days into years.
  const auto span = [](const TriedOrder& tried) { return tried.latest - tried.earliest; };
  const bool month_named = std::ranges::count_if(first.substr(0, first.find(' ', 6)), is_letter) >= 3;
  if (orders.size() > 1 && orders.back().order == DateOrder::year_first &&
      (month_named ? span(orders.back()) >= span(orders[0]) : span(orders.back()) > 4 * span(orders[0])))
    orders.pop_back();
  options_.order = orders[0].order;
  if (orders.size() == 1)
    return origin_.note("{} was read as {}", in_quotes(first), iso_text(*date_seconds(first, options_.order)));
  std::vector<std::string> choices;
  for (const TriedOrder& tried : orders) {
    const char* const format = std::array{"DD/MM/YYYY", "MM/DD/YYYY", "YYYY/MM/DD"}[static_cast<int>(tried.order)];
    choices.push_back(
        fmt::format(R"(date_format = "{}" if it is {})", format, iso_text(*date_seconds(first, tried.order))));
  }
  origin_.fail("the dates, such as {}, make sense in more than one order; set {}", in_quotes(first), listed(choices));
}

double TimeStyle::read(std::string_view text, std::uint64_t line, std::optional<double> number) {
  if (form_ == Form::numbers && number) return *number;
  const auto seconds = form_ == Form::dates   ? date_seconds(text, options_.order)
                       : form_ == Form::hours ? clock_seconds(text)
                       : form_ == Form::weeks ? week_seconds(text, options_.weeks.value_or(WeekSystem::iso))
                       : form_ == Form::compact_dates
                           ? compact_date_seconds(text, options_.order.value_or(DateOrder::year_first))
                           : std::nullopt;
  if (seconds && text.find(':') != text.npos) {
    const bool zoned = !is_digit(text.back()) ? !text.ends_with('M') && !text.ends_with('m')
                                              : text.find_first_of("+-", text.find(':')) != text.npos;
    if (std::exchange(zoned_, zoned).value_or(zoned) != zoned)
      origin_.at(line).fail("some times have a zone and some none, as here in {}; give all of them one",
                            in_quotes(text));
  }
  if (seconds) return *seconds / *scale_.seconds;
  if (is_missing(text)) origin_.at(line).fail("the time is missing; fill it in, or remove the row");
  if (form_ == Form::weeks && is_week(text)) {
    origin_.at(line).fail(R"(the week {} exists only with weeks = "{}"; set that, or correct it)", in_quotes(text),
                          options_.weeks == WeekSystem::mmwr ? "iso" : "mmwr");
  }
  origin_.at(line).fail("the time is {}, but {}", in_quotes(text),
                        is_date(text) || is_number(text)
                            ? "the times before it, or date_format, have another form; write all in one way"
                            : "must be a number, or a date that exists, such as 2024-01-31 14:30 or 31 Jan 2024");
}

}  // namespace stochata
