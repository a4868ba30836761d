#include <stochata/engine/ensemble/in_turn.hpp>

#include <deque>
#include <optional>

#include <stochata/base/parallel.hpp>
#include <stochata/engine/ensemble/row_log.hpp>

namespace stochata {
namespace {

/// A replicate's numbers take a few bytes each in a log, and about a thousand replicates may have to wait.
constexpr double most_numbers_held = 20'000;

bool has_small_rows(const Experiment& experiment) {
  const Recording& recording = experiment.recording;
  const double parts = 1 + (recording.groups ? recording.groups->parts : 0);
  const double in_a_row = parts * experiment.automaton.states.size() + flows_of(experiment).size();
  return !recording.agents && !recording.transmissions && !recording.first_entry && !recording.final_state &&
         in_a_row * static_cast<double>(experiment.rows()) <= most_numbers_held;
}

/// The replicates that have started and are not yet wholly shown, in order. Only the first has its observer.
class Turns {
 public:
  Turns(const Experiment& experiment, const ObserverFactory& observe) : experiment_(experiment), observe_(observe) {}

  std::unique_ptr<Observer> begin(std::uint32_t replicate) {
    Turn& turn = turns_.emplace_back(replicate);
    if (turns_.size() == 1) show_held_rows();
    return std::make_unique<Relay>(*this, turn);
  }

 private:
  struct Turn {
    explicit Turn(std::uint32_t number)
        : replicate(number),
          log([this](std::uint64_t /*end*/, ByteSpan batch) { held.insert(held.end(), batch.begin(), batch.end()); }) {}

    Observer& sink() { return observer ? *observer : *log; }

    std::uint32_t replicate;
    std::optional<RowLog> log;
    std::vector<std::byte> held;
    std::unique_ptr<Observer> observer;
    bool finished = false;
  };

  class Relay final : public Observer {
   public:
    Relay(Turns& turns, Turn& turn) : turns_(turns), turn_(turn) {}

    void record(const Row& row) override { turn_.sink().record(row); }
    void record_entry_times(std::span<const double> times) override { turn_.sink().record_entry_times(times); }
    void record_final_state(const FinalState& final_state) override { turn_.sink().record_final_state(final_state); }

    void finish(std::span<const std::uint32_t> first_entry) override {
      turn_.sink().finish(first_entry);
      turn_.finished = true;
      turn_.log.reset();
      turns_.pass_on();
    }

   private:
    Turns& turns_;
    Turn& turn_;
  };

  void show_held_rows() {
    Turn& turn = turns_.front();
    turn.observer = observe_(turn.replicate);
    if (turn.log) turn.log->flush();
    RowReplay(experiment_, *turn.observer).show(turn.held);
  }

  void pass_on() {
    while (!turns_.empty() && turns_.front().finished) {
      turns_.pop_front();
      if (!turns_.empty()) show_held_rows();
    }
  }

  const Experiment& experiment_;
  const ObserverFactory& observe_;
  std::deque<Turn> turns_;
};

}  // namespace

void run_in_turn(const Experiment& experiment, const DrawSource& source, EnsembleOptions options,
                 const ObserverFactory& observe) {
  if (thread_count(options.threads) > 1) return run_ensemble(experiment, source, options, observe);
  if (!has_small_rows(experiment)) options.most_lanes = 1;
  Turns turns(experiment, observe);
  run_ensemble(experiment, source, options, [&](std::uint32_t replicate) { return turns.begin(replicate); });
}

}  // namespace stochata
