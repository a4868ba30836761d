#pragma once

#include <cstdint>

#include <stochata/models/network.hpp>

namespace stochata {

/// Agent y × width + x sits at (x, y). Where a periodic side is under 3 long, a neighbour met twice counts once.
struct Lattice {
  std::uint32_t width = 1;
  std::uint32_t height = 1;
  int neighbours = 4;  ///< or 8
  bool periodic = true;
};

Network to_network(const Lattice& lattice);

}  // namespace stochata
