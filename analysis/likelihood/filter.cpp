// The bootstrap filter of Gordon, Salmond and Smith (1993). The particles are replicates. At each observed time they
// are weighed by the probability of the data, and the mean weight is that time's factor of the likelihood. Then those
// of little weight take the states of those of much, and each goes on with its own words.
#include <stochata/analysis/likelihood/filter.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include <stochata/analysis/likelihood/lineages.hpp>
#include <stochata/analysis/likelihood/surveillance.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/base/portable_math.hpp>
#include <stochata/io/input/text_file.hpp>

namespace stochata {
namespace {

class ParticleFilter {
 public:
  ParticleFilter(const Scenario& scenario, const DrawSource& source, const FilterOptions& options)
      : observations_(scenario.observations),
        options_(options),
        experiment_(steered(scenario.experiment, options.trajectories != nullptr)),
        lockstep_(experiment_, source, {.size = options.particles, .seed = options.seed}),
        surveillance_(observations_, scenario.experiment, options.particles),
        ancestors_(options.particles),
        found_{.particles = options.particles,
               .seed = options.seed.value_or(experiment_.seed),
               .rng = scenario.rng,
               .warnings = surveillance_.warnings()} {
    if (surveillance_.fault()) throw InputError(*surveillance_.fault());
    list_series();
    std::iota(ancestors_.begin(), ancestors_.end(), 0U);
    if (options.trajectories) lineages_.emplace(options.particles);
  }

  Likelihood run() {
    Lockstep::Watch record;
    if (lineages_ || surveillance_.follows_steps()) {
      record = [this](std::size_t member, Replicate& each) {
        surveillance_.follow(member, each);
        if (lineages_) each.report(lineages_->recorder(member));
      };
    }
    const std::uint32_t end = lineages_ ? experiment_.steps : surveillance_.pauses().back().step;
    const auto tell = [&](std::uint32_t step) {
      if (options_.progress) options_.progress(static_cast<double>(step) / end);
    };
    lockstep_.start(0, options_.particles, record);
    for (const Surveillance::Pause& pause : surveillance_.pauses()) {
      lockstep_.advance(pause.step, record, tell);
      if (!pause.points.empty() && !weigh_and_resample(pause)) return found_;
      surveillance_.leave(pause, lockstep_);
    }
    found_.ancestors = std::set(ancestors_.begin(), ancestors_.end()).size();
    if (!lineages_) return found_;
    lockstep_.advance(end, record, tell);
    const ObserverFactory observe = options_.trajectories(found_);
    for (std::uint32_t each = 0; each < options_.particles; ++each) lineages_->show(each, experiment_, *observe(each));
    return found_;
  }

 private:
  static Experiment steered(Experiment experiment, bool recorded) {
    experiment.steered = true;
    if (!recorded) experiment.recording = {};
    return experiment;
  }

  void list_series() {
    if (observations_.empty()) throw InputError("the scenario has no data to explain; add them under [[observed]]");
    const std::vector<std::string> flow_names = names_of(flows_of(experiment_));
    for (const Observations& data : observations_) {
      found_.series.push_back(
          {data.label, data.counted(experiment_.automaton.states, flow_names), std::string(name_of(data.noise))});
    }
    for (const Surveillance::Pause& pause : surveillance_.pauses()) {
      for (const auto [series, index] : pause.points) {
        const Observations& data = observations_[series];
        ++found_.series[series].values;
        if (data.values[index] == std::floor(data.values[index])) continue;
        throw InputError(
            fmt::format("{} has the value {:.12g} at time {:g}, but {} noise gives whole numbers; use the "
                        "counts themselves, and not rates or averages",
                        data.subject, data.values[index], data.times[index], name_of(data.noise)));
      }
    }
    if (surveillance_.pauses().empty()) throw InputError("no observed value can be used. " + found_.warnings.front());
  }

  double log_weight(std::size_t particle, Surveillance::Point point) const {
    const Observations& data = observations_[point.series];
    return log_probability(data.values[point.index], data.noise,
                           surveillance_.reporting(lockstep_, particle, point.series));
  }

