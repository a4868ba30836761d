#include <stochata/engine/replicate/partners.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <stochata/models/random_networks.hpp>

namespace stochata {
namespace {

/// After so many durations, fewer than one tie in 10^8 is left of the old ones, and more time would change nothing.
constexpr double durations_to_forget = 20;

}  // namespace

void Partners::clear() {
  for (const Tie& tie : ties_) degree_of(tie.one) = degree_of(tie.other) = 0;
  ties_.clear();
  last_serial_ = left_ = entered_ = 0;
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

std::size_t Partners::rank_of(Agent agent, Agent partner) const {
  const std::span<const Link> links = links_of(agent);
  return std::ranges::lower_bound(links, partner, {}, &Link::partner) - links.begin();
}

const Partners::Tie* Partners::find(Agent one, Agent other) const {
  const std::span<const Link> later = links_of(one).subspan(rank_of(one, other));
  return !later.empty() && later[0].partner == other ? &ties_[later[0].place] : nullptr;
}

bool Partners::holds(const Tie& tie) const {
  const Tie* const found = find(tie.one, tie.other);
  return found != nullptr && found->serial == tie.serial;
}

void Partners::widen_rows() {
  const std::size_t width = std::max(width_ + width_ / 4 + 2, static_cast<std::size_t>(law_->mean_degree) + 4);
  LargeVector<Link> rows(slots_ * width);
  for (Agent agent = 0; agent < slots_; ++agent)
    std::copy_n(&rows_[agent * width_], degree_of(agent) + 1, &rows[agent * width]);
  rows_ = std::move(rows);
  width_ = width;
}

void Partners::add(Tie tie) {
  for (const Agent agent : {tie.one, tie.other}) {
    if (degree_of(agent) + 1 == width_) widen_rows();
    const std::size_t rank = rank_of(agent, tie.partner_of(agent));
    ++degree_of(agent);
    const std::span<Link> later = own_links_of(agent).subspan(rank);
    std::shift_right(later.begin(), later.end(), 1);
    later[0] = {tie.partner_of(agent), static_cast<std::uint32_t>(ties_.size())};
  }
  ties_.push_back(tie);
}

Partners::Tie Partners::form(Agent one, Agent other) {
  if (++last_serial_ == 0) ++last_serial_;
  add({one, other, last_serial_});
  return ties_.back();
}

void Partners::end(std::uint32_t place) {
  for (const Agent agent : {ties_[place].one, ties_[place].other}) {
    const std::span<Link> later = own_links_of(agent).subspan(rank_of(agent, ties_[place].partner_of(agent)));
    std::shift_left(later.begin(), later.end(), 1);
    --degree_of(agent);
  }
  if (place + 1 < ties_.size()) {
    const Tie& moved = ties_[place] = ties_.back();
    for (const Agent agent : {moved.one, moved.other})
      own_links_of(agent)[rank_of(agent, moved.partner_of(agent))].place = place;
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
  if (find(one, other) != nullptr) return std::nullopt;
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
  while (degree_of(agent) > 0) end(links_of(agent).back().place);
  ++left_;
}

std::size_t Partners::make_up(const Candidates& candidates) {
  const auto living = static_cast<double>(candidates.living);
  const double entered = std::exchange(entered_, 0), left = std::exchange(left_, 0), stayed = living - entered;
  // Each of those who stayed has lost the share left / (stayed + left − 1) of its partners.
  const double without_partners = left > 0 && stayed > 0 ? stayed * left / (stayed + left - 1) : 0;
  owed_ += law_->mean_degree / 2 * (entered + without_partners);
  const double most = Partnerships::most_share_tied * living * (living - 1) / 2;
  const std::size_t before = ties_.size();
  while (owed_ >= 1 && static_cast<double>(ties_.size() + 1) <= most) {
    if (form_at_random(candidates)) --owed_;
  }
  owed_ -= std::floor(owed_);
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
    ByteReader::require(tie.one != tie.other && std::max(tie.one, tie.other) < slots_);
    add(tie);
  }
}

}  // namespace stochata
