#pragma once

#include <functional>
#include <optional>

#include <stochata/engine/opencl/workspace.hpp>

namespace stochata::opencl {

/// Carries single replicates between the columns of a batch and the host. Their timetables are the batch's business.
class Transfer {
 public:
  Transfer(const Layout& layout, Workspace& workspace) : layout_(layout), workspace_(workspace) {}

  /// Call when the device's replicates have changed.
  void forget() { fetched_tile_.reset(); }

  /// Writes each agent's stage.
  void fetch_stages(std::uint32_t slot, std::span<State> stages);
  ReplicateImage fetch(std::uint32_t slot);

  /// Replaces the agents and flows in all slots, which are asked for in rising order. A census must follow.
  void send(const std::function<ReplicateImage(std::uint32_t slot)>& image_of);

  /// For a linear source: replaces the streams of the slots from this one on with what `Draws::save` gave for each.
  void send_streams(std::uint32_t slot, const std::vector<std::byte>& saved);
  /// Of one slot.
  std::uint64_t stream_bytes() const;

 private:
  const Layout& layout_;
  Workspace& workspace_;
  std::optional<std::uint32_t> fetched_tile_;
  std::vector<std::uint32_t> planes_;  ///< of that tile
  std::vector<std::uint64_t> flows_;   ///< of all slots, fetched with it
};

}  // namespace stochata::opencl
