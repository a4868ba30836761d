#pragma once

#include <cstdint>
#include <list>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include <stochata/base/byte_codec.hpp>
#include <stochata/engine/plan/plan.hpp>

namespace stochata {

/// The group, kind and place that each agent of a replicate is in now.
///
/// These are the experiment's own partitions, unless births or movements change them. The replicate then has a copy of
/// each, in which every slot has an entry. That of a vacant slot means nothing.
class Memberships {
 public:
  explicit Memberships(const Plan& plan);
  Memberships(const Memberships&) = delete;
  Memberships& operator=(const Memberships&) = delete;

  /// Puts everyone back where they were at the start.
  void reset();

  /// While only a few movements have changed anything since `reset`, it is quicker to undo those, the last one first.
  bool can_undo() const { return can_undo_; }
  std::optional<Agent> last_regrouped() const {
    return regroupings_.empty() ? std::nullopt : std::optional(regroupings_.back().first);
  }
  void undo_regrouping();

  /// The present form of one of the experiment's partitions.
  const Partition& of(const Partition& at_start) const;
  /// Of a mixing layer that needs them. They may include vacant slots.
  const GroupMembers& members(std::size_t layer) const { return *members_[layer]; }

  const Partition& kinds() const { return *kinds_; }
  double susceptibility_of(Agent agent) const { return traits_.susceptibility_of(agent, *kinds_); }
  double infectiousness_of(Agent agent) const { return traits_.infectiousness_of(agent, *kinds_); }

  void regroup(Agent agent, std::uint32_t group);
  /// Puts the child wherever its parent is, or would be in that group.
  void inherit(Agent child, Agent parent, std::optional<std::uint32_t> group);
  /// Puts the agent wherever the founder was at the start, or would have been in that group.
  void descend(Agent agent, Agent founder, std::optional<std::uint32_t> group);

  /// The other is of the same plan.
  void copy_from(const Memberships& other);
  void save(ByteWriter& writer) const;
  void restore(ByteReader& reader);

 private:
  struct Copy {
    const Partition* at_start;
    Partition now;
  };

  struct OwnMembers {
    const Partition *at_start, *now;
    GroupMembers members;
  };

  void copy_if_it_changes(const Partition* partition);
  void change_group(Agent agent, std::uint32_t group);
  void list_as_member(Agent agent, std::optional<std::uint32_t> group);

  const Plan& plan_;
  const Traits& traits_;
  std::list<Copy> copies_;  ///< partitions that are alike share one
  std::map<const Partition*, const Partition*> present_;
  const Partition* kinds_;
  std::list<OwnMembers> own_members_;
  std::vector<const GroupMembers*> members_;  ///< by layer

  bool can_undo_ = false;
  std::vector<std::pair<Agent, std::uint32_t>> regroupings_;  ///< each with the group that it left
  std::vector<GroupMembers::Position> positions_left_;        ///< for each of those, beside `own_members_`
};

}  // namespace stochata
