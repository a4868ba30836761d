#pragma once

#include <cstdint>
#include <span>

#include <stochata/engine/dense/tallies.hpp>

namespace stochata {

/// An agent whose weight as a contact has changed, with the shares of its states.
struct Push {
  Agent agent;
  Share before, after;
};

/// Adds the change of each agent's terms to the sums of those whom it can infect on the layer.
void push_terms(const Tallies& tallies, const TalliedLayer& layer, std::span<const Push> pushes, std::uint32_t* sums);

}  // namespace stochata
