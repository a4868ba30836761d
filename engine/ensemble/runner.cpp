#include <stochata/engine/ensemble/runner.hpp>

namespace stochata {

void Runner::begin(std::uint32_t number) {
  const Experiment& experiment = setup_.plan.experiment;
  key_ = {setup_.ensemble, number};
  replayed_ = has_state_ = false;
  observer_ = setup_.observe(number);
  if (setup_.checkpoint == nullptr) {
    start_replicate();
    return replicate_->report(*observer_);
  }

  Checkpoint& checkpoint = *setup_.checkpoint;
  const std::uint64_t kept = checkpoint.entries_kept(key_);
  replayed_ = kept > experiment.rows();
  if (replayed_) return replay(kept);

  log_.emplace([this](std::uint64_t end, ByteSpan batch) { setup_.checkpoint->add_entries(key_, end, batch); },
               observer_.get(), kept);
  start_replicate();
  const std::vector<std::byte> saved = kept > 0 ? checkpoint.state_kept(key_) : std::vector<std::byte>();
  has_state_ = !saved.empty();
  // A state is of no use if damage has cut the log short of it.
  if (has_state_ && Replicate::steps_in(saved) / experiment.recording.every < kept) {
    replicate_->restore(saved);
    replay(replicate_->steps_done() / experiment.recording.every + 1);
  } else {
    replicate_->report(*log_);
  }
  round_ = checkpoint.round();
}

void Runner::start_replicate() {
  if (!replicate_) replicate_.emplace(setup_.plan, setup_.source, setup_.stepper.make, setup_.options);
  replicate_->start(key_.replicate);
}

void Runner::replay(std::uint64_t entries) {
  RowReplay rows(setup_.plan.experiment, *observer_);
  setup_.checkpoint->replay(key_, [&](ByteSpan batch) { rows.show(batch, entries); });
}

std::uint64_t Runner::step() {
  constexpr std::uint64_t overhead = 1000;
  const std::uint64_t visited = replicate_->step();
  replicate_->report(sink());
  return overhead + (setup_.plan.experiment.recording.agents ? setup_.plan.agents : visited);
}

void Runner::keep(bool stopping) {
  if (!log_ || (!stopping && setup_.checkpoint->round() == round_)) return;
  log_->flush();
  ByteWriter head;
  setup_.checkpoint->keep_state(key_, replicate_->save(head));
  has_state_ = true;
  round_ = setup_.checkpoint->round();
}

void Runner::end() {
  if (has_state_) setup_.checkpoint->keep_state(key_, {});
  log_.reset();
  observer_.reset();
}

}  // namespace stochata
