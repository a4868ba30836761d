#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <stochata/io/input/networks/edge_list.hpp>

namespace stochata {

/// Gives each id a code while rows are read, and turns the codes into agents afterwards, in a loop tight enough for
/// its cache misses to overlap.
class IdIndex {
 public:
  /// Ids are mostly small numbers, which are their own codes and need no look-up.
  Agent code_of(std::string_view id) {
    if (id.size() <= number_digits && (id[0] != '0' || id.size() == 1)) {
      Agent number = 0;
      bool digits = true;
      for (const char c : id) digits &= c >= '0' && c <= '9', number = 10 * number + (c - '0');
      if (digits) {
        numbers_end_ = std::max(numbers_end_, number + 1);
        return number;
      }
    }
    if (2 * words_.size() >= by_hash_.size()) grow();
    Entry& entry = probe(std::hash<std::string_view>()(id), id);
    if (entry.slot == 0) {
      words_.emplace_back(id);
      entry.slot = words_.size();
    }
    return first_word + entry.slot - 1;
  }

  /// Numbers the agents in the order in which they first appear.
  void resolve(EdgeList& list) {
    LargeVector<Agent> slots(numbers_end_ + words_.size());
    const auto place_of = [&](Agent code) {
      Agent& slot = slots[code < first_word ? code : code - first_word + numbers_end_];
      if (slot == 0) {
        list.agents.ids.push_back(code < first_word ? std::to_string(code) : std::move(words_[code - first_word]));
        slot = list.agents.ids.size();
      }
      return slot - 1;
    };
    for (Edge& edge : list.edges) edge = {place_of(edge.source), place_of(edge.target)};
  }

 private:
  static constexpr std::size_t number_digits = 7;
  static constexpr Agent first_word = 10'000'000;

  /// A slot holds a place plus one, or 0 if it is free.
  struct Entry {
    std::uint32_t hash = 0;
    Agent slot = 0;
  };

  Entry& probe(std::uint32_t hash, std::optional<std::string_view> id) {
    for (std::size_t at = hash;; ++at) {
      Entry& entry = by_hash_[at & (by_hash_.size() - 1)];
      if (entry.slot == 0) entry.hash = hash;
      if (entry.slot == 0 || (entry.hash == hash && id == words_[entry.slot - 1])) return entry;
    }
  }

  void grow() {
    const LargeVector<Entry> old =
        std::exchange(by_hash_, LargeVector<Entry>(std::max<std::size_t>(64, 2 * by_hash_.size())));
    for (const Entry& entry : old) {
      if (entry.slot != 0) probe(entry.hash, std::nullopt) = entry;
    }
  }

  Agent numbers_end_ = 0;
  std::vector<std::string> words_;
  LargeVector<Entry> by_hash_;
};

}  // namespace stochata
