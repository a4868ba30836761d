#include <stochata/models/step_error.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <stochata/base/input_error.hpp>
#include <stochata/models/features.hpp>
#include <stochata/models/hazard.hpp>
#include <stochata/models/parameter_expressions.hpp>

namespace stochata {
namespace {

/// Of a longer run, only so many steps from the start are looked at.
constexpr double most_steps_compared = 16'384;

/// Below this, an error is close to being in proportion to the step.
constexpr double proportional_error = 0.1;

/// A duration stands as at most so many stages of its mean length. With far fewer, the sharp waves that follow a
/// fixed one would be smoothed away.
constexpr double most_stages_of_a_duration = 40;

/// The mean of the weights, if each counts by itself: that of an agent who is reached along a contact.
class SizeBiasedMean {
 public:
  void add(double weight, double agents = 1) {
    sum_ += agents * weight;
    squares_ += agents * weight * weight;
  }
  double operator()() const { return sum_ > 0 ? squares_ / sum_ : 0; }

 private:
  double sum_ = 0, squares_ = 0;
};

/// The summed weight of a case's contacts in the layer, or somewhat more.
double strength_of(const Layer& layer, Agent agents) {
  SizeBiasedMean mean;
  return layer.contacts.match(
      [](const Mixing& mixing) {
        double greatest = 0;
        for (auto row = mixing.matrix.begin(); row != mixing.matrix.end(); row += mixing.groups.parts)
          greatest = std::max(greatest, std::accumulate(row, row + mixing.groups.parts, 0.0));
        return greatest;
      },
      [](const Lattice& lattice) { return static_cast<double>(lattice.neighbours); },
      [](const Partnerships& partnerships) { return partnerships.mean_degree + 1; },
      [&](const Network& network) {
        for (Agent agent = 0; agent < agents; ++agent) {
          const std::size_t degree = network.row(agent).size();
          const double* const first = network.weights.empty() ? nullptr : &network.weights[0] + network.offsets[agent];
          mean.add(first == nullptr ? static_cast<double>(degree) : std::accumulate(first, first + degree, 0.0));
        }
        return mean();
      },
      [&](const TemporalNetwork& temporal) {
        std::vector<double> totals(agents);
        for (const TemporalNetwork::Contact& contact : temporal.contacts) totals[contact.target] += contact.weight;
        for (const double total : totals) mean.add(total);
        return mean() / std::max(1.0, static_cast<double>(temporal.period));
      },
      [&](const Places& places) {
        const std::vector<std::uint64_t> sizes = places.places.sizes(agents);
        for (std::uint32_t place = 0; place < sizes.size(); ++place) {
          const auto size = static_cast<double>(sizes[place]);
          mean.add(places.pair_weight(place, size) * (size - 1), size);
        }
        return mean();
      });
}

/// By how much the traits can strengthen contacts, which they do most if the susceptible are also the infectious.
double strength_of(const Traits& traits, Agent agents) {
  if (traits.susceptibility.empty() && traits.infectiousness.empty()) return 1;
  double susceptibility = 0, infectiousness = 0;
  for (Agent agent = 0; agent < agents; ++agent) {
    susceptibility += traits.susceptibility_of(agent, traits.kinds) * traits.susceptibility_of(agent, traits.kinds);
    infectiousness += traits.infectiousness_of(agent, traits.kinds) * traits.infectiousness_of(agent, traits.kinds);
  }
  return std::sqrt(susceptibility * infectiousness) / agents;
}

/// The expected counts of the experiment's states, if all agents were alike and met each other.
class WellMixedCourse {
 public:
  explicit WellMixedCourse(const Experiment& experiment);

  /// Whether it stands for the experiment at its own strength of contact alone.
  bool faithful() const { return faithful_; }

  /// The figures whose errors count, after so many steps of this length. Contacts are scaled by `strength`.
  std::vector<double> figures(double step, std::uint32_t steps, double strength);

 private:
  /// Agents by state, and then by stage.
  using Counts = std::vector<std::vector<double>>;

  Counts first_counts() const;
  void update_rates(double time, std::span<const double> totals, const std::vector<double>& scheduled);
  void end_stays(const Transition& way, double share, std::span<const double> stages, double& moved);
  void advance(double step, double contact, std::span<const double> totals, Counts& counts, std::span<double> moved);

