// A value by agent that is written as a distribution.
#pragma once

#include <cstdint>
#include <list>
#include <string>
#include <vector>

#include <stochata/io/scenario/parameters.hpp>
#include <stochata/io/scenario/varying.hpp>

namespace stochata {

/// Draws such values once a run. Each key has a stream of its own, so adding one changes no other's values.
class DrawnValues {
 public:
  /// With `memberships_change`, agents are born or change their groups.
  DrawnValues(Roster& roster, ParameterBook& parameters, std::uint64_t setup_seed, Agent slots, bool memberships_change)
      : roster_(roster),
        parameters_(parameters),
        setup_seed_(setup_seed),
        slots_(slots),
        memberships_change_(memberships_change) {}

  static bool is_distribution(const Node& node) {
    return node.is(Node::Type::table) && (node.find("distribution") || node.find("shares"));
  }

  /// The name of a distribution's stream: its `stream`, or else its place in the scenario.
  static std::string stream_of(const Node& node) {
    return node.find("stream") ? node.find("stream")->text() : node.path;
  }

  /// A value for each slot, from the distribution that `node` gives.
  std::vector<double> draw(const Node& node);

  /// As `read_varying`, but a distribution makes each agent a part of its own.
  Varying varying(const Node& node, const ConvertValue& convert);

 private:
  Roster& roster_;
  ParameterBook& parameters_;
  std::uint64_t setup_seed_;
  Agent slots_;
  bool memberships_change_;
  std::shared_ptr<const Partition> singly_;
  std::list<Node> distributions_;  ///< without `stream`; the parameters refer to their nodes
};

}  // namespace stochata
