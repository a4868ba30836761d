#include <stochata/models/infection_kinds.hpp>

#include <algorithm>
#include <bitset>
#include <numeric>

namespace stochata {
namespace {

using StateBits = std::bitset<std::size_t{outside} + 1>;

class KindFinder {
 public:
  KindFinder(const Automaton& automaton, std::span<const Flow> flows)
      : automaton_(automaton), flows_(flows), transmits_(transmissions_among(flows)), progresses_(flows.size()) {
    for (std::uint32_t i = 0; i < flows.size(); ++i) {
      progresses_[i] = !transmits_[i] && !begins_a_life(i) && flows[i].to != outside;
      if (!transmits_[i]) continue;
      Infection& added = infections_.emplace_back(Infection{.flow = i, .from = flows[i].from, .to = flows[i].to});
      for (const State state : automaton.transitions[i].by) added.by.set(state);
      drivers_ |= added.by;
      susceptible_.set(added.from);
    }
    for (Infection& infection : infections_) infection.latent = latent_states(infection);
    for (std::uint32_t i = 0; i < flows.size(); ++i) progresses_[i] = progresses_[i] && !is_import(i);
    StateBits entries = congenital_states();
    for (const Infection& infection : infections_) entries.set(infection.to);
    const StateBits after_infection = closure(entries, &Flow::from, &Flow::to);
    for (Infection& infection : infections_)
      infection.carriers = infection.by | (after_infection & closure(infection.by, &Flow::to, &Flow::from));
  }

  std::vector<InfectionKind> kinds() const {
    std::vector<InfectionKind> found;
    std::vector<std::optional<int>> turns(infections_.size());
    for (std::size_t first = 0; first < infections_.size(); ++first) {
      if (turns[first]) continue;
      // The infections that a case drives come one turn after the one that made it a case. Where two ways of counting
      // the turns disagree, the chain has come round, and so the number of hosts divides the difference.
      std::vector<std::size_t> members = {first};
      turns[first] = 0;
      int hosts = 0;
      const auto place = [&](std::size_t other, int turn) {
        if (!turns[other]) members.push_back(other), turns[other] = turn;
        hosts = std::gcd(hosts, turn - *turns[other]);
      };
      for (std::size_t next = 0; next < members.size(); ++next) {
        const Infection& member = infections_[members[next]];
        const int turn = *turns[members[next]];
        for (std::size_t other = 0; other < infections_.size(); ++other) {
          if (member.by == infections_[other].by) place(other, turn);
          if (member.leads_on_to(infections_[other])) place(other, turn + 1);
          if (infections_[other].leads_on_to(member)) place(other, turn - 1);
        }
      }
      hosts = std::max(hosts, 1);
      std::ranges::sort(members);
      const std::uint32_t disease = found.empty() ? 0 : found.back().disease + 1;
      for (int host = 0; host < hosts; ++host) {
        const auto in_turn = [&](int turn) {
          std::vector<const Infection*> chosen;
          for (const std::size_t member : members) {
            if ((*turns[member] - turn) % hosts == 0) chosen.push_back(&infections_[member]);
          }
          return chosen;
        };
        found.push_back(kind_of(disease, in_turn(host), in_turn(host + 1)));
      }
    }
    return found;
  }

 private:
  struct Infection {
    std::uint32_t flow = 0;
    State from = 0, to = 0;
    StateBits by;
    StateBits latent;    ///< from catching it up to the first state that drives any infection
    StateBits carriers;  ///< that drive it, or are on the way to that

    bool leads_on_to(const Infection& other) const { return other.carriers[to] && !other.carriers[from]; }
  };

  const Transition* transition(std::uint32_t flow) const {
    return flow < automaton_.transitions.size() ? &automaton_.transitions[flow] : nullptr;
  }

  bool begins_a_life(std::uint32_t flow) const {
    return flows_[flow].from == outside || (transition(flow) != nullptr && transition(flow)->replaces);
  }

