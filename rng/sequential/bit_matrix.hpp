#pragma once

#include <array>
#include <vector>

#include <stochata/rng/word.hpp>

namespace stochata {

/// A linear map of a state's bits, over GF(2). It holds the image of every value of every 4 bits.
template <class State>
class BitMatrix {
 public:
  template <class Map>
  static BitMatrix of(const Map& map) {
    BitMatrix matrix;
    for (std::size_t bit = 0; bit < 8 * sizeof(State); ++bit) {
      auto& images = matrix.images_[bit / 4];
      const State column = map(State{1} << bit);
      const std::size_t known = std::size_t{1} << (bit % 4);
      for (std::size_t i = 0; i < known; ++i) images[known + i] = images[i] ^ column;
    }
    return matrix;
  }

  State operator()(State state) const {
    State image = 0;
    for (const auto& images : images_) {
      image ^= images[state & 15];
      state >>= 4;
    }
    return image;
  }

 private:
  std::array<std::array<State, 16>, 2 * sizeof(State)> images_{};
};

/// The state after `distance` steps of a linear map of full period, in O(log distance).
template <class State, State (*Step)(State)>
State linear_jump(State state, Uint128 distance) {
  static const auto powers = [] {
    std::vector squares = {BitMatrix<State>::of(Step)};
    while (squares.size() < 8 * sizeof(State)) {
      const auto& last = squares.back();
      squares.push_back(BitMatrix<State>::of([&](State x) { return last(last(x)); }));
    }
    return squares;
  }();
  distance %= static_cast<State>(~State{0});
  for (std::size_t bit = 0; distance != 0; ++bit, distance >>= 1) {
    if (distance & 1) state = powers[bit](state);
  }
  return state;
}

}  // namespace stochata
