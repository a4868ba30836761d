// Whether a scenario runs in steps or in continuous time, and how long its steps may be. Without run.time, a model
// means what it is written in; docs/model.md has the rule.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/scenario/model.hpp>
#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

enum class KindOfTime {
  whole_steps,
  continuous,
  fine_steps,  ///< steps that stand in for continuous time, and so must be short
};

/// How the reader is to go on with a scenario's time.
class TimeSettler {
 public:
  /// `run` is that section, whose source is `rng`.
  TimeSettler(const Node& run, const ModelSection& model, std::string_view rng, const TimeNeeds& needs);

  KindOfTime kind() const { return kind_; }

  /// Whether the kind of time was chosen outright, so that what a step does to a time is meant and need not be asked.
  bool is_chosen() const { return stated_ != nullptr || needs_.whole_steps; }

  /// Gives the transitions the meaning that they have in this kind of time. Comes after their parameters are read.
  void apply(Experiment& experiment) const;

  /// The overrides that divide the step, if it must be divided, and so the scenario is to be read again with them.
  /// Gives the scenario its `implied_time` and `divided_step`. Throws InputError if values that are for one step tie
  /// it.
  std::vector<std::string> division(Scenario& scenario) const;

  /// The override that has the recorded scenario state its kind of time, where that is needed and run.time can say it.
  std::optional<std::string> statement() const;

 private:
  /// The longest that the step may be, which is infinite if it is not to be divided.
  double longest_step(const Experiment& experiment) const;

  [[noreturn]] void ask(const std::string& problem) const;

  const Node& run_;
  const ModelSection& model_;
  const Node *stated_, *rate_ = nullptr, *probability_ = nullptr;  ///< run.time, and the model's first of each measure
  TimeNeeds needs_;
  KindOfTime kind_ = KindOfTime::whole_steps;
};

}  // namespace stochata
