#include <stochata/engine/replicate/memberships.hpp>

#include <algorithm>

namespace stochata {

Memberships::Memberships(const Plan& plan)
    : plan_(plan), traits_(plan.experiment.traits), members_(plan.layers.size()) {
  const Experiment& experiment = plan.experiment;
  copy_if_it_changes(experiment.groups.get());
  copy_if_it_changes(&traits_.kinds);
  if (plan.founders) copy_if_it_changes(&*plan.founders);
  if (experiment.recording.groups) copy_if_it_changes(&*experiment.recording.groups);
  for (const Intervention& intervention : experiment.interventions) {
    if (intervention.move) copy_if_it_changes(intervention.move->among.partition.get());
    if (intervention.tracing) copy_if_it_changes(intervention.tracing->among.partition.get());
  }
  for (std::size_t layer = 0; layer < plan.layers.size(); ++layer) {
    plan.layers[layer].match(
        [&](const PlannedMixing& mixing) {
          const Partition& groups = mixing.groups();
          copy_if_it_changes(&groups);
          if (mixing.members) members_[layer] = &*mixing.members;
          if (mixing.members || !mixing.needs_members) return;
          own_members_.push_back({&groups, &of(groups), {groups, 0, 0}});
          members_[layer] = &own_members_.back().members;
        },
        nothing_for_ties);
  }
  kinds_ = &of(traits_.kinds);
}

void Memberships::copy_if_it_changes(const Partition* partition) {
  if (partition == nullptr || !plan_.changes(*partition)) return;
  auto copy = std::ranges::find_if(copies_, [&](const Copy& each) { return *each.at_start == *partition; });
  if (copy == copies_.end()) {
    copy = copies_.insert(copy, {partition,
                                 {.parts = partition->parts,
                                  .member = std::vector<std::uint32_t>(plan_.agents),
                                  .follows_groups = partition->follows_groups}});
  }
  present_[partition] = &copy->now;
}

const Partition& Memberships::of(const Partition& at_start) const {
  const auto found = present_.find(&at_start);
  return found == present_.end() ? at_start : *found->second;
}

void Memberships::reset() {
  for (auto& [at_start, now] : copies_) {
    auto next = std::ranges::copy(at_start->member, now.member.begin()).out;
    for (std::uint32_t part = 0; part < at_start->ends.size(); ++part) {
      next = std::fill_n(next, now.member.begin() + at_start->ends[part] - next, part);
    }
  }
  for (OwnMembers& own : own_members_) {
    own.members = GroupMembers(*own.at_start, plan_.experiment.population->agents, plan_.agents);
  }
  can_undo_ = !plan_.has_births;
  regroupings_.clear();
  positions_left_.clear();
}

void Memberships::change_group(Agent agent, std::uint32_t group) {
  const std::uint32_t groups = plan_.experiment.groups->parts;
  for (auto& [at_start, now] : copies_) {
    if (now.follows_groups) now.member[agent] += group - now.member[agent] % groups;
  }
}

void Memberships::regroup(Agent agent, std::uint32_t group) {
  constexpr Agent agents_reset_per_undoing = 16;
  can_undo_ &= regroupings_.size() <= plan_.agents / agents_reset_per_undoing;
  if (can_undo_) {
    regroupings_.emplace_back(agent, of(*plan_.experiment.groups).part_of(agent));
    for (const OwnMembers& own : own_members_) positions_left_.push_back(own.members.position_of(agent));
  }
  change_group(agent, group);
  for (OwnMembers& own : own_members_) own.members.put(agent, own.now->part_of(agent));
}

void Memberships::undo_regrouping() {
  const auto [agent, group] = regroupings_.back();
  regroupings_.pop_back();
  change_group(agent, group);
  for (auto own = own_members_.rbegin(); own != own_members_.rend(); ++own, positions_left_.pop_back()) {
    own->members.put_back(agent, positions_left_.back());
  }
}

void Memberships::inherit(Agent child, Agent parent, std::optional<std::uint32_t> group) {
  for (auto& [at_start, now] : copies_) now.member[child] = now.member[parent];
  list_as_member(child, group);
}

void Memberships::descend(Agent agent, Agent founder, std::optional<std::uint32_t> group) {
  for (auto& [at_start, now] : copies_) now.member[agent] = at_start->part_of(founder);
  list_as_member(agent, group);
}

/// Lists an agent that has new parts among their members, in `group` if that is given.
void Memberships::list_as_member(Agent agent, std::optional<std::uint32_t> group) {
  can_undo_ = false;
  if (group) return regroup(agent, *group);
  for (OwnMembers& own : own_members_) own.members.put(agent, own.now->part_of(agent));
}

void Memberships::copy_from(const Memberships& other) {
  can_undo_ = false;
  auto copy = copies_.begin();
  for (const Copy& theirs : other.copies_) copy++->now.member = theirs.now.member;
  auto own = own_members_.begin();
  for (const OwnMembers& theirs : other.own_members_) own++->members = theirs.members;
}

void Memberships::save(ByteWriter& writer) const {
  for (const Copy& copy : copies_) writer.array<std::uint32_t>(copy.now.member);
  for (const OwnMembers& own : own_members_) own.members.save(writer);
}

void Memberships::restore(ByteReader& reader) {
  can_undo_ = false;
  for (auto& [at_start, now] : copies_) {
    reader.array(now.member);
    ByteReader::require(now.member.size() == plan_.agents && std::ranges::max(now.member) < now.parts);
  }
  for (OwnMembers& own : own_members_) own.members.restore(reader);
}

}  // namespace stochata
