#include <stochata/engine/opencl/transfer.hpp>

#include <algorithm>

namespace stochata::opencl {

std::uint64_t Transfer::stream_bytes() const {
  return sizeof(std::uint32_t) * layout_.sizes.blocks * layout_.sizes.stream_words;
}

void Transfer::fetch_stages(std::uint32_t slot, std::span<State> stages) {
  const Dimensions& sizes = workspace_.sizes;
  const std::uint64_t agents = sizes.agents, of_a_tile = sizes.planes * agents;
  if (const std::uint32_t tile = slot / tile_slots; fetched_tile_ != tile) {
    workspace_.fetch(workspace_.columns.planes, planes_, of_a_tile, tile * of_a_tile);
    workspace_.fetch(workspace_.columns.flows, flows_, std::uint64_t{sizes.flows} * sizes.padded_slots);
    fetched_tile_ = tile;
  }
  std::ranges::fill(stages, 0);
  for (std::uint32_t plane = 0; plane < sizes.planes; ++plane) {
    const std::uint32_t* const bits = &planes_[plane * agents];
    for (std::size_t agent = 0; agent < agents; ++agent)
      stages[agent] |= (bits[agent] >> slot % tile_slots & 1) << plane;
  }
}

ReplicateImage Transfer::fetch(std::uint32_t slot) {
  const Dimensions& sizes = workspace_.sizes;
  const Columns& columns = workspace_.columns;
  ReplicateImage image{.step = sizes.step, .stages = std::vector<State>(sizes.agents)};
  fetch_stages(slot, image.stages);
  for (std::uint64_t flow = 0; flow < sizes.flows; ++flow)
    image.flows.push_back(flows_[flow * sizes.padded_slots + slot]);
  if (layout_.tables.stay_hazards.size() > 0) {
    workspace_.fetch(columns.stay_starts, image.stay_starts, sizes.agents, std::uint64_t{slot} * sizes.agents);
  }
  workspace_.fetch(columns.source_state, image.draws, stream_bytes(),
                   (sizes.step % 2 * sizes.capacity + slot) * stream_bytes());
  return image;
}

void Transfer::send(const std::function<ReplicateImage(std::uint32_t)>& image_of) {
  const Dimensions& sizes = workspace_.sizes;
  const std::uint64_t agents = sizes.agents;
  std::vector<std::uint64_t> flows(std::uint64_t{sizes.flows} * sizes.padded_slots);
  for (std::uint32_t first = 0; first < sizes.slots; first += tile_slots) {
    std::vector<std::uint32_t> planes(sizes.planes * agents);
    for (std::uint32_t slot = first; slot < std::min(sizes.slots, first + tile_slots); ++slot) {
      ReplicateImage image = image_of(slot);
      for (std::uint32_t plane = 0; plane < sizes.planes; ++plane) {
        for (std::size_t agent = 0; agent < agents; ++agent) {
          planes[plane * agents + agent] |= (image.stages[agent] >> plane & 1U) << slot % tile_slots;
        }
      }
      for (std::uint64_t flow = 0; flow < sizes.flows; ++flow)
        flows[flow * sizes.padded_slots + slot] = image.flows[flow];
      workspace_.send(workspace_.columns.stay_starts, std::move(image.stay_starts), slot * agents);
      send_streams(slot, image.draws);
    }
    workspace_.send(workspace_.columns.planes, std::move(planes), first / tile_slots * sizes.planes * agents);
    workspace_.finish();
  }
  workspace_.send(workspace_.columns.flows, std::move(flows));
  forget();
}

/// To both turns, since a step writes only the registers, and a stream may hold its generator's options too.
void Transfer::send_streams(std::uint32_t slot, const std::vector<std::byte>& saved) {
  for (const std::uint64_t turn : {0, 1}) {
    workspace_.send(workspace_.columns.source_state, saved, (turn * workspace_.sizes.capacity + slot) * stream_bytes());
  }
}

}  // namespace stochata::opencl
