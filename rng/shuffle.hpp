// Permutations and subsets on top of any sampler. Unlike std::shuffle and std::sample, they give the same result
// with every standard library.
#pragma once

#include <span>
#include <stdexcept>
#include <unordered_map>
#include <utility>
#include <vector>

#include <stochata/rng/samplers.hpp>

namespace stochata {

/// Fisher and Yates's shuffle, of fewer than 2^32 items: every order is equally likely.
template <class Item, std::size_t Extent, class Generator, class Sampler = LemireSampler<>>
void shuffle(std::span<Item, Extent> items, Generator& generator, Sampler&& sampler = {}) {
  if (items.size() > UINT32_MAX) throw std::invalid_argument("cannot shuffle 2^32 items or more");
  for (std::uint32_t left = items.size(); left > 1; --left) std::swap(items[left - 1], items[sampler(generator, left)]);
}

/// `count` distinct integers below `population`, every sequence of them equally likely. It shuffles only the places
/// that it touches, so time and memory follow `count`.
template <class Generator, class Sampler = LemireSampler<>>
std::vector<std::uint32_t> sample_without_replacement(std::uint32_t population, std::uint32_t count,
                                                      Generator& generator, Sampler&& sampler = {}) {
  if (count > population) throw std::invalid_argument("cannot sample more items than the population holds");
  std::unordered_map<std::uint32_t, std::uint32_t> moved;
  const auto at = [&](std::uint32_t place) -> std::uint32_t& { return moved.try_emplace(place, place).first->second; };
  std::vector<std::uint32_t> sample;
  sample.reserve(count);
  for (std::uint32_t left = population; sample.size() < count; --left) {
    const std::uint32_t last = at(left - 1);
    sample.push_back(std::exchange(at(sampler(generator, left)), last));
  }
  return sample;
}

}  // namespace stochata
