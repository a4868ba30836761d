#include <stochata/engine/ensemble/row_log.hpp>

#include <utility>

namespace stochata {
namespace {

/// `FinalStateOrConst` is a FinalState, to be written or read.
template <class FinalStateOrConst>
void for_each_list(FinalStateOrConst& final_state, bool has_stay_groups, const auto& visit) {
  auto& [states, stages, stay_times, groups, founders, partnerships, stay_groups] = final_state;
  visit(states), visit(stages), visit(stay_times), visit(groups), visit(founders), visit(partnerships);
  if (has_stay_groups) visit(stay_groups);
}

}  // namespace

RowLog::RowLog(Sink sink, Observer* next, std::uint64_t known) : sink_(std::move(sink)), next_(next), known_(known) {}

void RowLog::record(const Row& row) {
  constexpr std::size_t batch_bytes = 1 << 18;
  if (next_ != nullptr) next_->record(row);
  end_ = row.index + 1;
  if (end_ <= known_) return;
  writer_.numbers(row.counts);
  writer_.numbers(row.flows);
  writer_.numbers(row.group_counts);
  writer_.array(row.agents);
  writer_.array(row.transmissions);
  if (!row.transmission_times.empty()) writer_.array(row.transmission_times);
  if (writer_.bytes().size() >= batch_bytes) flush();
}

void RowLog::record_entry_times(std::span<const double> times) {
  if (next_ != nullptr) next_->record_entry_times(times);
  writer_.array(times);
}

void RowLog::record_final_state(const FinalState& final_state) {
  if (next_ != nullptr) next_->record_final_state(final_state);
  for_each_list(final_state, !final_state.stay_groups.empty(),
                [this](const auto& list) { writer_.array(std::span(list)); });
}

void RowLog::finish(std::span<const std::uint32_t> first_entry) {
  if (next_ != nullptr) next_->finish(first_entry);
  ++end_;
  writer_.array(first_entry);
  flush();
}

void RowLog::flush() {
  if (!writer_.bytes().empty()) sink_(end_, writer_.bytes());
  writer_.clear();
}

RowReplay::RowReplay(const Experiment& experiment, Observer& observer)
    : experiment_(experiment),
      observer_(observer),
      counts_(experiment.automaton.states.size()),
      flows_(flows_of(experiment).size()),
      group_counts_(experiment.recording.groups ? experiment.recording.groups->parts * counts_.size() : 0) {}

void RowReplay::show(ByteSpan batch, std::uint64_t limit) {
  const Recording& recording = experiment_.recording;
  const std::size_t agents = experiment_.population->slots();
  for (ByteReader reader(batch); !reader.empty() && shown_ < limit; ++shown_) {
    if (shown_ >= experiment_.rows()) {
      if (recording.final_state) {
        FinalState final_state;
        for_each_list(final_state, durations_follow_groups(experiment_), [&](auto& list) { reader.array(list); });
        ByteReader::require(final_state.states.size() == agents);
        observer_.record_final_state(final_state);
      }
      if (experiment_.continuous && recording.first_entry) {
        reader.array(times_);
        ByteReader::require(times_.size() == agents * counts_.size());
        observer_.record_entry_times(times_);
      }
      std::vector<std::uint32_t> first_entry;
      reader.array(first_entry);
      ByteReader::require(shown_ == experiment_.rows() &&
                          first_entry.size() == (recording.first_entry ? agents * counts_.size() : 0));
      observer_.finish(first_entry);
      continue;
    }
    reader.numbers(counts_);
    reader.numbers(flows_);
    reader.numbers(group_counts_);
    reader.array(agents_);
    reader.array(transmissions_);
    const std::size_t times = experiment_.continuous ? transmissions_.size() : 0;
    times > 0 ? reader.array(times_) : times_.clear();
    ByteReader::require(agents_.size() == (recording.agents ? agents : 0) && times_.size() == times);
    observer_.record(
        {shown_, experiment_.step_of_row(shown_), counts_, flows_, group_counts_, agents_, transmissions_, times_});
  }
}

}  // namespace stochata
