#pragma once

#include <cstdint>
#include <vector>

#include <stochata/base/byte_codec.hpp>
#include <stochata/base/large_vector.hpp>
#include <stochata/models/partition.hpp>

namespace stochata {

/// The members of each part of a partition, at first in rising order.
class GroupMembers {
 public:
  /// The group of a slot that has never been used.
  static constexpr std::uint32_t no_group = UINT32_MAX;

  /// Where an agent stands in the lists of members.
  struct Position {
    std::uint32_t group = no_group;
    Agent place = 0;
  };

  /// Lists the agents below `agents`, who keep their groups.
  GroupMembers(const Partition& groups, Agent agents);
  /// Lists them likewise, but any agent below `slots` can then be put in any group.
  GroupMembers(const Partition& groups, Agent agents, Agent slots);

  bool can_change() const { return !lists_.empty(); }
  Agent size(std::uint32_t group) const {
    return can_change() ? lists_[group].size() : first_[group + 1] - first_[group];
  }
  Agent at(std::uint32_t group, std::size_t place) const {
    if (can_change()) return lists_[group][place];
    return listed_.empty() ? first_[group] + place : listed_[first_[group] + place];
  }
  Position position_of(Agent agent) const {
    if (can_change()) return positions_[agent];
    const std::uint32_t group = groups_->part_of(agent);
    return {group, listed_.empty() ? agent - first_[group] : places_[agent]};
  }

  /// Unless it is there already, the agent goes to the end of the group, and the last of its old one takes its
  /// position.
  void put(Agent agent, std::uint32_t group);
  /// Undoes the last `put`, before which that agent had this position.
  void put_back(Agent agent, Position old);

  void save(ByteWriter& writer) const;
  void restore(ByteReader& reader);

 private:
  const Partition* groups_;
  std::vector<Agent> first_;
  LargeVector<Agent> listed_, places_;  ///< unless the groups are runs of agents

  // In place of those three, if the groups can change.
  std::vector<std::vector<Agent>> lists_;
  LargeVector<Position> positions_;
};

}  // namespace stochata
