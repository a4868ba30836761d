#pragma once

#include <concepts>
#include <type_traits>
#include <utility>
#include <variant>

namespace stochata {

template <class Type, class... Kinds>
concept Among = (std::same_as<std::remove_cvref_t<Type>, Kinds> || ...);

/// A variant that can be read only by naming every kind. Adding a kind then stops the build at each place that has to
/// decide what to do with it, where `std::get_if` would pass it over in silence.
///
///     shape.match([](const Circle& circle) { draw(circle); }, nothing_for<Point, Line>);
template <class... Kinds>
class OneOf {
 public:
  OneOf() = default;

  template <Among<Kinds...> Kind>
  OneOf(Kind&& value) : value_(std::forward<Kind>(value)) {}

  /// Calls the case that takes the kind held. A case that would take anything at all is refused.
  template <class... Cases>
  decltype(auto) match(Cases... cases) const {
    struct AllCases : Cases... {
      using Cases::operator()...;
    };
    static_assert(!(std::is_invocable_v<Cases, const FutureKind&> || ...), "name each kind, in place of auto");
    return std::visit(AllCases{std::move(cases)...}, value_);
  }

 private:
  struct FutureKind {};

  std::variant<Kinds...> value_;
};

/// A case for `match` that does nothing with these kinds.
template <class... Kinds>
constexpr auto nothing_for = [](const Among<Kinds...> auto& /*kind*/) {};

/// A case for `match` that gives one value for all these kinds.
template <class... Kinds, class Value>
constexpr auto value_for(Value value) {
  return [value](const Among<Kinds...> auto& /*kind*/) { return value; };
}

}  // namespace stochata