  /// Adds the states that progressions join to the set, forwards or backwards. They do not go on from any in `ends`.
  StateBits closure(StateBits states, State Flow::* from, State Flow::* to, const StateBits& ends = {}) const {
    for (StateBits before; before != states;) {
      before = states;
      for (std::size_t i = 0; i < flows_.size(); ++i) {
        if (progresses_[i] && states[flows_[i].*from] && !ends[flows_[i].*from]) states.set(flows_[i].*to);
      }
    }
    return states;
  }

  StateBits latent_states(const Infection& infection) const {
    StateBits entries;
    for (const Infection& other : infections_) {
      if (other.by == infection.by) entries.set(other.to);
    }
    return closure(entries, &Flow::from, &Flow::to, StateBits(drivers_).set(0));
  }

  /// Where newborns may start who have the infection of their parents.
  StateBits congenital_states() const {
    StateBits states;
    for (std::uint32_t i = 0; i < flows_.size(); ++i) {
      if (begins_a_life(i) && !susceptible_[flows_[i].to]) states.set(flows_[i].to);
    }
    return states;
  }

  /// Whether a move that is no transmission would begin a case, and not carry one on, if it led to an infected state.
  /// So S to I is an import, but in a model of tuberculosis L to I is not, though contacts drive that move too.
  bool is_import(std::uint32_t flow) const {
    const State from = flows_[flow].from;
    if (flows_[flow].infection) return true;
    if (drivers_[from])
      return std::ranges::any_of(infections_, [&](const Infection& each) {
        return each.from == from && each.to == flows_[flow].to && !each.latent[from] && !each.by[from];
      });
    const Transition* written = transition(flow);
    return std::ranges::any_of(infections_, [&](const Infection& each) {
      if (each.from != from) return false;
      if (from == 0) return true;
      return !each.latent[from] && (written == nullptr || (each.to == flows_[flow].to && !written->infection));
    });
  }

  InfectionKind kind_of(std::uint32_t disease, const std::vector<const Infection*>& caught,
                        const std::vector<const Infection*>& passed_on) const {
    const std::vector<bool> none(flows_.size());
    InfectionKind kind{flows_[caught[0]->flow].name, disease, {}, none, none, none};
    StateBits infected;
    for (const Infection* each : passed_on) infected |= each->carriers, kind.passed_on_by[each->flow] = true;
    for (std::size_t state = 0; state < automaton_.states.size(); ++state) kind.infected.push_back(infected[state]);
    for (const Infection* each : caught) {
      kind.caught_by[each->flow] = true;
      const auto is_new = [&](const Infection* onward) { return each->leads_on_to(*onward); };
      kind.overlaps |= infected[each->from] && std::ranges::any_of(passed_on, is_new);
    }
    for (std::uint32_t i = 0; i < flows_.size(); ++i) {
      const State from = flows_[i].from;
      if (kind.caught_by[i] || !infected[flows_[i].to]) continue;
      kind.imported_by[i] = begins_a_life(i) || !infected[from];
      const auto strikes_anew = [&](const Infection* each) { return each->from == from && !each->latent[from]; };
      const bool unexplained = progresses_[i] && transition(i) != nullptr && !transition(i)->infection;
      if (unexplained && infected[from] && !drivers_[from] && std::ranges::any_of(caught, strikes_anew))
        kind.doubtful_relapse = i;
    }
    return kind;
  }

  const Automaton& automaton_;
  std::span<const Flow> flows_;
  std::vector<bool> transmits_;
  std::vector<bool> progresses_;  ///< by flow: an agent that takes it keeps any infection that it has
  std::vector<Infection> infections_;
  StateBits drivers_, susceptible_;
};

}  // namespace

std::vector<InfectionKind> infection_kinds(const Automaton& automaton, std::span<const Flow> flows) {
  return KindFinder(automaton, flows).kinds();
}

}  // namespace stochata
