#include <stochata/io/scenario/framing.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include <stochata/io/input/time_column.hpp>
#include <stochata/io/scenario/elapsed.hpp>
#include <stochata/io/scenario/run_time.hpp>

namespace stochata {
namespace {

/// A length of the file's time: a number, or one like "20 s" or "1 day". Numbers that show no unit are then seconds.
double read_span(const Node& node, TimeScale scale) {
  if (!node.is(Node::Type::string)) return node.positive();
  const std::size_t split = std::min(node.string.find_first_not_of("0123456789."), node.string.size());
  const double count = plain_number(std::string_view(node.string).substr(0, split)).value_or(0);
  const std::string unit = folded(node.string.substr(split));
  for (const auto& [name, seconds] : {std::pair<std::string_view, double>{"seconds", 1},
                                      {"minutes", 60},
                                      {"hours", 3600},
                                      {"days", seconds_a_day},
                                      {"weeks", 7 * seconds_a_day}}) {
    if (count > 0 && !unit.empty() && name.starts_with(unit)) return count * seconds / scale.seconds.value_or(1);
  }
  node.reject(R"(be a number above 0, or one with a unit: "20 s", "5 min", "1 hour", "1 day" or "1 week")");
}

double read_duration(const Node& node, TimeScale scale) {
  return node.is(Node::Type::string) ? read_span(node, scale) : node.non_negative();
}

/// A time such as 0.3 with a window of 0.1 opens frame 3, though the quotient falls just short. This makes up for it.
double slack_of(const Framing& framing) {
  const double largest = std::max(std::abs(framing.origin), std::abs(framing.latest));
  return std::min(4 * std::numeric_limits<double>::epsilon() * largest, framing.window / 4);
}

double frame_at(const Framing& framing, double time) {
  return std::floor((time - framing.origin + slack_of(framing)) / framing.window);
}

/// A contact with a start and an end, and the frames from `first` up to but not including `after` that it touches.
struct Stretch {
  double start = 0, end = 0, first = 0, after = 0;
};

Stretch stretch_of(const Framing& framing, double start, double end) {
  start = std::max(start, framing.origin);
  end = (std::isinf(end) ? framing.latest : end) + framing.duration;
  if (end <= start) return {};
  const double first = frame_at(framing, start);
  return {start, end, first,
          std::max(first + 1, std::ceil((end - framing.origin - slack_of(framing)) / framing.window))};
}

/// Whether it could count a spreadsheet's days since 1900, to a date between 1954 and 2091.
bool is_day_number(double time) { return time > 20'000 && time < 70'000; }

/// Numbers without a unit are seconds beside a window such as "1 day", and so is a bare window beside dates. The times
/// can show that days were meant.
void validate_window(const Node& window, double length, const EdgeList& contacts) {
  const auto all_are_multiples = [&](double unit) {
    return std::ranges::all_of(contacts.times, [&](double time) { return std::fmod(time, unit) == 0; });
  };
  const TimeScale scale = contacts.time_scale;
  if (contacts.latest == contacts.earliest) return;
  if (!window.is(Node::Type::string)) {
    if (scale.dates && scale.seconds == 1 && length < 60 && all_are_multiples(seconds_a_day))
      window.reject(fmt::format(R"(have a unit, as "{0:g} day" and "{0:g} s" do, since the times are dates)", length));
  } else if (!scale.seconds && !is_unix_time(contacts.earliest) &&
             (contacts.latest - contacts.earliest < length ||
              (is_day_number(contacts.earliest) && is_day_number(contacts.latest) && !all_are_multiples(1)))) {
    window.reject(
        fmt::format("be a number in the unit of the times, since those, from {:.10g} to {:.10g}, may not be seconds",
                    contacts.earliest, contacts.latest));
  }
}

void turn_durations_into_ends(const Node& layer, TimeScale scale, EdgeList& contacts) {
  const Node* const unit = layer.find("duration_unit");
  if (!contacts.duration_scale && unit)
    unit->fail(R"(has no column to apply to; name one with columns = { duration = "NAME" })");
  if (!contacts.duration_scale) return;
  if (!unit && !(contacts.duration_scale->seconds && scale.seconds)) {
    layer.fail(
        R"(has a column of durations; give their unit, as in duration_unit = "1 min", or duration_unit = 1 for that of )"
        R"(the times, or else give all contacts one length, as in duration = "20 s")");
  }
  const double factor = unit ? read_span(*unit, scale) : *contacts.duration_scale->seconds / *scale.seconds;
  for (std::size_t i = 0; i < contacts.ends.size(); ++i) {
    const double end = contacts.ends[i] = contacts.times[i] + contacts.ends[i] * factor;
    if (std::isfinite(end)) contacts.latest = std::max(contacts.latest, end);
  }
}

/// Whether its times count from 1970.
bool is_dated(const Framing* layer) {
  const double unit = layer->scale.seconds.value_or(1), seconds = layer->earliest * unit;
  return layer->scale.dates || (unit <= 1 && is_unix_time(seconds) && seconds < 1e10);
}

double step_seconds(const Framing* layer) { return layer->window * layer->scale.seconds.value_or(1); }

/// Dates meet in seconds. Other times are taken to count from one zero, and meet in steps, since each file may have
/// its own unit.
void share_origin(std::span<Framing* const> layers) {
  if (layers.empty()) return;
  const bool dated = is_dated(layers[0]);
  const auto unit = [&](const Framing* layer) { return dated ? 1 / layer->scale.seconds.value_or(1) : layer->window; };
  const Framing* first =
      std::ranges::min(layers, {}, [&](const Framing* layer) { return layer->earliest / unit(layer); });
  for (Framing* layer : layers) {
    layer->origin = unit(layer) == unit(first) ? first->earliest
                                               : std::min(first->earliest / unit(first) * unit(layer), layer->earliest);
    const bool units_known = dated || (layer->scale.seconds && first->scale.seconds);
    if (units_known ? step_seconds(layer) != step_seconds(first)
                    : layer->window != first->window && layer->origin != layer->earliest) {
      layer->table->fail(
          fmt::format("has another window than {}, so their times would drift apart; give them one window, or this "
                      "layer a start of its own",
                      without_controls(first->table->path)));
    }
  }
}

bool repeats_with_others(const Node& loop) { return loop.is(Node::Type::string) && loop.string == "together"; }

bool loops(const Node& layer) {
  return (layer.find("loop") && repeats_with_others(*layer.find("loop"))) || layer.flag("loop", false);
}

void share_period(std::span<Framing* const> layers, Remarks& remarks) {
  std::uint64_t period = 0;
  for (const Framing* layer : layers) period = std::max(period, layer->loop ? layer->span() : 0);
  for (Framing* layer : layers) {
    if (!layer->loop || layer->period == period) continue;
    // A short file beside a long one may be a timetable, meant to repeat on its own.
    const Node& loop = *layer->table->find("loop");
    if (2 * layer->period <= period && !repeats_with_others(loop)) {
      loop.fail(fmt::format(
          R"(is for {} steps of contacts, beside a layer with {}; set loop = "together" to repeat it with that, or give it a start of its own to repeat it alone)",
          layer->period, period));
    }
    remarks.notes.push_back(fmt::format("{}: this layer ends after {} steps, but repeats after {}, with the others",
                                        layer->table->place, layer->period, period));
    layer->period = period;
  }
}

/// With run.start a step is so many days, and the `dated` layers without a start of their own begin on that date.
void follow_run_start(std::span<Framing* const> layers, std::span<Framing* const> dated, const Experiment& experiment) {
  for (const Framing* layer : layers) {
    const double day_number = *experiment.start / seconds_a_day + spreadsheet_day_of_1970;
    if (!is_dated(layer) && !layer->table->find("start") && layer->window == experiment.dt &&
        std::abs(layer->earliest - day_number) < 366 && layer->earliest != day_number)
      layer->table->fail(fmt::format(
          "has times like a spreadsheet's dates; if they are, set start = {:.10g}, which is run.start", day_number));
    const double days = step_seconds(layer) / seconds_a_day;
    constexpr double written_digits = 1e-4;  // an hour may be written as 0.04167
    if ((!is_dated(layer) && !layer->scale.seconds) || std::abs(days / experiment.dt - 1) < written_digits) continue;
    layer->table->find("window")->reject(fmt::format(
        "be as long as a step, since run.start makes the unit of time a day; change it, or set run.dt = {}", days));
  }
  const double start = *date_of_zero(experiment.start, experiment.elapsed);
  const double end = *experiment.start + experiment.horizon() * seconds_a_day;
  for (Framing* layer : dated) {
    const double seconds = layer->scale.seconds.value_or(1);
    if (start > layer->latest * seconds || end <= layer->earliest * seconds) {
      layer->table->fail(
          fmt::format("has no date in the run, which starts on {}; if its first contacts stand in for that day's, set "
                      "its start = {}",
                      iso_text(start), string_literal(iso_text(layer->origin * seconds))));
    }
    layer->origin = start / seconds;
  }
}

}  // namespace

void Framing::check_keys(const Node& layer) {
  read_span(layer.need("window", "3600"), {});
  if (const Node* length = layer.find("duration")) read_duration(*length, {});
  loops(layer);
}

Framing::Framing(const Node& layer, EdgeList& contacts)
    : table(&layer), scale(contacts.time_scale), has_ends(!contacts.ends.empty()), loop(loops(layer)) {
  window = read_span(*layer.find("window"), scale);
  duration = layer.find("duration") ? read_duration(*layer.find("duration"), scale)
             : has_ends             ? contacts.beyond_end
                                    : window;
  if (duration == 0 && !has_ends) layer.find("duration")->reject("be above 0, since the contacts have no ends");
  validate_window(*layer.find("window"), window, contacts);
  if (layer.find("window")->is(Node::Type::string)) scale.seconds = scale.seconds.value_or(1);
  turn_durations_into_ends(layer, scale, contacts);
  earliest = contacts.earliest, latest = contacts.latest;
  if (earliest > latest || contacts.edges.empty())
    layer.fail("has no contacts with a time; check that its file is the right one");
  origin = earliest;
  if (const Node* start = layer.find("start")) {
    const bool as_date = scale.dates || (start->is(Node::Type::string) && is_dated(this));
    origin = as_date ? date_in(*start) / scale.seconds.value_or(1) : start->number();
    if (origin > latest) start->reject("not be after the file's last time");
  }
  if (layer.find("duration") || duration > 0 || contacts.duration_scale) return;
  if (std::ranges::mismatch(contacts.times, contacts.ends, std::not_equal_to()).in2 != contacts.ends.end()) {
    layer.fail(
        R"(has contacts that end as they start; if an end is the last day or sample of a contact, give the length of )"
        R"(one, as in duration = "1 day", and otherwise set duration = 0)");
  }
}

std::uint64_t Framing::span() const {
  const double frames = has_ends ? stretch_of(*this, origin, latest).after : frame_at(*this, latest) + 1;
  if (!(frames <= 0x1p52))
    table->find("window")->reject("be larger, since the file's times would span more than 2^52 steps");
  return static_cast<std::uint64_t>(frames);
}

double Framing::pieces(const EdgeList& contacts) const {
  double count = has_ends ? 0 : static_cast<double>(contacts.times.size());
  for (std::size_t i = 0; i < contacts.ends.size(); ++i) {
    const Stretch stretch = stretch_of(*this, contacts.times[i], contacts.ends[i]);
    count += stretch.after - stretch.first;
  }
  return count;
}

FramedContacts Framing::cut(std::span<const Edge> edges, const EdgeList& contacts) const {
  FramedContacts framed{.time_a_weight = has_ends ? 1 : duration};
  const auto count = static_cast<std::size_t>(pieces(contacts));
  framed.edges.reserve(count), framed.frames.reserve(count), framed.weights.reserve(count);
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const auto add = [&](std::uint64_t frame, double time) {
      if (!loop && frame < skipped) return;
      framed.edges.push_back(edges[i]);
      framed.frames.push_back(loop ? (frame + period - skipped % period) % period : frame - skipped);
      framed.weights.push_back(time * (contacts.weights.empty() ? 1 : contacts.weights[i]));
    };
    if (!has_ends) {
      if (contacts.times[i] >= origin) add(static_cast<std::uint64_t>(frame_at(*this, contacts.times[i])), 1.0);
      continue;
    }
    const Stretch stretch = stretch_of(*this, contacts.times[i], contacts.ends[i]);
    const auto first = static_cast<std::uint64_t>(stretch.first), after = static_cast<std::uint64_t>(stretch.after);
    for (std::uint64_t frame = first; frame < after; ++frame) {
      const double opens = static_cast<double>(frame) * window;
      const double from = frame == first ? stretch.start - origin - opens : 0,
                   to = frame + 1 == after ? stretch.end - origin - opens : window;
      add(frame, std::clamp(to - from, 0.0, window));
    }
  }
  return framed;
}

