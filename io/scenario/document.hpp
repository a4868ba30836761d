// A TOML document in which every value knows where it was written.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/input/origin.hpp>

namespace stochata {

/// Each accessor throws an InputError that names the place, the value and what is expected.
struct Node {
  enum class Type { table, array, string, integer, real, boolean };  ///< a date is a string in ISO form
  using Keys = std::initializer_list<std::string_view>;

  Type type = Type::table;
  std::string key;          ///< in its table
  std::string path;         ///< "model.infection.rate"
  std::string place;        ///< "flu.toml:12", or the override that set it
  bool overridden = false;  ///< set from the command line
  std::string string;
  std::int64_t integer = 0;  ///< also a boolean's value
  double real = 0;
  std::vector<Node> children;  ///< in the order written

  bool is(Type other) const { return type == other; }

  /// "place: path", with which a message about it opens.
  std::string subject() const;
  /// "place: path PROBLEM"
  [[noreturn]] void fail(std::string_view problem) const;
  /// "place: path is VALUE, but must REQUIREMENT"
  [[noreturn]] void reject(std::string_view requirement) const;

  /// These need a table.
  const Node* find(std::string_view name) const;
  const Node& need(std::string_view name, std::string_view example) const;
  void allow(std::span<const std::string_view> names) const;
  void allow(Keys names) const { allow(std::span(names.begin(), names.size())); }
  const Node& one_of(Keys names) const;
  std::span<const Node> entries() const;
  bool flag(std::string_view name, bool otherwise) const;
  std::optional<bool> stated_flag(std::string_view name) const {
    return find(name) ? std::optional(flag(name, false)) : std::nullopt;
  }

  std::span<const Node> items() const;        ///< of an array
  std::span<const Node> one_or_many() const;  ///< an array's items, or else this

  double number() const;  ///< finite, as are the next three
  double non_negative() const;
  double positive() const;
  double share() const;  ///< from 0 to 1
  std::uint64_t whole(std::uint64_t least, std::uint64_t most) const;
  std::string text() const;  ///< a string, or an integer's digits

  /// The place among `names` of this text. `what` is their singular.
  std::size_t choice(std::span<const std::string> names, std::string_view what) const;
  /// The place among `names` of this node's key.
  std::size_t key_choice(std::span<const std::string> names, std::string_view what) const;

  /// As a TOML value on one line.
  std::string literal() const;
};

/// Parses TOML that nests at most 32 deep.
Node parse_document(std::string_view text, const std::string& origin);

/// Applies `dotted.key=value`. A number in the key is a place in an array.
void apply_override(Node& document, std::string_view assignment);

/// A whole document as TOML, with other strings in place of some nodes.
std::string write_document(const Node& document, const std::map<const Node*, std::string>& replaced);

}  // namespace stochata
