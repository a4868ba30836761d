#include <stochata/io/input/times.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>

namespace stochata {
namespace {

constexpr std::array<std::string_view, date_orders.size()> order_formats = {"DD/MM/YYYY", "MM/DD/YYYY", "YYYY/MM/DD"};

std::string format_key(DateOrder order) {
  return fmt::format("date_format = \"{}\"", order_formats[static_cast<std::size_t>(order)]);
}

}  // namespace

std::optional<double> TimeStyle::seconds_of(std::string_view text, std::optional<DateOrder> order) const {
  return form_ == Form::compact_dates ? compact_date_seconds(text, order.value_or(DateOrder::year_first))
                                      : date_seconds(text, order);
}

bool TimeStyle::survey(std::string_view text) {
  if (is_missing(text)) return true;
  if (form_ == Form::unknown) {
    const bool compact = compact_date_seconds(text, given_.value_or(DateOrder::year_first)).has_value();
    form_ = compact ? Form::compact_dates : given_ || is_date(text) ? Form::dates : Form::numbers;
    if (given_ || form_ == Form::numbers || date_seconds(text)) return false;
    example_ = text;
  }
  if (form_ == Form::compact_dates) {
    if (!seconds_of(text, std::nullopt)) form_ = Form::numbers;
    return form_ == Form::compact_dates;
  }
  auto still = possible_;
  for (std::size_t i = 0; i < still.size(); ++i) still[i] = still[i] && date_seconds(text, date_orders[i]).has_value();
  if (std::ranges::count(still, true) > 0) possible_ = still;  // a bad date is reported when it is read, with its line
  return std::ranges::count(possible_, true) > 1;
}

void TimeStyle::settle(Remarks& remarks) {
  order_ = given_;
  if (example_.empty() || form_ == Form::numbers) return;
  if (form_ == Form::compact_dates) {
    remarks.warnings.push_back(fmt::format(
        R"({}: times such as {} were read as dates; date_format = "YYYYMMDD" confirms it)", origin_, example_));
    return;
  }
  std::vector<std::string> choices;
  for (std::size_t i = 0; i < possible_.size(); ++i) {
    if (!possible_[i]) continue;
    if (!order_) order_ = date_orders[i];
    choices.push_back(
        fmt::format("{} if it is {}", format_key(date_orders[i]), iso_text(*date_seconds(example_, date_orders[i]))));
  }
  const bool month_named = std::ranges::count_if(example_.substr(0, example_.find(' ', 6)), is_letter) >= 3;
  if (choices.size() > 1 && !month_named) {
    throw InputError(fmt::format("{}: the dates, such as {}, make sense in more than one order; set {}", origin_,
                                 in_quotes(example_), listed(choices)));
  }
  // 03-Jan-24 is Excel's usual form, so it is read that way.
  const std::string read =
      fmt::format("{}: {} was read as {}", origin_, in_quotes(example_), iso_text(*date_seconds(example_, order_)));
  if (choices.size() > 1) remarks.warnings.push_back(fmt::format("{}; set {}", read, listed(choices)));
  if (choices.size() == 1) remarks.notes.push_back(read + ", since no other order suits all the dates");
}

TimeScale TimeStyle::scale() const {
  if (form_ == Form::compact_dates) return {true, seconds_a_day};
  return form_ == Form::dates ? TimeScale{true, 1} : TimeScale();
}

double TimeStyle::date(std::string_view text, std::uint64_t line) const {
  if (const auto seconds = seconds_of(text, order_)) return *seconds / *scale().seconds;
  if (is_missing(text)) fail_at(origin_, line, "the time is missing; fill it in, or remove the row");
  fail_at(origin_, line,
          fmt::format("the time is {}, but {}", in_quotes(text),
                      given_ ? "must be a date in the order of date_format"
                      : is_date(text) || is_number(text)
                          ? "those before it are dates in another form; write all in one way"
                          : "must be a date that exists, such as 2024-01-31 14:30 or 31 Jan 2024"));
}

void TimeStyle::fail_not_number(std::string_view text, std::uint64_t line) const {
  if (is_missing(text)) fail_at(origin_, line, "the time is missing; fill it in, or remove the row");
  fail_at(origin_, line,
          fmt::format("the time is {}, but {}", in_quotes(text),
                      is_date(text) ? "those before it are numbers; write all in one way"
                                    : "must be a number, or a date such as 2024-01-31 14:30 or 31 Jan 2024"));
}

}  // namespace stochata
