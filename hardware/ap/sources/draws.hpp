#pragma once

#include <cstdint>
#include <string_view>

#include <stochata/base/large_vector.hpp>
#include <stochata/rng/broadcast.hpp>

namespace stochata {

/// What `ap` and `ap-counting` share: all but their options and their warnings.
class ApInputSource : public BroadcastSource {
 public:
  using BroadcastSource::BroadcastSource;

  Access access() const override { return Access::addressed; }
  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override;
  std::uint64_t bytes(const RunShape& shape) const override;

 protected:
  /// A source whose agents share a symbol in each step means nothing without steps. Throws InputError.
  static void require_steps(const RunShape& shape, std::string_view source);
};

/// Writes out all that a real chip's host would have to send it for one set of replicates: the rank of each symbol in
/// each table of each agent. The study times this.
void write_ap_tables(const Broadcast& input, const RunShape& shape, std::uint32_t set,
                     LargeVector<std::uint8_t>& ranks);

}  // namespace stochata
