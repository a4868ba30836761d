#include <stochata/analysis/compare/measurements.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <ranges>

#include <stochata/analysis/compare/law.hpp>
#include <stochata/analysis/exact/exact_law.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/parallel.hpp>

namespace stochata {
namespace {

enum class Kind { final, peak, peak_time, infections, extinction, extinction_time, autocorrelation };

struct Outcome {
  std::string name;
  Kind kind = Kind::final;
  std::size_t state = 0;
};

std::vector<Outcome> outcomes_of(const Experiment& experiment) {
  const std::vector<std::string>& states = experiment.automaton.states;
  const std::vector<bool> carriers = carrier_states(experiment.automaton), all(states.size(), true);
  std::vector<Outcome> outcomes;
  const auto add_for = [&](const std::vector<bool>& chosen, const char* prefix, Kind kind) {
    for (std::size_t state = 0; state < states.size(); ++state) {
      if (chosen[state]) outcomes.push_back({prefix + states[state], kind, state});
    }
  };
  add_for(all, "final:", Kind::final);
  add_for(all, "peak:", Kind::peak);
  add_for(carriers, "peak_time:", Kind::peak_time);
  if (std::ranges::any_of(flows_of(experiment), &Flow::infection)) {
    outcomes.push_back({"cumulative_infections", Kind::infections});
  }
  if (carriers != all && carriers != std::vector<bool>(states.size())) {
    outcomes.push_back({"extinction", Kind::extinction});
    outcomes.push_back({"extinction_time", Kind::extinction_time});
  }
  // With fewer than three changes their autocorrelation is a constant.
  if (experiment.rows() > 3) add_for(carriers, "autocorrelation:", Kind::autocorrelation);
  return outcomes;
}

/// The running sums for one state's count.
struct CountHistory {
  double count = 0, peak = -1, peak_time = 0;
  double changes = 0, first = 0, last = 0, sum = 0, squares = 0, products = 0;

  void add(double next, double time, bool initial) {
    if (!initial) {
      const double change = next - count;
      if (changes++ == 0) first = change;
      sum += change;
      squares += change * change;
      products += change * last;
      last = change;
    }
    count = next;
    if (next <= peak) return;
    peak = next;
    peak_time = time;
  }

  /// Of successive changes. The counts themselves follow a trend that would hide everything else.
  double autocorrelation() const {
    const double mean = sum / changes, spread = squares - sum * mean;
    if (spread < 0.25) return 0;  // whole numbers that are not all equal give at least 1/2
    return (products - mean * (2 * sum - first - last) + (changes - 1) * mean * mean) / spread;
  }
};

/// Fills the Measurements of one ensemble. Replicates write to separate entries, so threads need no lock.
class Gauge {
 public:
  Gauge(const Experiment& experiment, std::size_t replicates, Shard shard = {})
      : outcomes(outcomes_of(experiment)),
        carriers(carrier_states(experiment.automaton)),
        flows(flows_of(experiment)),
        dt(experiment.dt),
        table{.agents = experiment.population->agents,
              .replicates = shard.size(replicates),
              .names = outcome_names(experiment),
              .values = std::vector(outcomes.size(), std::vector<double>(shard.size(replicates))),
              .states = experiment.automaton.states,
              .rows = curve_rows(experiment, replicates)} {
    for (const std::uint64_t row : table.rows) table.times.push_back(experiment.step_of_row(row) * dt);
    table.counts.resize(table.first_count(table.states.size(), 0));
  }

  std::vector<Outcome> outcomes;
  std::vector<bool> carriers;
  std::vector<Flow> flows;
  double dt;
  Measurements table;
};

class OutcomeObserver final : public Observer {
 public:
  OutcomeObserver(Gauge& gauge, std::size_t replicate)
      : gauge_(gauge), replicate_(replicate), histories_(gauge.carriers.size()) {}

  void record(const Row& row) override {
    const double time = row.step * gauge_.dt;
    if (!extinct_) extinction_time_ = time;
    extinct_ = true;
    for (std::size_t state = 0; state < histories_.size(); ++state) {
      histories_[state].add(static_cast<double>(row.counts[state]), time, row.index == 0);
      if (gauge_.carriers[state] && row.counts[state] > 0) extinct_ = false;
    }
    if (!extinct_) extinction_time_ = time;
    for (std::size_t column = 0; column < row.flows.size(); ++column) {
      if (gauge_.flows[column].infection) infections_ += row.flows[column];
    }
    Measurements& table = gauge_.table;
    if (row.index != table.rows[kept_]) return;
    for (std::size_t state = 0; state < histories_.size(); ++state) {
      table.counts[table.first_count(state, kept_) + replicate_] = row.counts[state];
    }
    if (++kept_ < table.rows.size()) return;
    for (std::size_t i = 0; i < table.values.size(); ++i) table.values[i][replicate_] = value(gauge_.outcomes[i]);
  }

