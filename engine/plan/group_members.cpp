#include <stochata/engine/plan/group_members.hpp>

#include <algorithm>

namespace stochata {

GroupMembers::GroupMembers(const Partition& groups, Agent agents) : groups_(&groups), first_{0} {
  for (const std::uint64_t members : groups.sizes(agents)) first_.push_back(first_.back() + members);
  listed_.resize(groups.member.size());
  places_.resize(groups.member.size());
  std::vector<Agent> filled(groups.parts);
  for (Agent agent = 0; agent < groups.member.size(); ++agent) {
    const std::uint32_t group = groups.member[agent];
    listed_[first_[group] + (places_[agent] = filled[group]++)] = agent;
  }
}

GroupMembers::GroupMembers(const Partition& groups, Agent agents, Agent slots)
    : groups_(&groups), lists_(groups.parts), positions_(slots) {
  for (Agent agent = 0; agent < agents; ++agent) put(agent, groups.part_of(agent));
}

void GroupMembers::put(Agent agent, std::uint32_t group) {
  const Position old = positions_[agent];
  if (old.group == group) return;
  if (old.group != no_group) {
    std::vector<Agent>& list = lists_[old.group];
    positions_[list[old.place] = list.back()] = old;
    list.pop_back();
  }
  positions_[agent] = {group, size(group)};
  lists_[group].push_back(agent);
}

void GroupMembers::put_back(Agent agent, Position old) {
  if (positions_[agent].group == old.group) return;
  put(agent, old.group);
  std::vector<Agent>& list = lists_[old.group];
  std::swap(positions_[list[old.place]], positions_[agent]);
  std::swap(list[old.place], list.back());
}

void GroupMembers::save(ByteWriter& writer) const {
  for (const std::vector<Agent>& list : lists_) writer.array<Agent>(list);
}

void GroupMembers::restore(ByteReader& reader) {
  std::ranges::fill(positions_, Position());
  for (std::uint32_t group = 0; group < lists_.size(); ++group) {
    reader.array(lists_[group]);
    for (Agent place = 0; place < size(group); ++place) {
      ByteReader::require(at(group, place) < positions_.size());
      positions_[at(group, place)] = {group, place};
    }
  }
}

}  // namespace stochata