  /// Returns whether any particle explains the data.
  bool weigh_and_resample(const Surveillance::Pause& pause) {
    std::vector<double> weights(lockstep_.size());
    for (std::size_t particle = 0; particle < weights.size(); ++particle) {
      for (const Surveillance::Point point : pause.points) weights[particle] += log_weight(particle, point);
    }
    const double time = StepClock(experiment_.dt)(pause.step), greatest = std::ranges::max(weights);
    if (greatest == -HUGE_VAL) {
      found_.moments.push_back({time, found_.log_likelihood = -HUGE_VAL, 0});
      found_.unexplained = {time, why_unexplained(pause, time)};
      return false;
    }
    double sum = 0, squares = 0;
    for (double& weight : weights) {
      weight = portable_exp_of_any(weight - greatest);
      sum += weight;
      squares += weight * weight;
    }
    const double factor = greatest + portable_log(sum / static_cast<double>(weights.size()));
    found_.moments.push_back({time, factor, sum * sum / squares});
    found_.log_likelihood += factor;

    const std::vector<std::uint32_t> parents =
        choose_parents(weights, SetupRandom(found_.seed, Purpose::particles, 0, pause.step).uniform());
    for (std::size_t particle = 0; particle < parents.size(); ++particle) {
      ancestors_[particle] = ancestors_[parents[particle]];
    }
    lockstep_.replace(parents);
    surveillance_.replace(parents);
    if (lineages_) lineages_->replace(parents);
    return true;
  }

  std::string why_unexplained(const Surveillance::Pause& pause, double time) const {
    for (const Surveillance::Point point : pause.points) {
      double least = HUGE_VAL, most = 0, best = -HUGE_VAL;
      for (std::size_t particle = 0; particle < lockstep_.size(); ++particle) {
        const double truth = surveillance_.reporting(lockstep_, particle, point.series).truth;
        least = std::min(least, truth), most = std::max(most, truth);
        best = std::max(best, log_weight(particle, point));
      }
      if (best > -HUGE_VAL) continue;
      const Likelihood::Series& series = found_.series[point.series];
      return fmt::format(
          "no particle can explain the value {} of {} at time {:g} with {} noise: {} is {}",
          observations_[point.series].values[point.index], in_quotes(series.label), time, series.noise,
          without_controls(series.counted),
          least == most ? fmt::format("{} in all of them", most) : fmt::format("from {} to {} in them", least, most));
    }
    return fmt::format("no particle can explain all the values at time {:g} at once", time);
  }

  const std::vector<Observations>& observations_;
  const FilterOptions& options_;
  const Experiment experiment_;
  Lockstep lockstep_;
  Surveillance surveillance_;
  std::optional<Lineages> lineages_;
  std::vector<std::uint32_t> ancestors_;  ///< by particle: which of the first ones it descends from
  Likelihood found_;
};

}  // namespace

const Likelihood::Moment& Likelihood::weakest() const {
  return *std::ranges::min_element(moments, {}, &Moment::effective_size);
}

std::vector<std::uint32_t> choose_parents(std::span<const double> weights, double uniform) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0),
               count = static_cast<double>(weights.size());
  std::vector<std::uint32_t> parents(weights.size()), childless, further_children;
  double so_far = 0, born = 0;
  for (std::uint32_t particle = 0; particle < weights.size(); ++particle) {
    so_far += weights[particle];
    const double until = std::min(count, std::floor(so_far / total * count + uniform));
    const auto children = static_cast<std::size_t>(until - std::exchange(born, until));
    parents[particle] = particle;
    children == 0 ? childless.push_back(particle)
                  : void(further_children.insert(further_children.end(), children - 1, particle));
  }
  for (std::size_t i = 0; i < childless.size(); ++i) parents[childless[i]] = further_children[i];
  return parents;
}

Likelihood filter(const Scenario& scenario, const DrawSource& source, const FilterOptions& options) {
  Likelihood found;
  with_threads(options.threads, [&] { found = ParticleFilter(scenario, source, options).run(); });
  return found;
}

}  // namespace stochata
