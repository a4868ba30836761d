#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <stochata/rng/draw_source.hpp>

namespace stochata {

/// A source as users write it: `name` or `name:option=value,option=value`. The accessors throw InputError on a bad
/// value, and note which options exist, so that `reject_unknown` can name the nearest.
class SourceOptions {
 public:
  explicit SourceOptions(std::string_view specification);

  const std::string& name() const { return name_; }

  std::optional<std::string> text(std::string_view option);

  /// Accepts 1000000, 1_000_000 and 1e6.
  std::uint64_t integer(std::string_view option, std::uint64_t fallback, std::uint64_t least, std::uint64_t most);

  /// One of `choices`; the first if the option is absent.
  std::string choice(std::string_view option, const std::vector<std::string>& choices);

  void reject_unknown() const;

  /// Throws an InputError that opens with the specification.
  [[noreturn]] void fail(std::string_view problem) const;

 private:
  std::string specification_, name_;
  std::vector<std::pair<std::string, std::string>> given_;
  std::vector<std::string> known_;
};

/// A line in the list of sources.
struct SourceEntry {
  std::string name;
  std::function<std::unique_ptr<DrawSource>(SourceOptions&)> make;
};

}  // namespace stochata
