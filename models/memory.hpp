#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace stochata {

/// The bytes that this process may use: the least of the machine's memory, its rlimits and its control groups' limits.
std::uint64_t memory_limit();

/// Throws InputError, with both numbers, if `bytes` exceeds that. `what` completes "... needs about 3.2 GB of memory".
void require_memory(double bytes, std::string_view what);

/// "3.2 GB"
std::string size_text(double bytes);

}  // namespace stochata
