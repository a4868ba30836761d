#include <stochata/engine/timetable/steady_pieces.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <stochata/base/input_error.hpp>
#include <stochata/models/parameter_expressions.hpp>

namespace stochata {
namespace {

using OperandKind = Expression::Operand::Kind;

/// As shares of a rate. Together they are the 1% to which it is followed.
constexpr double most_change_by_time = 0.008, most_change_by_counts = 0.002;

/// No share of a rate can be kept at a jump, or where it rises from 0. There its change, times the length of the piece,
/// must stand for fewer events than this, among all agents or among 1,000.
constexpr double most_misplaced_events = 0.01, least_agents_counted = 1000;

/// So that even a tiny rate keeps its shape, that product must also be below this share of its peak times a step.
constexpr double most_misplaced_share = 1e-3;

/// A few seconds' work. A jump takes a few such pieces, and a smooth rate none.
constexpr double short_share_of_step = 1e-8;
constexpr std::uint64_t most_short_pieces = 1 << 22;

}  // namespace

SteadyPieces::SteadyPieces(const Experiment& experiment)
    : experiment_(experiment), is_set_(experiment.parameters.size()), bounds_(is_set_.size()), peaks_(is_set_.size()) {
  const std::vector<Parameter>& parameters = experiment.parameters;
  const std::vector<bool> of_rates = parameters_of_rates(experiment), read = with_their_operands(of_rates, parameters);
  for (std::uint32_t index = 0; index < parameters.size(); ++index) {
    const Parameter& parameter = parameters[index];
    if (read[index] && !parameter.schedule.empty()) schedules_.push_back({index});
    if (of_rates[index] && (parameter.expression || (parameter.interpolate && !parameter.schedule.empty())))
      varying_.push_back(index);
  }
  for (const std::uint32_t index : order_of_evaluation(parameters)) {
    if (!read[index]) continue;
    expressions_.emplace_back(index, *parameters[index].expression);
    for (const Expression::Operand& operand : parameters[index].expression->operands) {
      if (operand.kind == OperandKind::count) counted_.push_back(operand.index);
      counts_living_ |= operand.kind == OperandKind::living && experiment.automaton.changes_size();
    }
  }
}

void SteadyPieces::restart(double limit, const Settings& settings) {
  limit_ = limit;
  piece_ = {};
  length_to_try_ = HUGE_VAL;
  short_pieces_ = slack_ = 0;
  for (std::size_t index = 0; index < bounds_.size(); ++index) {
    const double value = peaks_[index] = experiment_.parameters[index].value;
    bounds_[index] = {value, value};
    is_set_[index] = false;
  }
  for (const auto& [index, value] : settings) bounds_[index] = {value, value}, is_set_[index] = true;
}

bool SteadyPieces::update(double now, std::span<const std::uint64_t> counts) {
  const bool reads_counts = !counted_.empty() || counts_living_, goes_on = now < piece_.end;
  if (goes_on && !reads_counts) return false;
  if (const std::uint64_t moved = goes_on ? drift(counts) : UINT64_MAX; moved <= slack_ / 2) {
    events_left_ = slack_ - moved + 1;  // an event changes no count by more than 1
    return false;
  }
  counts_.assign(counts.begin(), counts.end());
  // A rate takes its mean over a piece. If pieces were often left early, it would run ahead of its time.
  if (!goes_on || !is_steady()) cut(now);
  if (reads_counts) find_slack();
  return true;
}

std::uint64_t SteadyPieces::drift(std::span<const std::uint64_t> counts) const {
  const auto distance = [](std::uint64_t one, std::uint64_t other) {
    return std::max(one, other) - std::min(one, other);
  };
  std::uint64_t most = 0;
  for (const State state : counted_) most = std::max(most, distance(counts[state], counts_[state]));
  if (!counts_living_) return most;
  return std::max(most,
                  distance(std::reduce(counts.begin(), counts.end()), std::reduce(counts_.begin(), counts_.end())));
}

void SteadyPieces::cut(double now) {
  double limit = limit_;
  for (auto& [index, segment] : schedules_) {
    if (is_set_[index]) continue;
    segment = experiment_.parameters[index].segment_at(now);
    if (!has_come(limit, segment.to.time)) limit = segment.to.time;
  }
  piece_ = {now, limit};
  if (varying_.empty()) return;
  const double shortest = 8 * time_margin * limit;
  for (double length = std::min(length_to_try_, limit - now);; length /= 2) {
    piece_.end = now + length + shortest < limit ? now + length : limit;
    if (is_steady() || length <= shortest) break;
  }
  // One that a point of a schedule has ended says nothing of how long the next can be.
  if (piece_.end < limit) length_to_try_ = 2 * (piece_.end - now);
  if (piece_.end - now > short_share_of_step * experiment_.dt || ++short_pieces_ < most_short_pieces) return;
  throw InputError(fmt::format(
      "{} changes too quickly near time {:g} for continuous time to follow it; write it more simply, or set run.time = "
      "\"discrete\" to read it once in a step",
      unsteady_->subject, now));
}

bool SteadyPieces::is_steady() {
  enclose(0, bounds_);
  const double agents = std::max<double>(experiment_.population->agents, least_agents_counted);
  piece_.is_level = true;
  bool steady = true;
  for (const std::uint32_t index : varying_) {
    const auto [low, high] = bounds_[index];
    if (low == high) continue;
    piece_.is_level = false;
    peaks_[index] = std::max(peaks_[index], high);
    const double misplaced = (high - low) * (piece_.end - piece_.begin);
    if (high - low <= most_change_by_time * low) continue;
    if (misplaced * agents <= most_misplaced_events &&
        misplaced <= most_misplaced_share * peaks_[index] * experiment_.dt)
      continue;
    unsteady_ = &experiment_.parameters[index];
    steady = false;
  }
  return steady;
}

void SteadyPieces::find_slack() {
  constexpr std::uint64_t most_slack = 1 << 30;
  const auto keeps_close = [this](std::uint32_t index) {
    return wider_bounds_[index].high <= bounds_[index].high * (1 + most_change_by_counts) &&
           wider_bounds_[index].low >= bounds_[index].low * (1 - most_change_by_counts);
  };
  wider_bounds_ = bounds_;
  for (slack_ = std::min(2 * slack_ + 1, most_slack); slack_ > 0; slack_ /= 2) {
    enclose(slack_, wider_bounds_);
    if (std::ranges::all_of(varying_, keeps_close)) break;
  }
  events_left_ = slack_ + 1;
}

void SteadyPieces::enclose(std::uint64_t slack, std::vector<Enclosure>& bounds) {
  // Without its very ends, so that a jump at either costs nothing. `zero` is what t is at time 0.
  const auto times_from = [this](double zero) {
    const double inset = std::min(time_margin * (zero + piece_.end), (piece_.end - piece_.begin) / 2);
    const double first = zero + piece_.begin + inset;
    return Enclosure{first, std::max(first, zero + piece_.end - inset)};
  };
  const Enclosure time = times_from(0);
  for (const auto& [index, segment] : schedules_) {
    if (is_set_[index]) continue;
    const double first = segment.at(time.low), last = segment.at(time.high);
    bounds[index] = {std::min(first, last), std::max(first, last)};
  }
  const auto around = [](std::uint64_t count, std::uint64_t by) {
    return Enclosure{static_cast<double>(count - std::min(count, by)), static_cast<double>(count + by)};
  };
  const auto bounds_of = [&](const Expression::Operand& operand) {
    switch (operand.kind) {
      case OperandKind::parameter:
        return bounds[operand.index];
      case OperandKind::count:
        return around(counts_[operand.index], slack);
      case OperandKind::living:
        return around(std::reduce(counts_.begin(), counts_.end()), counts_living_ ? slack : 0);
      case OperandKind::time:
        return times_from(operand.number);
      case OperandKind::number:
        break;
    }
    return Enclosure{operand.number, operand.number};
  };
  for (auto& [index, expression] : expressions_) {
    if (is_set_[index]) continue;
    const std::vector<Expression::Operand>& operands = experiment_.parameters[index].expression->operands;
    operands_.resize(operands.size());
    std::ranges::transform(operands, operands_.begin(), bounds_of);
    bounds[index] = expression(operands_);
  }
}

}  // namespace stochata
