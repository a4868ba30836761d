#include <stochata/engine/ensemble/reporter.hpp>

namespace stochata {

std::vector<std::byte> Reporter::begin(std::uint32_t number) {
  const Experiment& experiment = setup_.plan.experiment;
  key_ = {setup_.ensemble, number};
  replayed_ = has_state_ = false;
  observer_ = setup_.observe(number);
  if (setup_.checkpoint == nullptr) return {};

  Checkpoint& checkpoint = *setup_.checkpoint;
  const std::uint64_t kept = checkpoint.entries_kept(key_);
  replayed_ = kept > experiment.rows();
  if (replayed_) {
    replay(kept);
    return {};
  }
  log_.emplace([this](std::uint64_t end, ByteSpan batch) { setup_.checkpoint->add_entries(key_, end, batch); },
               observer_.get(), kept);
  round_ = checkpoint.round();
  std::vector<std::byte> saved = kept > 0 ? checkpoint.state_kept(key_) : std::vector<std::byte>();
  has_state_ = !saved.empty();
  // A state is of no use if damage has cut the log short of it.
  const std::uint64_t rows = has_state_ ? Replicate::steps_in(saved) / experiment.recording.every + 1 : 0;
  if (!has_state_ || rows > kept) return {};
  replay(rows);
  return saved;
}

void Reporter::replay(std::uint64_t entries) {
  RowReplay rows(setup_.plan.experiment, *observer_);
  setup_.checkpoint->replay(key_, [&](ByteSpan batch) { rows.show(batch, entries); });
}

void Reporter::keep(const std::vector<ByteSpan>& state) {
  log_->flush();
  setup_.checkpoint->keep_state(key_, state);
  has_state_ = true;
  round_ = setup_.checkpoint->round();
}

void Reporter::end() {
  if (has_state_) setup_.checkpoint->keep_state(key_, {});
  log_.reset();
  observer_.reset();
}

}  // namespace stochata
