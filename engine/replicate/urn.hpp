#pragma once

#include <algorithm>
#include <vector>

#include <stochata/models/indices.hpp>

namespace stochata {

/// Items to be picked in proportion to positive weights.
template <class Item>
struct Urn {
  std::vector<Item> items;
  std::vector<double> cumulative = {0};

  void add(Item item, double weight) {
    if (weight <= 0) return;
    items.push_back(item);
    cumulative.push_back(cumulative.back() + weight);
  }
  void clear() { items.clear(), cumulative.resize(1); }
  double total() const { return cumulative.back(); }

  /// The item that covers `mass`, among those from `first` to before `end`.
  Item at(double mass, std::size_t first, std::size_t end) const {
    return items[std::upper_bound(&cumulative[first + 1], &cumulative[end], mass) - &cumulative[1]];
  }
};

/// The infectious members of a group, in rising order, as seen by an agent that may be one of them.
class GroupUrn {
 public:
  void clear() { urn_.clear(), before_ = after_ = 0; }
  void add(Agent agent, double weight) { urn_.add(agent, weight); }

  /// Agents must look in rising order.
  void see_from(Agent agent) {
    while (before_ < urn_.items.size() && urn_.items[before_] < agent) ++before_;
    after_ = before_ + (before_ < urn_.items.size() && urn_.items[before_] == agent ? 1 : 0);
  }

  double weight() const { return urn_.cumulative[before_] + (urn_.total() - urn_.cumulative[after_]); }

  Agent pick(double uniform) const {
    const double mass = uniform * weight();
    if (mass < urn_.cumulative[before_] || after_ == urn_.items.size()) return urn_.at(mass, 0, before_);
    return urn_.at(mass - urn_.cumulative[before_] + urn_.cumulative[after_], after_, urn_.items.size());
  }

 private:
  Urn<Agent> urn_;
  std::size_t before_ = 0, after_ = 0;  ///< the agent's own place, which may be empty
};

}  // namespace stochata
