#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/models/indices.hpp>
#include <stochata/models/parameter.hpp>

namespace stochata {

/// How a reported number varies about `reported` times the true one.
enum class Noise { poisson, negative_binomial, binomial };
constexpr std::array<std::string_view, 3> noise_names = {"poisson", "negative-binomial", "binomial"};
constexpr std::string_view name_of(Noise noise) { return noise_names[static_cast<std::size_t>(noise)]; }

/// A series of data: the agents in some states, or else the moves by some transitions.
struct Observations {
  std::string label;
  std::vector<State> states;
  std::vector<std::uint32_t> flows;  ///< places in `flows_of`

  std::vector<double> times;  ///< rising. Those without a value are left out
  std::vector<double> values;
  /// For moves, beside the times, at which their periods end: when those periods start.
  std::vector<double> since;

  Noise noise = Noise::poisson;
  Quantity reported = {.constant = 1};
  Quantity dispersion;  ///< k of the negative binomial, whose variance is mean + mean² / k

  std::string subject;  ///< of a message about it: "flu.toml:30: observed.0"

  bool counts_moves() const { return !flows.empty(); }
  /// Whether its values can be set beside one state's counts as they are.
  bool is_plain() const { return states.size() == 1 && !reported.parameter && reported.constant == 1; }

  /// "I + H", given the names of the states and of the flows.
  std::string counted(const std::vector<std::string>& state_names, const std::vector<std::string>& flow_names) const {
    std::string text;
    for (const State state : states) text += (text.empty() ? "" : " + ") + state_names[state];
    for (const std::uint32_t flow : flows) text += (text.empty() ? "" : " + ") + flow_names[flow];
    return text;
  }
};

}  // namespace stochata
