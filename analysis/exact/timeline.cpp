#include <stochata/analysis/exact/timeline.hpp>

#include <algorithm>

namespace stochata {
namespace {

/// Without expressions, a timetable asks of the counts only whether anyone is left.
constexpr std::uint64_t someone[] = {1};

bool holds(const Trigger& trigger, std::span<const double> state_counts) {
  double agents = 0;
  for (const State state : trigger.states) agents += state_counts[state];
  return trigger.above ? agents > trigger.threshold : agents < trigger.threshold;
}

bool contacts_change(const Population& population, std::uint32_t step) {
  return std::ranges::any_of(population.layers, [&](const Layer& layer) {
    return layer.contacts.match(value_for<Mixing, Lattice, Network, Places, Partnerships>(false),
                                [&](const TemporalNetwork& temporal) {
                                  return temporal.at_step(step).data() != temporal.at_step(step - 1).data();
                                });
  });
}

}  // namespace

Timeline::Timeline(const Experiment& experiment) : experiment_(experiment), timetable_(experiment) {}

void Timeline::begin(std::uint32_t step, std::span<const double> state_counts) {
  timetable_.begin_step(step, someone, [&](const Trigger& trigger) { return holds(trigger, state_counts); });
  const StepClock clock(experiment_.dt);
  now_ = step_begin_ = clock(step);
  step_end_ = clock(std::uint64_t{step} + 1);
  enter_part();
  changed_ = changed_ || step == 0 || contacts_change(*experiment_.population, step);
}

bool Timeline::next_part() {
  if (now_ == step_end_) return false;
  enter_part();
  return true;
}

void Timeline::enter_part() {
  double end = step_end_;
  if (experiment_.continuous) {
    timetable_.find_moves(now_, someone);
    end = timetable_.follow(now_, someone).end;
  }
  length_ = (end - now_) / (step_end_ - step_begin_);
  now_ = end;
  moves_.clear();
  for (std::size_t i = 0; i < experiment_.interventions.size(); ++i) {
    if (const auto& portion = timetable_.portion_due(i)) moves_.push_back({i, *portion});
  }
  changed_ = !std::ranges::equal(timetable_.parameters(), parameters_);
  parameters_.assign(timetable_.parameters().begin(), timetable_.parameters().end());
}

}  // namespace stochata
