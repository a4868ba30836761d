#pragma once

#include <algorithm>
#include <vector>

#include <stochata/rng/draw_source.hpp>
#include <stochata/rng/scattered_draws.hpp>

namespace stochata {

/// Serves one step of scattered agents from a source that can only fill blocks. It saves nothing, and is there so that
/// the frontier stepper can be forced, and tested, with every source.
class WholeBlocks final : public ScatteredDraws {
 public:
  WholeBlocks(Draws& draws, std::uint32_t agents) : draws_(draws), words_(agents) {}

  double scattered_cost() const override { return static_cast<double>(words_.size()); }

  void scattered_bytes(const Scatter& scatter, std::uint8_t* leading) override {
    for (std::size_t first = 0; first < words_.size(); first += block_agents) {
      const std::size_t size = std::min(block_agents, words_.size() - first);
      const auto index = static_cast<std::uint32_t>(first / block_agents);
      draws_.fill({.step = scatter.step, .index = index, .states = {scatter.states + first, size}},
                  {&words_[first], size});
    }
    for (const std::uint32_t agent : scatter.agents) *leading++ = words_[agent] >> 24;
  }

  void scattered_words(const Scatter& scatter, const std::uint8_t* /*leading*/, std::uint32_t* words) override {
    for (const std::uint32_t agent : scatter.agents) *words++ = words_[agent];
  }

 private:
  Draws& draws_;
  std::vector<std::uint32_t> words_;
};

}  // namespace stochata
