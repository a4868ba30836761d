#include <stochata/engine/replicate/tracer.hpp>

#include <algorithm>
#include <type_traits>

namespace stochata {
namespace {

template <class Items>
void save_items(ByteWriter& writer, const Items& items) {
  writer.array<typename Items::value_type>(std::vector(items.begin(), items.end()));
}

template <class Items>
void restore_items(ByteReader& reader, Items& items, Agent slots) {
  std::vector<typename Items::value_type> saved;
  reader.array(saved);
  for (const auto& item : saved) ByteReader::require(item.agent < slots);
  items = Items(saved.begin(), saved.end());
}

}  // namespace

Tracer::Tracer(const Plan& plan, AgentStates& agent_states)
    : plan_(plan), agent_states_(agent_states), clock_(plan.experiment.dt) {
  for (std::uint32_t index = 0; index < plan.experiment.interventions.size(); ++index) {
    const std::optional<Tracing>& tracing = plan.experiment.interventions[index].tracing;
    if (!tracing) continue;
    Programme& programme = programmes_.emplace_back(index, &*tracing);
    if (tracing->among.partition) programme.selecting = &agent_states.memberships().of(*tracing->among.partition);
    for (std::size_t stage = 0; stage < plan.automaton.states(); ++stage) {
      const auto move = std::ranges::find(tracing->moves, plan.automaton.reported[stage], &Tracing::Move::from);
      if (move != tracing->moves.end()) programme.move_of[stage] = 1 + (move - tracing->moves.begin());
    }
    for (const auto& [layer, probability] : tracing->layers) {
      const bool moves = plan.layers[layer].match(
          [&](const PlannedMixing& mixing) { return plan.experiment.groups && mixing.groups().follows_groups; },
          value_for<PlannedLattice, PlannedNetwork, PlannedTemporal, PlannedPartnerships>(false));
      if (moves && std::ranges::count(moving_layers_, layer) == 0) moving_layers_.push_back(layer);
    }
  }
  if (!empty() &&
      (plan.has_births || std::ranges::any_of(plan.experiment.automaton.transitions, &Transition::replaces)))
    born_after_.resize(plan.agents);
  if (!moving_layers_.empty()) moved_after_.resize(plan.agents);
}

void Tracer::restart(std::uint64_t seed, std::uint32_t replicate) {
  seed_ = seed;
  replicate_ = replicate;
  for (Programme& programme : programmes_) programme.contacts.clear(), programme.cases.clear();
  if (cases_ > 0) std::ranges::fill(born_after_, 0), std::ranges::fill(moved_after_, 0);
  visits_.clear();
  cases_ = streams_ = 0;
}

void Tracer::begin_step(std::uint32_t step, const Timetable& timetable) {
  step_ = step;
  parameters_ = timetable.parameters();
  for (Programme& programme : programmes_) {
    programme.in_force = timetable.in_force(programme.intervention);
    programme.period = timetable.period_of(programme.intervention);
    if (!plan_.experiment.continuous)
      programme.random.emplace(seed_, Purpose::tracing, replicate_, step, programme.intervention);
  }
}

/// Its address does not depend on the steps, and is none of theirs.
SetupRandom Tracer::next_stream(std::uint32_t intervention) {
  constexpr std::uint32_t apart_from_steps = 1 << 23;
  return {seed_, Purpose::tracing, replicate_, streams_++, apart_from_steps | intervention};
}

void Tracer::follow(Agent agent, std::uint32_t transition, double now) {
  const Experiment& experiment = plan_.experiment;
  for (Programme& programme : programmes_) {
    const Tracing& tracing = *programme.tracing;
    // A duration that ends just as an intervention starts or ends has ended before that, as it has in steps.
    const auto [begin, end] = programme.period;
    const bool in_force =
        experiment.continuous ? (begin == 0 || !has_come(now, begin)) && has_come(now, end) : programme.in_force;
    if (!in_force || std::ranges::count(tracing.transitions, transition) == 0) continue;
    const double due =
        experiment.continuous ? now + tracing.delay : clock_(first_step_from(tracing.delay, experiment.dt) + step_ + 1);
    if (has_come(clock_(experiment.steps), due)) continue;
    ++cases_;
    if (experiment.continuous) programme.random = next_stream(programme.intervention);
    for (const auto& [layer, probability] : tracing.layers) {
      name_contacts(programme, agent, layer, probability.value(parameters_), due);
    }
  }
}

void Tracer::name_contacts(Programme& programme, Agent agent, std::uint32_t layer, double probability, double due) {
  const auto words_that_find = static_cast<std::uint64_t>(probability * 0x1p32);
  const auto ask = [&](Agent other, double /*weight*/) {
    if (programme.random->word() < words_that_find) programme.contacts.push_back({due, cases_, other});
  };
  agent_states_.visit_layer(
      layer,
      [&](const PlannedMixing& mixing) {
        const std::uint32_t place = agent_states_.memberships().members(layer).position_of(agent).group;
        if (place != mixing.places->nowhere)
          programme.cases.push_back({due, cases_, agent, {layer, place}, probability});
      },
      [&]<class Lists>(const Lists& lists) {
        if constexpr (std::is_same_v<Lists, PlannedNetwork>) {
          for (const Agent other : lists.reversed->row(agent)) ask(other, 1);  // those whom it can infect
        } else {
          lists.for_each_contact(agent, step_, ask);
        }
      });
}

void Tracer::note_movement(Agent agent) {
  if (moved_after_.empty() || moved_after_[agent] == cases_) return;
  for (const std::uint32_t layer : moving_layers_) {
    const Place place{layer, agent_states_.memberships().members(layer).position_of(agent).group};
    visits_.insert({place, cases_, moved_after_[agent], agent});
  }
  moved_after_[agent] = cases_;
  if (visits_.size() >= visits_to_purge_) forget_old_visits();
}

void Tracer::forget_old_visits() {
  std::uint64_t oldest = UINT64_MAX;
  for (const Programme& programme : programmes_) {
    if (!programme.cases.empty()) oldest = std::min(oldest, programme.cases.front().number);
  }
  std::erase_if(visits_, [oldest](const Visit& visit) { return visit.left < oldest; });
  visits_to_purge_ = 2 * visits_.size() + 16;
}

double Tracer::next_due(double end) const {
  double due = end;
  for (const Programme& programme : programmes_) {
    if (!programme.contacts.empty()) due = std::min(due, programme.contacts.front().due);
    if (!programme.cases.empty()) due = std::min(due, programme.cases.front().due);
  }
  return has_come(end, due) ? end : due;
}

bool Tracer::can_move(const Programme& programme, Agent agent, std::uint64_t named_by) const {
  return programme.move_of[agent_states_.now()[agent]] != 0 && (born_after_.empty() || born_after_[agent] < named_by) &&
         (programme.selecting == nullptr || programme.tracing->among.parts[programme.selecting->part_of(agent)]);
}

/// The cases arose in one place at one time, and are in the order of their agents. One draw for each member stands for
/// all of them. Returns the number of members.
std::uint64_t Tracer::search_place(const Programme& programme, std::span<const CaseInPlace> cases) {
  const CaseInPlace first = std::ranges::min(cases, {}, &CaseInPlace::number);
  SetupRandom random = next_stream(programme.intervention);
  const auto ask = [&](Agent agent) {
    const std::size_t own = std::ranges::equal_range(cases, agent, {}, &CaseInPlace::agent).size();
    const double missed = portable_pow(1 - first.probability, static_cast<double>(cases.size() - own));
    if (random.uniform() >= missed) moving_.emplace_back(agent, programme.move_of[agent_states_.now()[agent]]);
  };
  const bool members_move = std::ranges::count(moving_layers_, first.place.layer) > 0;
  const GroupMembers& members = agent_states_.memberships().members(first.place.layer);
  const Agent size = members.size(first.place.number);
  for (Agent i = 0; i < size; ++i) {
    const Agent agent = members.at(first.place.number, i);
    if (can_move(programme, agent, first.number) && !(members_move && moved_after_[agent] >= first.number)) ask(agent);
  }
  for (auto visit = visits_.lower_bound({first.place, first.number});
       visit != visits_.end() && visit->place == first.place; ++visit) {
    if (visit->arrived < first.number && can_move(programme, visit->agent, first.number)) ask(visit->agent);
  }
  return size;
}

std::uint64_t Tracer::move_contacts(std::uint32_t intervention, std::uint32_t step, double now,
                                    std::span<std::uint64_t> flows) {
  Programme& programme = *std::ranges::find(programmes_, intervention, &Programme::intervention);
  const State* const states = agent_states_.now();
  const auto is_due = [&](const auto& waiting) {
    return !waiting.empty() && has_come(waiting.front().due, now) &&
           !has_come(clock_(std::uint64_t{step} + 1), waiting.front().due);
  };
  // All are looked at before any is moved, so that one whom two cases named is moved once.
  moving_.clear();
  std::uint64_t looked_at = 0;
  for (; is_due(programme.contacts); programme.contacts.pop_front(), ++looked_at) {
    const auto& [due, named_by, agent] = programme.contacts.front();
    if (can_move(programme, agent, named_by)) moving_.emplace_back(agent, programme.move_of[states[agent]]);
  }
  due_cases_.clear();
  for (; is_due(programme.cases); programme.cases.pop_front()) due_cases_.push_back(programme.cases.front());
  std::ranges::sort(due_cases_, {}, [](const CaseInPlace& each) { return std::pair(each.place, each.agent); });
  for (auto next = due_cases_.begin(); next != due_cases_.end();) {
    const auto together = std::ranges::equal_range(next, due_cases_.end(), next->place, {}, &CaseInPlace::place);
    looked_at += search_place(programme, together);
    next = together.end();
  }
  for (const auto& [agent, move] : moving_) {
    if (programme.move_of[states[agent]] != move) continue;
    agent_states_.place(agent, programme.tracing->moves[move - 1].to, step);
    ++flows[move - 1];
  }
  return looked_at;
}

void Tracer::copy_from(const Tracer& other) {
  cases_ = other.cases_;
  streams_ = std::max(streams_, other.streams_);  // it must not use any of its own again
  born_after_ = other.born_after_;
  moved_after_ = other.moved_after_;
  visits_ = other.visits_;
  for (std::size_t i = 0; i < programmes_.size(); ++i) {
    programmes_[i].contacts = other.programmes_[i].contacts;
    programmes_[i].cases = other.programmes_[i].cases;
  }
}

void Tracer::save(ByteWriter& writer) const {
  if (empty()) return;
  writer.number(cases_);
  writer.number(streams_);
  writer.numbers(born_after_);
  writer.numbers(moved_after_);
  save_items(writer, visits_);
  for (const Programme& programme : programmes_)
    save_items(writer, programme.contacts), save_items(writer, programme.cases);
}

void Tracer::restore(ByteReader& reader) {
  if (empty()) return;
  cases_ = reader.number();
  streams_ = reader.number();
  reader.numbers(born_after_);
  reader.numbers(moved_after_);
  restore_items(reader, visits_, plan_.agents);
  for (Programme& programme : programmes_) {
    restore_items(reader, programme.contacts, plan_.agents);
    restore_items(reader, programme.cases, plan_.agents);
    for (const CaseInPlace& each : programme.cases) {
      ByteReader::require(each.place.layer < plan_.layers.size() &&
                          plan_.layers[each.place.layer].match(
                              [&](const PlannedMixing& mixing) {
                                return mixing.needs_members && each.place.number < mixing.groups().parts;
                              },
                              value_for<PlannedLattice, PlannedNetwork, PlannedTemporal, PlannedPartnerships>(false)));
    }
  }
}

}  // namespace stochata
