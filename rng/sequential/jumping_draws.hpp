#pragma once

#include <vector>

#include <stochata/rng/scattered_draws.hpp>
#include <stochata/rng/stream_draws.hpp>

namespace stochata {

/// A stream for each block, from a generator that jumps quickly. A single agent's word is found by jumping a copy of
/// its stream, and a stream passes over the steps that were drawn in that way only when its block is next filled.
template <class Generator>
class JumpingDraws final : public StreamDraws<Generator>, public ScatteredDraws {
 public:
  JumpingDraws(std::vector<Generator> streams, std::uint32_t agents)
      : StreamDraws<Generator>(std::move(streams)), agents_(agents), passed_(this->streams_.size()) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override {
    if (passed_[block.index] != scattered_steps_) this->streams_[block.index] = stream_at(block.index, 0);
    passed_[block.index] = scattered_steps_;
    StreamDraws<Generator>::fill(block, words);
  }

  std::vector<std::byte> save() const override {
    std::vector<Generator> current = this->streams_;
    for (std::size_t block = 0; block < current.size(); ++block) current[block] = stream_at(block, 0);
    return StreamDraws<Generator>(std::move(current)).save();
  }

  void restore(std::span<const std::byte> saved) override {
    StreamDraws<Generator>::restore(saved);
    passed_.assign(passed_.size(), scattered_steps_);
  }

  double scattered_cost() const override { return 200; }

  void scattered_bytes(const Scatter& scatter, std::uint8_t* leading) override {
    for (const std::uint32_t agent : scatter.agents) *leading++ = word_of(agent) >> 24;
  }

  void scattered_words(const Scatter& scatter, const std::uint8_t* /*leading*/, std::uint32_t* words) override {
    for (const std::uint32_t agent : scatter.agents) *words++ = word_of(agent);
  }

  void end_scattered_step() override { ++scattered_steps_; }

 private:
  static constexpr std::size_t words_per_output = output_bits<Generator> == 64 ? 2 : 1;

  /// The block's stream, `outputs` into the present step.
  Generator stream_at(std::size_t block, std::size_t outputs) const {
    const std::uint64_t size = std::min<std::uint64_t>(block_agents, agents_ - block * block_agents);
    const std::uint64_t in_a_step = (size + words_per_output - 1) / words_per_output;
    Generator stream = this->streams_[block];
    stream.jump((scattered_steps_ - passed_[block]) * in_a_step + outputs);
    return stream;
  }

  std::uint32_t word_of(std::uint32_t agent) const {
    Generator stream = stream_at(agent / block_agents, agent % block_agents / words_per_output);
    std::uint32_t words[words_per_output];
    fill_words(stream, words);
    return words[agent % words_per_output];
  }

  std::uint32_t agents_;
  std::uint32_t scattered_steps_ = 0;
  std::vector<std::uint32_t> passed_;  ///< by block: how many of those its stream has passed over
};

}  // namespace stochata
