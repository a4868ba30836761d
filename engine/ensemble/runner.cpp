#include <stochata/engine/ensemble/runner.hpp>

namespace stochata {

void Runner::begin(std::uint32_t number) {
  const std::vector<std::byte> saved = reporter_.begin(number);
  if (reporter_.replayed()) return;
  if (!replicate_) replicate_.emplace(setup_.plan, setup_.source, setup_.stepper.make, setup_.options);
  replicate_->start(number);
  saved.empty() ? replicate_->report(reporter_.sink()) : replicate_->restore(saved);
}

std::uint64_t Runner::step() {
  constexpr std::uint64_t overhead = 1000;
  const std::uint64_t visited = replicate_->step_or_part();
  if (!replicate_->is_within_step()) replicate_->report(reporter_.sink());
  return overhead + (setup_.plan.experiment.recording.agents ? setup_.plan.agents : visited);
}

void Runner::keep(bool stopping) {
  if (!reporter_.state_due(stopping)) return;
  ByteWriter head;
  reporter_.keep(replicate_->save(head));
}

}  // namespace stochata
