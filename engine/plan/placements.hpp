#pragma once

#include <vector>

#include <stochata/models/experiment.hpp>

namespace stochata {

/// The initial placements in the order in which they are made. Each has either listed agents or a count.
///
/// With `initial.fixed` all are listed: those agents are drawn here, once. Stored files refer to them as they do to a
/// generated network, so the way in which they are drawn never changes.
std::vector<Placement> placements_in_order(const Experiment& experiment);

}  // namespace stochata
