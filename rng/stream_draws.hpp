#pragma once

#include <cstring>
#include <type_traits>
#include <utility>
#include <vector>

#include <stochata/base/input_error.hpp>
#include <stochata/rng/draw_source.hpp>
#include <stochata/rng/engine_words.hpp>

namespace stochata {

/// Block b takes its words from stream b, so blocks may be filled at the same time (Access::streamed).
struct StreamPerBlock {
  template <class Generator>
  void operator()(std::vector<Generator>& streams, const Block& block, std::span<std::uint32_t> words) const {
    fill_words(streams[block.index], words);
  }
};

/// Draws from a fixed set of generators, which are all that a checkpoint must keep. `deal(streams, block, words)`
/// says which stream serves which agent; if blocks share streams, the source must ask for Access::in_order.
template <class Generator, class Deal = StreamPerBlock>
class StreamDraws : public Draws {
  static_assert(std::is_trivially_copyable_v<Generator>);

 public:
  explicit StreamDraws(std::vector<Generator> streams, Deal deal = {})
      : streams_(std::move(streams)), deal_(std::move(deal)) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override {
    deal_(streams_, block, words.first(block.size()));
  }

  std::vector<std::byte> save() const override {
    const auto bytes = std::as_bytes(std::span(streams_));
    return {bytes.begin(), bytes.end()};
  }

  void restore(std::span<const std::byte> saved) override {
    if (saved.size() != streams_.size() * sizeof(Generator)) {
      throw InputError("the saved streams belong to another draw source or population; start the run afresh");
    }
    std::memcpy(streams_.data(), saved.data(), saved.size());
  }

 protected:
  std::vector<Generator> streams_;

 private:
  Deal deal_;
};

template <class Generator, class Deal = StreamPerBlock>
std::unique_ptr<Draws> make_stream_draws(std::vector<Generator> streams, Deal deal = {}) {
  return std::make_unique<StreamDraws<Generator, Deal>>(std::move(streams), std::move(deal));
}

}  // namespace stochata
