#include <stochata/rng/word_stream.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

/// Serves requests of any size from batches that `produce` writes.
class Batches {
 public:
  using Produce = std::function<void(std::vector<std::uint32_t>&)>;

  explicit Batches(Produce produce) : produce_(std::move(produce)) {}

  void operator()(std::span<std::uint32_t> words) {
    while (!words.empty()) {
      if (used_ == batch_.size()) {
        produce_(batch_);
        used_ = 0;
      }
      const std::size_t count = std::min(words.size(), batch_.size() - used_);
      std::copy_n(&batch_[used_], count, words.begin());
      used_ += count;
      words = words.subspan(count);
    }
  }

 private:
  Produce produce_;
  std::vector<std::uint32_t> batch_;
  std::size_t used_ = 0;
};

/// A stream that `change` makes from batches of another. A batch is a multiple of 64 words.
template <class Change>
WordStream changed(WordStream stream, int output_bits, Change change) {
  return {.fill = Batches([fill = std::move(stream.fill), change](std::vector<std::uint32_t>& batch) {
            batch.resize(4096);
            fill(batch);
            change(batch);
          }),
          .output_bits = output_bits};
}

std::uint32_t reversed(std::uint32_t x) {
  x = (x & 0x55555555) << 1 | (x >> 1 & 0x55555555);
  x = (x & 0x33333333) << 2 | (x >> 2 & 0x33333333);
  return __builtin_bswap32((x & 0x0F0F0F0F) << 4 | (x >> 4 & 0x0F0F0F0F));
}

/// Keeps `bits` bits of every `stride`-th word, from bit `lowest` up, and joins them into whole words, first highest.
WordStream joined_bits(WordStream stream, int lowest, int bits, std::size_t stride) {
  return changed(std::move(stream), 32, [=](std::vector<std::uint32_t>& batch) {
    std::uint64_t held = 0;
    std::size_t written = 0;
    int count = 0;
    for (std::size_t i = 0; i < batch.size(); i += stride) {
      held = held << bits | (batch[i] >> lowest & ((1U << bits) - 1));
      count += bits;
      if (count >= 32) batch[written++] = held >> (count -= 32);
    }
    batch.resize(written);
  });
}

}  // namespace

std::vector<std::string> view_names() {
  return {"both", "both-reversed", "low", "low-reversed", "high", "high-reversed", "lowest-bit"};
}

WordStream viewed(WordStream stream, const std::string& view) {
  const auto names = view_names();
  if (std::ranges::find(names, view) == names.end()) {
    throw InputError(fmt::format("the view is \"{}\", but must be one of {}", view, listed(names)));
  }
  if (view == "both") return stream;
  const int bits = stream.word_bits(), unused = 32 - bits;
  if (view == "lowest-bit") {
    const std::size_t stride = stream.output_bits == 64 ? 2 : 1;
    return joined_bits(std::move(stream), unused, 1, stride);
  }
  const std::size_t first = view.starts_with("high") ? 1 : 0, stride = view.starts_with("both") ? 1 : 2;
  const bool reverse = view.ends_with("reversed");
  return changed(std::move(stream), bits, [=](std::vector<std::uint32_t>& batch) {
    for (std::size_t i = first, kept = 0; i < batch.size(); i += stride) {
      batch[kept++] = reverse ? reversed(batch[i]) << unused : batch[i];
    }
    batch.resize(batch.size() / stride);
  });
}

WordStream packed(WordStream stream) {
  const int bits = stream.word_bits();
  return bits == 32 ? stream : joined_bits(std::move(stream), 32 - bits, bits, 1);
}

WordStream engine_order(std::shared_ptr<const DrawSource> source, RunShape shape, std::uint32_t first_replicate) {
  shape.leavable = {true};
  return {.fill = Batches([source = std::move(source), shape, replicate = first_replicate, block = Block(),
                           draws = std::shared_ptr<Draws>()](std::vector<std::uint32_t>& batch) mutable {
            static constexpr std::array<std::uint8_t, block_agents> states{};
            if (block.step == 0 && block.index == 0) draws = source->start(shape, replicate++);
            block.states =
                std::span(states).first(std::min<std::size_t>(block_agents, shape.agents - block.first_agent()));
            batch.resize(block.size());
            draws->fill(block, batch);
            if (++block.index == shape.blocks()) block = {.step = (block.step + 1) % shape.steps};
          })};
}

}  // namespace stochata
