#include <stochata/engine/ensemble/batches.hpp>

#include <algorithm>
#include <chrono>
#include <deque>
#include <map>

#include <stochata/base/parallel.hpp>

namespace stochata {
namespace {

/// Replicates that go on from one step.
struct Cohort {
  std::vector<Reporter*> reporters;
  std::vector<std::uint32_t> numbers;
  std::vector<std::vector<std::byte>> states;  ///< none if they are to start
};

class BatchScheduler {
 public:
  BatchScheduler(const RunSetup& setup, Agenda& agenda, Batch& batch)
      : experiment_(setup.plan.experiment), agenda_(agenda), batch_(batch), flows_(flows_of(experiment_).size()) {
    while (reporters_.size() < batch.capacity()) reporters_.emplace_back(setup);
  }

  void work() {
    while (!agenda_.all_taken() && !agenda_.halted()) {
      for (auto& [step, cohort] : take_replicates()) {
        if (!run(cohort)) return;
      }
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  /// A stop, the progress and the checkpoint are attended to between two calls of the batch, about this often.
  static constexpr std::chrono::milliseconds time_of_a_call{200};

  /// A checkpoint is a file for each replicate, and a batch's may take longer to write than the interval between two.
  /// So the batch then works for at least so many times as long.
  static constexpr int work_for_each_checkpoint = 4;

  /// By the step of their kept states, and at -1 those that have none.
  std::map<std::int64_t, Cohort> take_replicates() {
    std::map<std::int64_t, Cohort> cohorts;
    for (auto reporter = reporters_.begin(); reporter != reporters_.end();) {
      const std::optional<std::uint32_t> number = agenda_.take();
      if (!number) break;
      std::vector<std::byte> saved = reporter->begin(*number);
      if (reporter->replayed()) {
        reporter->end();
        agenda_.add_steps(experiment_.steps);
        agenda_.add_finished();
        continue;
      }
      Cohort& cohort = cohorts[saved.empty() ? -1 : static_cast<std::int64_t>(Replicate::steps_in(saved))];
      cohort.reporters.push_back(&*reporter++);
      cohort.numbers.push_back(*number);
      if (!saved.empty()) cohort.states.push_back(std::move(saved));
    }
    return cohorts;
  }

  /// Returns whether they came to their end.
  bool run(Cohort& cohort) {
    if (cohort.states.empty()) {
      show(batch_.start(cohort.numbers), cohort);
    } else {
      batch_.load(cohort.numbers, std::exchange(cohort.states, {}));
      agenda_.add_steps(batch_.steps_done() * cohort.numbers.size());
    }
    while (batch_.steps_done() < experiment_.steps) {
      const bool halted = agenda_.halted();
      keep_states(cohort, halted);
      if (halted) return false;
      advance(cohort);
    }
    for (std::size_t i = 0; experiment_.recording.final_state && i < cohort.numbers.size(); ++i) {
      cohort.reporters[i]->sink().record_final_state(batch_.final_state(i));
    }
    parallel_for(cohort.numbers.size(), [&](std::size_t i) {
      cohort.reporters[i]->sink().finish({});
      cohort.reporters[i]->end();
      agenda_.add_finished();
    });
    return true;
  }

  void advance(const Cohort& cohort) {
    const std::uint64_t before = batch_.steps_done();
    const Clock::time_point start = Clock::now();
    show(batch_.advance(std::min<std::uint64_t>(experiment_.steps, before + steps_in_a_call_)), cohort);
    const std::uint64_t taken = batch_.steps_done() - before;
    const auto elapsed = Clock::now() - start;
    if (elapsed > 2 * time_of_a_call) steps_in_a_call_ = (taken + 1) / 2;
    if (elapsed < time_of_a_call / 2) steps_in_a_call_ = std::max(steps_in_a_call_, 2 * taken);
    agenda_.add_steps(taken * cohort.numbers.size());
  }

  void keep_states(const Cohort& cohort, bool stopping) {
    const Clock::time_point start = Clock::now();
    if (!stopping && start < works_until_) return;
    if (!cohort.reporters[0]->state_due(stopping)) return;
    for (std::size_t i = 0; i < cohort.numbers.size(); ++i) cohort.reporters[i]->keep({batch_.save(i)});
    works_until_ = start + (1 + work_for_each_checkpoint) * (Clock::now() - start);
  }

  void show(const BatchRows& rows, const Cohort& cohort) const {
    if (rows.rows == 0) return;
    const std::size_t all = rows.rows * cohort.numbers.size(), states = experiment_.automaton.states.size();
    const std::size_t width = rows.numbers.size() / all, agents = rows.agents.size() / all;
    parallel_for(cohort.numbers.size(), [&](std::size_t replicate) {
      for (std::uint64_t index = rows.first; index < rows.first + rows.rows; ++index) {
        const std::size_t place = replicate * rows.rows + (index - rows.first);
        const auto numbers = std::span(rows.numbers).subspan(place * width, width);
        cohort.reporters[replicate]->sink().record({.index = index,
                                                    .step = experiment_.step_of_row(index),
                                                    .counts = numbers.first(states),
                                                    .flows = numbers.subspan(states, flows_),
                                                    .group_counts = numbers.subspan(states + flows_),
                                                    .agents = std::span(rows.agents).subspan(place * agents, agents)});
      }
    });
  }

  const Experiment& experiment_;
  Agenda& agenda_;
  Batch& batch_;
  const std::size_t flows_;
  std::deque<Reporter> reporters_;
  std::uint64_t steps_in_a_call_ = 1;
  Clock::time_point works_until_;
};

}  // namespace

void run_in_batches(const RunSetup& setup, Agenda& agenda, Batch& batch) {
  BatchScheduler(setup, agenda, batch).work();
}

}  // namespace stochata
