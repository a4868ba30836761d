// What an observer is shown, as bytes that can be shown to another later or elsewhere. A replicate's entries are its
// rows, then its end.
#pragma once

#include <cstdint>
#include <functional>

#include <stochata/base/byte_codec.hpp>
#include <stochata/engine/observer.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// Encodes a replicate's entries, and hands them on in batches of bounded size.
class RowLog final : public Observer {
 public:
  /// `end` is the number of entries up to the end of the batch.
  using Sink = std::function<void(std::uint64_t end, ByteSpan batch)>;

  /// The first `known` entries are left out. Every entry is also passed to `next`, unless that is null.
  explicit RowLog(Sink sink, Observer* next = nullptr, std::uint64_t known = 0);

  void record(const Row& row) override;
  void finish(std::span<const std::uint32_t> first_entry) override;
  void record_entry_times(std::span<const double> times) override;
  void record_final_state(const FinalState& final_state) override;
  void flush();

 private:
  Sink sink_;
  Observer* next_;
  std::uint64_t known_, end_ = 0;
  ByteWriter writer_;
};

/// Decodes a replicate's batches, in order.
class RowReplay {
 public:
  RowReplay(const Experiment& experiment, Observer& observer);

  /// Shows the batch's entries, stopping when `limit` have been shown in all.
  void show(ByteSpan batch, std::uint64_t limit = UINT64_MAX);

 private:
  const Experiment& experiment_;
  Observer& observer_;
  std::uint64_t shown_ = 0;
  std::vector<std::uint64_t> counts_, flows_, group_counts_;
  std::vector<State> agents_;
  std::vector<Transmission> transmissions_;
  std::vector<double> times_;
};

}  // namespace stochata