 private:
  double value(const Outcome& outcome) const {
    const CountHistory& history = histories_[outcome.state];
    switch (outcome.kind) {
      case Kind::final:
        return history.count;
      case Kind::peak:
        return history.peak;
      case Kind::peak_time:
        return history.peak_time;
      case Kind::infections:
        return static_cast<double>(infections_);
      case Kind::extinction:
        return extinct_ ? 1 : 0;
      case Kind::extinction_time:
        return extinction_time_;
      case Kind::autocorrelation:
        break;
    }
    return history.autocorrelation();
  }

  Gauge& gauge_;
  std::size_t replicate_, kept_ = 0;
  std::vector<CountHistory> histories_;
  std::uint64_t infections_ = 0;
  bool extinct_ = false;
  double extinction_time_ = 0;
};

/// The number of leading times that are evenly spaced.
std::size_t even_times(const std::vector<double>& times) {
  const std::size_t size = times.size();
  if (size < 3) return size;
  constexpr double rounding = 1e-9;
  return times[size - 1] - times[size - 2] < times[1] * (1 - rounding) ? size - 1 : size;
}

/// The correlation between a replicate's departures from the mean curve at two times, pooled over the run.
double autocorrelation(const Measurements& table, std::size_t state, const StateCurve& curve, std::size_t lag) {
  double products = 0, earlier = 0, later = 0;
  for (std::size_t time = lag; time < even_times(table.times); ++time) {
    const Spread &from = curve.spread[time - lag], &to = curve.spread[time];
    if (from.deviation == 0 || to.deviation == 0) continue;
    const std::uint32_t* before = &table.counts[table.first_count(state, time - lag)];
    const std::uint32_t* after = &table.counts[table.first_count(state, time)];
    for (std::size_t i = 0; i < table.replicates; ++i) products += (before[i] - from.mean) * (after[i] - to.mean);
    earlier += from.deviation * from.deviation;
    later += to.deviation * to.deviation;
  }
  return products / static_cast<double>(table.replicates - 1) / std::sqrt(earlier * later);
}

}  // namespace

std::span<const double> Measurements::values_named(std::string_view name) const {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? std::span<const double>() : values[found - names.begin()];
}

std::vector<std::string> outcome_names(const Experiment& experiment) {
  std::vector<std::string> names;
  for (const Outcome& outcome : outcomes_of(experiment)) names.push_back(outcome.name);
  return names;
}

std::string curve_name(std::string_view state) { return "curve:" + std::string(state); }

std::vector<std::string> with_curves(std::vector<std::string> names, const Experiment& experiment) {
  for (const std::string& state : experiment.automaton.states) names.push_back(curve_name(state));
  return names;
}

std::vector<std::uint64_t> curve_rows(const Experiment& experiment, std::size_t replicates) {
  // These bound the time of the statistics to seconds, and an ensemble's counts to 128 MB.
  constexpr std::uint64_t most_points = 800, most_counts = 1 << 25, fewest_gaps = 4, most_gaps = 200;
  const std::uint64_t points = std::min(most_points, most_counts / std::max<std::uint64_t>(replicates, 1));
  const std::uint64_t gaps = std::clamp(points / experiment.automaton.states.size(), fewest_gaps, most_gaps);
  const std::uint64_t last = experiment.rows() - 1, stride = (last + gaps - 1) / gaps;
  std::vector<std::uint64_t> rows;
  for (std::uint64_t row = 0; row < last; row += stride) rows.push_back(row);
  rows.push_back(last);
  return rows;
}

double decimal_time(double time) {
  constexpr int sure_digits = 15;  // a product of two doubles errs only beyond these
  std::array<char, 32> text{};
  const auto written =
      std::to_chars(text.data(), text.data() + text.size(), time, std::chars_format::general, sure_digits);
  read_number({text.data(), written.ptr}, time);
  return time;
}

void write_times_in_decimal(Measurements& table) {
  std::ranges::transform(table.times, table.times.begin(), decimal_time);
  for (std::size_t i = 0; i < table.names.size(); ++i) {
    if (table.names[i] != "extinction_time" && !table.names[i].starts_with("peak_time:")) continue;
    std::ranges::transform(table.values[i], table.values[i].begin(), decimal_time);
  }
}

Experiment recording_counts_only(Experiment experiment) {
  experiment.recording = {.every = experiment.recording.every};
  return experiment;
}

Measurements measure(const Experiment& experiment, const DrawSource& source, EnsembleOptions options, Shard shard) {
  const Experiment counts_only = recording_counts_only(experiment);
  Gauge gauge(counts_only, options.replicates, shard);
  options.all_replicates =
      std::max(options.all_replicates, std::uint64_t{options.first_replicate} + options.replicates);
  options.first_replicate += shard.first(options.replicates);
  options.replicates = shard.size(options.replicates);
  run_ensemble(counts_only, source, options, [&](std::uint32_t replicate) {
    return std::make_unique<OutcomeObserver>(gauge, replicate - options.first_replicate);
  });
  write_times_in_decimal(gauge.table);
  return std::move(gauge.table);
}

Measurements joined(const std::vector<Measurements>& parts) {
  const Measurements& first = parts.at(0);
  Measurements whole{.agents = first.agents,
                     .names = first.names,
                     .values = std::vector<std::vector<double>>(first.names.size()),
                     .states = first.states,
                     .rows = first.rows,
                     .times = first.times};
  for (const Measurements& part : parts) {
    whole.replicates += part.replicates;
    for (std::size_t i = 0; i < whole.values.size(); ++i) {
      whole.values[i].insert(whole.values[i].end(), part.values[i].begin(), part.values[i].end());
    }
  }
  whole.counts.reserve(whole.first_count(whole.states.size(), 0));
  for (std::size_t point = 0; point < whole.states.size() * whole.times.size(); ++point) {
    for (const Measurements& part : parts) {
      std::copy_n(part.counts.data() + part.first_count(0, point), part.replicates, std::back_inserter(whole.counts));
    }
  }
  return whole;
}

Measurements measure(const Experiment& experiment, const Trajectories& trajectories) {
  Gauge gauge(experiment, trajectories.replicates);
  std::vector<std::uint64_t> counts(trajectories.states), flows(trajectories.flow_columns);
  for (std::size_t replicate = 0; replicate < trajectories.replicates; ++replicate) {
    OutcomeObserver observer(gauge, replicate);
    for (std::size_t row = 0; row < trajectories.rows; ++row) {
      for (std::size_t i = 0; i < counts.size(); ++i) counts[i] = trajectories.count(replicate, row, i);
      for (std::size_t i = 0; i < flows.size(); ++i) flows[i] = trajectories.flow(replicate, row, i);
      observer.record({.index = row, .step = experiment.step_of_row(row), .counts = counts, .flows = flows});
    }
  }
  write_times_in_decimal(gauge.table);
  return std::move(gauge.table);
}

Arm describe(const Measurements& measurements, unsigned threads) {
  constexpr std::size_t most_lags = 20;
  const std::size_t times = measurements.times.size();
  const std::size_t lags = std::min(most_lags + 1, (even_times(measurements.times) + 1) / 2);
  Arm arm{.agents = measurements.agents, .times = measurements.times};
  arm.lags.assign(arm.times.data(), arm.times.data() + lags);
  for (std::size_t i = 0; i < measurements.names.size(); ++i) {
    const std::vector<double>& values = measurements.values[i];
    arm.outcomes.push_back({.name = measurements.names[i], .spread = Law::of_sample(values).spread, .values = values});
  }
  for (const std::string& state : measurements.states) {
    arm.curves.push_back({state, std::vector<Spread>(times), std::vector<double>(lags)});
  }
  for_each_index(arm.curves.size() * times, threads, [&](std::size_t i) {
    arm.curves[i / times].spread[i % times] = Law::of_sample(measurements.counts_at(i / times, i % times)).spread;
  });
  for_each_index(arm.curves.size() * lags, threads, [&](std::size_t i) {
    StateCurve& curve = arm.curves[i / lags];
    curve.autocorrelation[i % lags] = autocorrelation(measurements, i / lags, curve, i % lags);
  });
  // The correlation between agents follows from the counts only while their number is fixed.
  const auto keeps_its_size = [&](std::size_t time) {
    double living = 0;
    for (const StateCurve& curve : arm.curves) living += curve.spread[time].mean;
    return std::abs(living - static_cast<double>(arm.agents)) <= 1e-12 * living;
  };
  if (!std::ranges::all_of(std::views::iota(std::size_t{0}, times), keeps_its_size)) return arm;
  for (StateCurve& curve : arm.curves) find_agent_dependence(curve, arm.agents);
  return arm;
}

// For two distinct agents picked at random, each in the state with probability p, the count's variance is
// N p (1 − p) (1 + (N − 1) ρ). That holds whatever the agents' differences, so the counts alone give ρ.
void find_agent_dependence(StateCurve& curve, std::uint64_t agents) {
  const auto size = static_cast<double>(agents);
  const auto pooled = [&](std::span<const Spread> spreads) -> AgentDependence {
    double variance = 0, independent = 0;
    for (const Spread& spread : spreads) {
      if (spread.deviation == 0) continue;
      variance += spread.deviation * spread.deviation;
      independent += spread.mean * (1 - spread.mean / size);
    }
    if (agents < 2 || !(variance > 0)) return {};
    constexpr double rounding = 1e-9;  // or an exact binomial law would show a correlation of 10⁻²⁰
    const double ratio = variance / independent, inflation = std::abs(ratio - 1) < rounding ? 1 : std::min(ratio, size);
    return {.correlation = (inflation - 1) / (size - 1), .effective_agents = size / inflation};
  };
  curve.at_end = pooled(std::span(curve.spread).last(1));
  curve.over_run = pooled(curve.spread);
}

}  // namespace stochata