Calendar share_one_clock(std::span<Framing* const> layers, const Experiment& experiment, Remarks& remarks) {
  std::vector<Framing*> dated, counted;
  for (Framing* layer : layers) {
    if (!layer->table->find("start")) (is_dated(layer) ? dated : counted).push_back(layer);
  }
  if (!dated.empty() && !counted.empty()) {
    counted[0]->table->fail(
        fmt::format("has numbers for times, but {} has dates; set start to this file's time that is time 0",
                    without_controls(dated[0]->table->path)));
  }
  // A date that one layer gives for time 0 holds for the other dated layers too.
  const auto anchor =
      std::ranges::find_if(layers, [](const Framing* layer) { return is_dated(layer) && layer->table->find("start"); });
  share_origin(dated), share_origin(counted);
  for (Framing* layer : dated) {
    if (anchor != layers.end())
      layer->origin = (*anchor)->origin * (*anchor)->scale.seconds.value_or(1) / layer->scale.seconds.value_or(1);
    if (layer->origin > layer->latest)
      layer->table->fail("ends before the start that another layer gives; give it a start of its own");
  }
  if (experiment.start) follow_run_start(layers, dated, experiment);
  for (Framing* layer : layers) {
    layer->period = layer->span();
    layer->skipped = first_step_from(experiment.elapsed, experiment.dt);
    if (same_time(static_cast<double>(layer->skipped) * experiment.dt, experiment.elapsed)) continue;
    layer->table->fail(fmt::format(
        "has a window for each step, but the run that initial.from names ended at t = {:.12g}, within a step of {:g}; "
        "give both the same run.dt",
        experiment.elapsed, experiment.dt));
  }
  share_period(dated, remarks), share_period(counted, remarks);

  Calendar calendar;
  for (const Framing* layer : layers) {
    if (!calendar.start && is_dated(layer)) calendar.start = layer->origin * layer->scale.seconds.value_or(1);
    if (!calendar.step && (is_dated(layer) || layer->scale.seconds)) calendar.step = step_seconds(layer);
  }
  return calendar;
}

}  // namespace stochata
