#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace stochata {

/// A JSON value to be written. It keeps the JSON library, which is slow to compile, in one source file.
class Json {
 public:
  using Array = std::vector<Json>;
  using Object = std::vector<std::pair<std::string, Json>>;
  using Value = std::variant<std::monostate, bool, std::int64_t, std::uint64_t, double, std::string, Array, Object>;

  Json();
  Json(bool value);
  Json(double value);  ///< one that is not finite is written as null
  Json(const char* text);
  Json(std::string_view text);
  Json(std::string text);
  Json(Array items);
  Json(Object members);
  template <std::signed_integral T>
  Json(T value) : value_(std::int64_t{value}) {}
  template <std::unsigned_integral T>
  Json(T value) : value_(std::uint64_t{value}) {}
  template <class T>
  Json(const std::vector<T>& items) : Json(Array(items.begin(), items.end())) {}
  template <class T>
  Json(const std::optional<T>& value) : Json(value ? Json(*value) : Json()) {}

  Json(const Json& other);
  Json(Json&& other) noexcept;
  Json& operator=(const Json& other);
  Json& operator=(Json&& other) noexcept;
  ~Json();

  /// A member of an object, added at the end if it is new. A null value becomes an object.
  Json& operator[](std::string_view key);

  const Value& value() const { return value_; }
  std::string text() const;

 private:
  Value value_;
};

/// An array of the items, each converted.
template <class Item, class Convert>
Json json_array(const std::vector<Item>& items, Convert convert) {
  Json::Array array;
  array.reserve(items.size());
  for (const Item& item : items) array.emplace_back(std::invoke(convert, item));
  return array;
}

}  // namespace stochata
