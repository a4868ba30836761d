// Layers given by a matrix between groups.
#include <fmt/format.h>

#include <cmath>

#include <stochata/io/scenario/groups.hpp>
#include <stochata/models/random_networks.hpp>

namespace stochata {
namespace {

struct GroupMatrix {
  std::shared_ptr<const Partition> groups;
  std::vector<std::uint64_t> sizes;
  std::vector<double> values;

  std::size_t count() const { return sizes.size(); }
  double at(std::size_t i, std::size_t j) const { return values[i * count() + j]; }
  double total(std::size_t i, std::size_t j) const { return static_cast<double>(sizes[i]) * at(i, j); }
};

GroupMatrix group_matrix(const LayerSource& source, const Node& node, Roster& roster, Remarks& remarks) {
  const Attribute& attribute = groups_of_matrix(source, node, roster, remarks);
  GroupMatrix matrix{attribute.partition, attribute.partition->sizes(roster.agents())};
  const std::vector<std::size_t> rows = matrix_rows(attribute, source, node, remarks);
  const bool transpose = source.table->flag("transpose", false);
  const std::size_t size = source.matrix->size;
  for (const std::size_t i : rows) {
    for (const std::size_t j : rows)
      matrix.values.push_back(source.matrix->values[transpose ? j * size + i : i * size + j]);
  }
  return matrix;
}

/// The share of the contacts between groups that the other side does not report.
double imbalance(const GroupMatrix& matrix, bool transposed) {
  double difference = 0, sum = 0;
  for (std::size_t i = 0; i < matrix.count(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const double there = matrix.sizes[i] * (transposed ? matrix.at(j, i) : matrix.at(i, j));
      const double back = matrix.sizes[j] * (transposed ? matrix.at(i, j) : matrix.at(j, i));
      difference += std::abs(there - back), sum += there + back;
    }
  }
  return sum > 0 ? difference / sum : 0;
}

void validate_reciprocity(const GroupMatrix& matrix, const Node& table, const Node& node, Remarks& remarks) {
  // Rounding, or sizes from another census year, stays well below this.
  constexpr double tolerated = 0.1;
  const double found = imbalance(matrix, false);
  if (found <= tolerated) return;
  const std::string problem = fmt::format(
      "{}: the matrix is far from reciprocal: size[i] × matrix[i][j] should equal size[j] × matrix[j][i], but {:.0f}% "
      "of the contacts between groups are unmatched",
      node.place, 100 * found);
  const bool fits_transposed = imbalance(matrix, true) < found / 2 && !table.find("transpose");
  const std::string choice =
      "; its transpose fits better, so set transpose = true if its columns are the people who make the contacts, or "
      "transpose = false if its rows are";
  if (fits_transposed && !node.is(Node::Type::array)) throw InputError(problem + choice);
  remarks.warnings.push_back(problem +
                             (fits_transposed ? choice : "; it may be that of a population with other sizes"));
}

/// The pairs of agents with one in each group.
double pairs_between(const GroupMatrix& matrix, std::size_t i, std::size_t j) {
  const double size = matrix.sizes[i];
  return i == j ? size * (size - 1) / 2 : size * matrix.sizes[j];
}

}  // namespace

LayerPlan plan_groups(LayerSource& source, Roster& roster, Remarks& remarks) {
  const Node& node = *source.table->find("matrix");
  const GroupMatrix matrix = group_matrix(source, node, roster, remarks);
  validate_reciprocity(matrix, *source.table, node, remarks);
  return {0, [matrix](auto&, auto&) { return Mixing{*matrix.groups, matrix.values}; }};
}

LayerPlan plan_blocks(LayerSource& source, Roster& roster, Remarks& remarks) {
  const Node& node = source.table->one_of({"matrix", "probabilities"});
  const GroupMatrix matrix = group_matrix(source, node, roster, remarks);
  const bool given = node.key == "probabilities";
  if (!given) validate_reciprocity(matrix, *source.table, node, remarks);
  std::vector<double> probabilities;
  double contacts = 0;
  for (std::size_t i = 0; i < matrix.count(); ++i) {
    for (std::size_t j = 0; j < matrix.count(); ++j) {
      // Each side reports the edges between two blocks once, and a block its own twice.
      const double pairs = pairs_between(matrix, i, j),
                   edges = (matrix.total(i, j) + matrix.total(j, i)) / (i == j ? 4 : 2);
      const double probability = given ? matrix.at(i, j) : pairs > 0 ? edges / pairs : 0;
      const auto between = [&] {
        return fmt::format("between {} and {}", in_quotes(matrix.groups->names[i]), in_quotes(matrix.groups->names[j]));
      };
      if (given && probability != matrix.at(j, i))
        node.fail("has two different values " + between() + "; it must be symmetric");
      if (probability > 1)
        node.fail(fmt::format("asks for a probability of {:g} {}, which is above 1; lower it{}", probability, between(),
                              given ? ", or give mean contacts as matrix" : ""));
      probabilities.push_back(probability);
      contacts += probability * pairs * (i == j ? 2 : 1);
    }
  }
  const Agent agents = roster.agents();
  return {16.0 * agents + 12 * contacts,
          [=](SetupRandom& random, auto&) { return stochastic_blocks(agents, *matrix.groups, probabilities, random); }};
}

}  // namespace stochata
