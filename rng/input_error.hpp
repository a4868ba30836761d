#pragma once

#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace stochata {

/// A fault in what the user gave. The message names the place, the value and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The name among `valid` with the least edit distance to `given`, ignoring letter case; empty if there are none.
std::string nearest_name(std::string_view given, std::span<const std::string> valid);

/// "a, b, c", for messages.
std::string listed(std::span<const std::string> names);

}  // namespace stochata