  const Experiment& experiment_;
  const std::vector<Transition>& transitions_ = experiment_.automaton.transitions;
  ParameterExpressions expressions_{experiment_.parameters, false};
  std::vector<double> kind_shares_, layer_strengths_;
  std::vector<std::uint32_t> stages_;  ///< of each state; with a duration, the first holds those who have just come
  bool faithful_ = false, rates_change_ = false;

  std::vector<double> rates_, birth_rates_;  ///< a duration's is the inverse of the mean length of a stage
  double strength_ = 0;                      ///< of all layers together

  /// In one step: of each transition; and out of each state, by the ways that have no duration and by those that do.
  std::vector<double> hazards_, exit_hazards_, stage_hazards_;
  Counts next_;
};

WellMixedCourse::WellMixedCourse(const Experiment& experiment)
    : experiment_(experiment), stages_(experiment.automaton.states.size(), 1) {
  const Agent agents = experiment.population->agents;
  for (const std::uint64_t size : experiment.traits.kinds.sizes(agents))
    kind_shares_.push_back(static_cast<double>(size) / agents);
  const double traits = strength_of(experiment.traits, agents);
  for (const Layer& layer : experiment.population->layers)
    layer_strengths_.push_back(traits * strength_of(layer, agents));
  for (const Transition& way : transitions_) {
    stages_[way.from] = std::max(stages_[way.from], way.stages);
    if (!way.durations) continue;
    const double variation = way.durations->distinct[0].sd() / way.durations->distinct[0].mean();
    stages_[way.from] = 1 + std::lround(std::clamp(1 / (variation * variation), 1.0, most_stages_of_a_duration));
  }
  const bool interact = has_feature(experiment, Feature::contact_transitions);
  const Mixing* const mixing = sole_layer<Mixing>(*experiment.population);
  faithful_ = !interact || (mixing != nullptr && mixing->groups.parts == 1 && kind_shares_.size() == 1 &&
                            experiment.interventions.empty() && !has_feature(experiment, Feature::drawn_traits));
  rates_change_ = has_feature(experiment, Feature::schedules) || !expressions_.empty();
}

/// Moves may bring in the first cases, so each is made once at the start, for at most a hundredth of the agents.
WellMixedCourse::Counts WellMixedCourse::first_counts() const {
  Counts counts;
  for (const std::uint64_t count : initial_counts(experiment_.initial, stages_.size(), experiment_.population->agents))
    counts.emplace_back(stages_[counts.size()]).front() = static_cast<double>(count);
  for (const Intervention& intervention : experiment_.interventions) {
    const std::optional<Move>& move = intervention.move;
    if (!move) continue;
    double& from = counts[move->from][0];
    const double asked = move->count ? static_cast<double>(*move->count) : move->fraction * from;
    const double moved = std::min(std::max(asked, 1.0), from / 100);
    from -= moved;
    counts[move->to][0] += moved;
  }
  return counts;
}

/// A parameter that interventions set takes the greatest of its values.
void WellMixedCourse::update_rates(double time, std::span<const double> totals, const std::vector<double>& scheduled) {
  std::vector<double> values = scheduled;
  for (const Intervention& intervention : experiment_.interventions) {
    for (const auto& [parameter, value] : intervention.set) values[parameter] = std::max(values[parameter], value);
  }
  std::vector<std::uint64_t> counts(totals.size());
  std::ranges::transform(totals, counts.begin(), [](double total) { return std::llround(std::min(total, 1e15)); });
  try {
    expressions_.evaluate(time, counts, {}, values);
  } catch (const InputError&) {
    if (time > 0) return;  // the true counts may never bring an expression out of its range; the last rates hold
  }
  const auto over_kinds = [&](std::size_t kinds, const auto& rate_of_kind) {
    double mean = 0;
    for (std::uint32_t kind = 0; kind < kinds; ++kind)
      mean += (kinds > 1 ? kind_shares_[kind] : 1) * rate_of_kind(kind);
    return mean;
  };
  const double dt = experiment_.dt;
  rates_.clear();
  for (const Transition& way : transitions_) {
    rates_.push_back(over_kinds(way.kinds(), [&](std::uint32_t kind) {
      if (way.durations) return way.share_for(kind) * (stages_[way.from] - 1) / way.durations->of_kind(kind).mean();
      const double value = way.value_for(kind).value(values);
      const double rate = way.measure == Measure::rate ? value
                          : value < 1                  ? -portable_log_of_complement(value) / dt
                                                       : least_certain_hazard;
      return way.share_for(kind) * way.stages * rate;
    }));
  }
  birth_rates_.clear();
  for (const Birth& birth : experiment_.automaton.births) {
    birth_rates_.push_back(over_kinds(birth.values.size(), [&](std::uint32_t kind) {
      return std::min(least_certain_hazard, rate_of(birth, birth.values[kind].value(values), dt));
    }));
  }
  strength_ = 0;
  for (std::size_t i = 0; i < layer_strengths_.size(); ++i)
    strength_ += experiment_.population->layers[i].weight.value(values) * layer_strengths_[i];
}

/// Takes that share of the agents through the stages of their duration, as many as continuous time would in a step.
/// Newcomers get half a step more, so a stay is rounded to the nearest step. Like a run's, it then keeps its mean and
/// its variance, whatever the step.
void WellMixedCourse::end_stays(const Transition& way, double share, std::span<const double> stages, double& moved) {
  double hazard = 0, stays_put = 0;
  for (std::size_t stage = 0; stage < stages.size(); ++stage) {
    if (stage < 2) hazard = stage_hazards_[way.from] * (stage == 0 ? 1.5 : 1), stays_put = 1 - probability_of(hazard);
    double left = share * stages[stage], arriving = left * stays_put;
    next_[way.from][stage] -= left;
    for (std::size_t to = std::max<std::size_t>(stage, 1), passed = 1; to < stages.size(); ++to, ++passed) {
      constexpr double negligible = 1e-6;
      if (left - arriving < negligible * share * stages[stage]) arriving = left;
      next_[way.from][to] += arriving;
      left -= arriving;
      if (left == 0) break;
      arriving *= hazard / static_cast<double>(passed);
    }
    moved += left;
    if (way.to != outside) next_[way.to][0] += left;
  }
}

/// `moved` gets the agents who complete each transition, and then the births.
void WellMixedCourse::advance(double step, double contact, std::span<const double> totals, Counts& counts,
                              std::span<double> moved) {
  const Automaton& automaton = experiment_.automaton;
  const double living = std::max(1.0, std::accumulate(totals.begin(), totals.end(), 0.0));
  hazards_.assign(transitions_.size(), 0);
  exit_hazards_.assign(totals.size(), 0);
  stage_hazards_.assign(totals.size(), 0);
  for (std::size_t i = 0; i < transitions_.size(); ++i) {
    const Transition& way = transitions_[i];
    double share = 0;
    for (const State driver : way.by)
      share += totals[driver] / living * (automaton.infectiousness.empty() ? 1 : automaton.infectiousness[driver]);
    const double exposure = way.by.empty() || !way.at_least.empty() ? 1 : way.by_share ? share : contact * share;
    hazards_[i] = rates_[i] * step * exposure;
    (way.durations ? stage_hazards_ : exit_hazards_)[way.from] += hazards_[i];
  }
  next_ = counts;
  for (std::size_t i = 0; i < transitions_.size(); ++i) {
    const Transition& way = transitions_[i];
    const double all = exit_hazards_[way.from], leaves = probability_of(all);
    moved[i] = 0;
    if (hazards_[i] == 0) continue;
    if (way.durations) {  // it ends only if nothing else has happened
      end_stays(way, (1 - leaves) * hazards_[i] / stage_hazards_[way.from], counts[way.from], moved[i]);
      continue;
    }
    const double chance = leaves * hazards_[i] / all;
    const bool staged = way.stages > 1;
    for (std::uint32_t stage = 0; stage < stages_[way.from]; ++stage) {
      const double agents = counts[way.from][stage] * chance;
      const bool completes = !staged || stage + 1 == stages_[way.from];
      if (completes) moved[i] += agents;
      if (!staged && way.stays_put()) continue;
      next_[way.from][stage] -= agents;
      if (!completes) next_[way.from][stage + 1] += agents;
      if (completes && way.to != outside) next_[way.to][0] += agents;
    }
  }
  for (std::size_t i = 0; i < automaton.births.size(); ++i) {
    double parents = 0;
    for (const State state : automaton.births[i].parents) parents += totals[state];
    // No run has more agents than slots.
    const double born = living < experiment_.population->slots() ? parents * probability_of(birth_rates_[i] * step) : 0;
    next_[automaton.births[i].to][0] += moved[transitions_.size() + i] = born;
  }
  counts.swap(next_);
}

std::vector<double> WellMixedCourse::figures(double step, std::uint32_t steps, double strength) {
  const Experiment schedules{.parameters = experiment_.parameters, .dt = step};
  Counts counts = first_counts();
  const std::size_t flows = transitions_.size() + experiment_.automaton.births.size();
  std::vector<double> totals(counts.size()), peaks(counts.size());
  std::vector<double> moved(flows), sums(flows), moments(flows), incidence(flows);
  // Rows see a peak less well, and where it spans only a few of them a slight delay changes it much.
  const auto steps_in_a_row = static_cast<std::uint32_t>(std::max(1.0, std::round(experiment_.dt / step)));
  std::vector<double> in_row(flows), incidence_by_row(flows);
  for (std::uint32_t done = 0;; ++done) {
    for (std::size_t state = 0; state < counts.size(); ++state) {
      totals[state] = std::accumulate(counts[state].begin(), counts[state].end(), 0.0);
      peaks[state] = std::max(peaks[state], totals[state]);
    }
    if (done == steps) break;
    if (done == 0 || rates_change_) update_rates(done * step, totals, scheduled_values(schedules, done));
    advance(step, strength * strength_, totals, counts, moved);
    for (std::size_t i = 0; i < flows; ++i) {
      sums[i] += moved[i];
      moments[i] += moved[i] * (done + 0.5) * step;
      if (i >= transitions_.size() || transitions_[i].by.empty()) continue;
      in_row[i] = (done % steps_in_a_row == 0 ? 0 : in_row[i]) + moved[i];
      incidence[i] = std::max(incidence[i], moved[i] * experiment_.dt / step);
      incidence_by_row[i] = std::max(incidence_by_row[i], in_row[i] * experiment_.dt / step / steps_in_a_row);
    }
  }
  // One agent is added to each count, and one `dt` to each time, so that differences too small to see count for little.
  std::vector<double> found;
  for (const std::vector<double>* figures : {&peaks, &sums, &incidence, &incidence_by_row}) {
    for (const double figure : *figures) found.push_back(1 + figure);
  }
  for (std::size_t i = 0; i < flows; ++i) found.push_back(experiment_.dt + moments[i] / (1 + sums[i]));
  return found;
}

double error_at(double step, double horizon, WellMixedCourse& course) {
  // Each strength is four fifths of the one before, and the last is under a hundredth of the first.
  const int strengths = course.faithful() ? 1 : 24;
  const auto steps = static_cast<std::uint32_t>(std::min(std::ceil(horizon / step), most_steps_compared));
  double worst = 0, strength = 1;
  for (int i = 0; i < strengths; ++i, strength *= 0.8) {
    const std::vector<double> whole = course.figures(step, steps, strength);
    const std::vector<double> half = course.figures(step / 2, 2 * steps, strength);
    for (std::size_t j = 0; j < whole.size(); ++j) worst = std::max(worst, 2 * std::abs(whole[j] / half[j] - 1));
  }
  return worst;
}

/// `dt`, or for a long run a multiple of it, from which the error at `dt` follows at less cost.
double first_step_tried(const Experiment& experiment) {
  constexpr double most_steps = 1024;
  return experiment.dt * std::ceil(experiment.steps / most_steps);
}

/// The error for each unit of a step's length. No step below `shortest` is tried.
double error_by_length(const Experiment& experiment, double shortest) {
  WellMixedCourse course(experiment);
  // A peak that passes from one row to the next can hide its error at a long step. With one strength, that step is all
  // there is to see it by, so a shorter one is tried.
  const double small_error = course.faithful() ? proportional_error / 4 : proportional_error;
  for (double step = first_step_tried(experiment);; step = std::max(shortest, step / 4)) {
    const double error = error_at(step, experiment.horizon(), course);
    if (error <= small_error || step == shortest) return error / step;
  }
}

}  // namespace

double step_error(const Experiment& experiment) { return experiment.dt * error_by_length(experiment, experiment.dt); }

double longest_step_within(double tolerated, const Experiment& experiment) {
  return tolerated / error_by_length(experiment, experiment.dt * 0x1p-16);
}

}  // namespace stochata
