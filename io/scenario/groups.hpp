// Pairs the groups that sizes, names, attributes and matrices each name in their own way.
#pragma once

#include <stochata/io/scenario/population.hpp>

namespace stochata {

/// The groups that `sizes` gives, named and ordered by `names` or by the matrices among `sources`. Sizes by age are
/// added up into those groups, if they are wider bands.
NumberList read_group_sizes(const Node& section, const std::deque<LayerSource>& sources, ScenarioFiles& files);

/// The attribute that the layer's matrix, which `node` gives, is between. If it holds ages and the matrix has wider
/// bands, those bands replace it.
const Attribute& groups_of_matrix(const LayerSource& source, const Node& node, Roster& roster, Remarks& remarks);

/// For each group, its row of the matrix: by name, or else by an order that the user gave.
std::vector<std::size_t> matrix_rows(const Attribute& groups, const LayerSource& source, const Node& node,
                                     Remarks& remarks);

}  // namespace stochata
