#include <stochata/engine/replicate/partners.hpp>

#include <algorithm>
#include <utility>

#include <stochata/models/random_networks.hpp>

namespace stochata {
namespace {

/// After so many durations, fewer than one tie in 10^8 is left of the old ones, and more time would change nothing.
constexpr double durations_to_forget = 20;

}  // namespace

void Partners::clear() {
  for (const Tie& tie : ties_) first_[tie.one] = first_[tie.other] = none;
  ties_.clear();
  last_serial_ = 0;
  owed_ = 0;
}

void Partners::start(Agent agents, SetupRandom random) {
  clear();
  const Network first = erdos_renyi(agents, law_->mean_degree, random);
  for (Agent agent = 0; agent < agents; ++agent) {
    for (const Agent other : first.row(agent)) {
      if (agent < other) form(agent, other);
    }
  }
}

void Partners::start(std::span<const FinalState::Partnership> stored, std::uint32_t layer) {
  clear();
  for (const FinalState::Partnership& each : stored) {
    if (each.layer == layer) form_unless_tied(each.one, each.other);
  }
}

std::uint32_t& Partners::link_to(Agent agent, Agent partner) {
  std::uint32_t* link = &first_[agent];
  while (*link != none && ties_[*link].partner_of(agent) < partner) {
    link = &ties_[*link].next[agent == ties_[*link].one ? 0 : 1];
  }
  return *link;
}

bool Partners::holds(const Tie& tie) const {
  bool found = false;
  for_each_tie(tie.one, [&](const Tie& each) { found |= each.serial == tie.serial; });
  return found;
}

void Partners::add(Tie tie) {
  const auto place = static_cast<std::uint32_t>(ties_.size());
  tie.next = {std::exchange(link_to(tie.one, tie.other), place), std::exchange(link_to(tie.other, tie.one), place)};
  ties_.push_back(tie);
}

Partners::Tie Partners::form(Agent one, Agent other) {
  if (++last_serial_ == 0) ++last_serial_;
  add({one, other, last_serial_});
  return ties_.back();
}

void Partners::end(std::uint32_t place) {
  const Tie ended = ties_[place];
  link_to(ended.one, ended.other) = ended.next[0];
  link_to(ended.other, ended.one) = ended.next[1];
  if (const Tie last = ties_.back(); place + 1 < ties_.size()) {
    ties_[place] = last;
    link_to(last.one, last.other) = place;
    link_to(last.other, last.one) = place;
  }
  ties_.pop_back();
}

double Partners::rate(std::uint64_t living) const {
  if (living < 2) return 0;
  const auto others = static_cast<double>(living - 1);
  const double tied = std::min(Partnerships::most_share_tied, law_->mean_degree / others);
  return (static_cast<double>(ties_.size()) + (others + 1) * others / 2 * tied / (1 - tied)) / law_->duration;
}

std::optional<Partners::Tie> Partners::form_at_random(const Candidates& candidates) {
  const auto pick_other_than = [&](Agent taken) {
    for (;;) {
      const auto agent = static_cast<Agent>(candidates.uniform() * static_cast<double>(candidates.states.size()));
      if (agent != taken && candidates.states[agent] != candidates.vacant) return agent;
    }
  };
  if (candidates.living < 2) return std::nullopt;
  const Agent one = pick_other_than(UINT32_MAX);
  return form_unless_tied(one, pick_other_than(one));
}

std::optional<Partners::Tie> Partners::form_unless_tied(Agent one, Agent other) {
  const std::uint32_t link = link_to(one, other);
  if (link != none && ties_[link].partner_of(one) == other) return std::nullopt;
  return form(one, other);
}

std::optional<Partners::Tie> Partners::change(double mass, const Candidates& candidates) {
  const double place = mass * law_->duration;
  if (place >= static_cast<double>(ties_.size())) return form_at_random(candidates);
  end(static_cast<std::uint32_t>(place));
  return std::nullopt;
}

void Partners::pass(double time, const Candidates& candidates, SetupRandom& random) {
  for (double left = std::min(time, durations_to_forget * law_->duration);;) {
    const double total = rate(candidates.living), wait = random.exponential();
    if (wait >= left * total) return;
    left -= wait / total;
    change(random.uniform() * total, candidates);
  }
}

void Partners::leave(Agent agent) {
  while (first_[agent] != none) end(first_[agent]);
  owed_ += law_->mean_degree / 2;
}

std::size_t Partners::make_up(const Candidates& candidates) {
  const std::size_t before = ties_.size();
  for (; owed_ >= 1; --owed_) form_at_random(candidates);
  return ties_.size() - before;
}

void Partners::save(ByteWriter& writer) const {
  writer.number(last_serial_);
  writer.value(owed_);
  writer.array<Tie>(ties_);
}

void Partners::restore(ByteReader& reader) {
  clear();
  last_serial_ = reader.number();
  reader.value(owed_);
  std::vector<Tie> ties;
  reader.array(ties);
  for (const Tie& tie : ties) {
    ByteReader::require(tie.one != tie.other && std::max(tie.one, tie.other) < first_.size());
    add(tie);
  }
}

}  // namespace stochata
