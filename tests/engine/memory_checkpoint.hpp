#pragma once

#include <map>
#include <utility>
#include <vector>

#include <stochata/engine/ensemble/checkpoint.hpp>

namespace stochata {

/// Keeps everything in memory, is due now and then, and asks for a stop after being asked some times.
class MemoryCheckpoint final : public Checkpoint {
 public:
  struct Kept {
    std::vector<std::pair<std::uint64_t, std::vector<std::byte>>> batches;
    std::vector<std::byte> state;
  };

  std::uint32_t begin_ensemble(std::uint64_t /*entries*/) override { return 0; }
  std::uint64_t entries_kept(const Key& key) override {
    return kept[key].batches.empty() ? 0 : kept[key].batches.back().first;
  }
  void replay(const Key& key, const std::function<void(ByteSpan)>& show) override {
    for (const auto& [end, batch] : kept[key].batches) show(batch);
  }
  std::vector<std::byte> state_kept(const Key& key) override { return kept[key].state; }
  void add_entries(const Key& key, std::uint64_t end, ByteSpan batch) override {
    kept[key].batches.emplace_back(end, std::vector(batch.begin(), batch.end()));
  }
  void sync() override {}
  void keep_state(const Key& key, const std::vector<ByteSpan>& parts) override {
    if (loses_states) return;
    if (on_keeping && !parts.empty()) on_keeping();
    std::vector<std::byte>& state = kept[key].state;
    state.clear();
    for (const ByteSpan part : parts) state.insert(state.end(), part.begin(), part.end());
  }
  std::uint64_t round() override { return loses_states ? 0 : polls_until_stop / 2; }
  bool stop_requested() override { return --polls_until_stop <= 0; }

  std::map<Key, Kept> kept;
  int polls_until_stop = 0;
  bool loses_states = false;         ///< as when a process is killed between its log and its state
  std::function<void()> on_keeping;  ///< called for each state
};

}  // namespace stochata
