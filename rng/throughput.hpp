#pragma once

#include <functional>
#include <span>
#include <vector>

#include <stochata/rng/word_stream.hpp>

namespace stochata {

/// Does a short piece of work, and returns how many units it made.
using Work = std::function<double()>;

/// Work that another thread or a device does takes none of this thread's processor time.
enum class Timing { this_thread, elapsed };

/// Units a second, for each piece of work. They take turns for about `seconds` each in all, so that a passing load on
/// the machine falls on all alike, and each rate is the median of its turns.
std::vector<double> measure_rates(std::span<const Work> works, double seconds, Timing timing = Timing::this_thread);

/// Fills a buffer of one block, as the engine would, and counts bytes.
Work filling(WordStream stream);

struct SamplerRate {
  std::string name;
  std::vector<double> per_second;  ///< for each bound
};

/// Every sampler, on xoroshiro128plus.
std::vector<SamplerRate> measure_samplers(std::span<const std::uint32_t> bounds, double seconds);

}  // namespace stochata
