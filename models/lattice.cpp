#include <stochata/models/lattice.hpp>

#include <algorithm>

namespace stochata {

Network to_network(const Lattice& lattice) {
  const std::int64_t width = lattice.width, height = lattice.height;
  Network network{.offsets = {0}};
  network.contacts.reserve(width * height * lattice.neighbours);
  for (std::int64_t agent = 0; agent < width * height; ++agent) {
    for (const int dy : {-1, 0, 1}) {
      for (const int dx : {-1, 0, 1}) {
        const std::int64_t x = agent % width + dx, y = agent / width + dy;
        if (lattice.neighbours == 4 && dx != 0 && dy != 0) continue;
        if (!lattice.periodic && (x < 0 || x == width || y < 0 || y == height)) continue;
        const Agent other = (y + height) % height * width + (x + width) % width;
        const auto row = std::span(network.contacts).subspan(network.offsets.back());
        if (other != agent && std::ranges::find(row, other) == row.end()) network.contacts.push_back(other);
      }
    }
    network.offsets.push_back(network.contacts.size());
  }
  return network;
}

}  // namespace stochata
