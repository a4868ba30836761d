#pragma once

#include <cstdint>

namespace stochata {

/// The quotient, rounded up: how many containers of `size` hold `count` things.
constexpr std::uint64_t ceiling(std::uint64_t count, std::uint64_t size) { return count / size + (count % size != 0); }

}  // namespace stochata
