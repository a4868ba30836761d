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

/// "a, b, c", for messages.
std::string listed(std::span<const std::string> names);

}  // namespace stochata
