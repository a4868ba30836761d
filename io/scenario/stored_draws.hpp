// Stored states belong to the networks and the values by agent that their run drew. Each of those comes from
// run.setup_seed and a stream, which is by default its place in the scenario. A later run may have it in another place,
// and must then be told its stream.
#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/results/final_states.hpp>

namespace stochata {

/// The runs of letters, digits and underscores in a text, among which are the names that an expression uses.
std::set<std::string> words_in(std::string_view text);

/// Gives the experiment the earlier run's setup_seed, unless it has its own. Returns the overrides that set `stream`
/// wherever the default would be another than the earlier run's. Asks if something cannot be drawn as it was.
std::vector<std::string> settle_draws(const Node& scenario, const StoredRun& run, Experiment& experiment);

}  // namespace stochata
