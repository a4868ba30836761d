#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <vector>

#include <stochata/base/byte_codec.hpp>

namespace stochata {

/// Thrown by a run that was asked to stop, once its checkpoint is whole.
class Interrupted : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Where a job's ensembles keep what they have done: each replicate's log of entries (see row_log.hpp), and the state
/// of those under way. A run shows its observers the kept entries again and goes on from there, so whatever the
/// observers compute needs no checkpoint of its own. Called from several threads at once.
class Checkpoint {
 public:
  struct Key {
    std::uint32_t ensemble = 0;
    std::uint32_t replicate = 0;

    auto operator<=>(const Key&) const = default;
  };

  virtual ~Checkpoint() = default;

  /// Numbers the job's ensembles in the order in which they start. A finished replicate of this one has `entries`.
  virtual std::uint32_t begin_ensemble(std::uint64_t entries) = 0;

  /// What an earlier process left.
  virtual std::uint64_t entries_kept(const Key& key) = 0;
  virtual void replay(const Key& key, const std::function<void(ByteSpan batch)>& show) = 0;
  virtual std::vector<std::byte> state_kept(const Key& key) = 0;

  virtual void add_entries(const Key& key, std::uint64_t end, ByteSpan batch) = 0;

  /// Makes all entries so far durable.
  virtual void sync() = 0;

  /// Makes all entries durable, and then the state, given in parts. With no parts, the state is dropped.
  virtual void keep_state(const Key& key, const std::vector<ByteSpan>& parts) = 0;

  /// Rises each time that states are due to be kept.
  virtual std::uint64_t round() = 0;
  virtual bool stop_requested() = 0;
};

}  // namespace stochata
