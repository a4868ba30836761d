#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <stochata/base/large_vector.hpp>

namespace stochata {

/// Distinct texts, numbered in the order in which they first come.
class DistinctTexts {
 public:
  std::vector<std::string> texts;

  /// Adds the text if it is new.
  std::uint32_t code_of(std::string_view text) {
    if (2 * texts.size() >= by_hash_.size()) grow();
    const auto hash = static_cast<std::uint32_t>(std::hash<std::string_view>()(text));
    Entry& entry = probe(hash, [&](const Entry& each) { return each.hash == hash && texts[each.number - 1] == text; });
    if (entry.number == 0) texts.emplace_back(text), entry = {hash, static_cast<std::uint32_t>(texts.size())};
    return entry.number - 1;
  }

 private:
  struct Entry {
    std::uint32_t hash = 0, number = 0;  ///< the number is a code plus one, or 0 if the entry is free
  };

  Entry& probe(std::size_t at, auto is_wanted) {
    for (;; ++at) {
      if (Entry& entry = by_hash_[at & (by_hash_.size() - 1)]; entry.number == 0 || is_wanted(entry)) return entry;
    }
  }

  void grow() {
    const auto old = std::exchange(by_hash_, LargeVector<Entry>(std::max<std::size_t>(16, 2 * by_hash_.size())));
    for (const Entry& entry : old) {
      if (entry.number != 0) probe(entry.hash, [](const Entry&) { return false; }) = entry;
    }
  }

  LargeVector<Entry> by_hash_;
};

/// A list of texts that mostly repeat, at four bytes for each. A new list has the empty text throughout.
class CodedTexts {
 public:
  CodedTexts() : CodedTexts(0) {}
  explicit CodedTexts(std::size_t size) : codes(size) { distinct_.code_of(""); }

  std::vector<std::uint32_t> codes;  ///< 0 is the empty text

  std::size_t size() const { return codes.size(); }
  const std::string& operator[](std::size_t i) const { return distinct_.texts[codes[i]]; }
  void push_back(std::string_view text) { codes.push_back(code_of(text)); }

  std::uint32_t code_of(std::string_view text) { return distinct_.code_of(text); }
  /// By code. Some may no longer be in the list.
  const std::vector<std::string>& texts() const { return distinct_.texts; }

 private:
  DistinctTexts distinct_;
};

}  // namespace stochata
