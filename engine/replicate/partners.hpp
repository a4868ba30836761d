// One replicate's ties on a layer of partnerships.
//
// Each tie ends at the rate 1 / duration. Each pair of living agents that is not tied becomes so at the rate that keeps
// the share p = mean degree / (living − 1) of the pairs tied. So at any time the ties are an Erdős–Rényi graph.
//
// An agent who leaves takes its ties along, and a newborn has none. Each of the two leaves the others short of half the
// mean degree in ties, and so many are made up at once. Fewer are, where several leave together and share ties.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include <stochata/base/byte_codec.hpp>
#include <stochata/models/final_state.hpp>
#include <stochata/models/population.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {

class Partners {
 public:
  struct Tie {
    Agent one, other;
    std::uint32_t serial;  ///< tells it from an earlier tie of the same two, and is never 0

    Agent partner_of(Agent agent) const { return one ^ other ^ agent; }
  };

  /// The slots from which to pick an agent, and a source of numbers that are uniform on [0, 1).
  struct Candidates {
    std::span<const State> states;
    State vacant;
    std::uint64_t living;
    std::function<double()> uniform;
  };

  Partners(const Partnerships& partnerships, Agent slots) : law_(&partnerships), slots_(slots), rows_(slots) {}

  /// Draws the ties of the first agents, at their equilibrium.
  void start(Agent agents, SetupRandom random);
  /// Starts with the stored partnerships that are on this layer.
  void start(std::span<const FinalState::Partnership> stored, std::uint32_t layer);

  std::span<const Tie> ties() const { return ties_; }
  bool holds(const Tie& tie) const;

  /// Calls visit(tie) for the agent's ties, by rising partner.
  template <class Visit>
  void for_each_tie(Agent agent, Visit visit) const {
    for (const Link& link : links_of(agent)) visit(ties_[link.place]);
  }
  template <class Visit>
  void for_each_contact(Agent agent, std::uint32_t /*step*/, Visit visit) const {
    for (const Link& link : links_of(agent)) visit(link.partner, 1.0);
  }

  /// The total rate at which ties end and pairs are picked to be tied.
  double rate(std::uint64_t living) const;
  /// Makes the change that covers a mass from 0 to below that rate. Returns the tie, if one is formed.
  std::optional<Tie> change(double mass, const Candidates& candidates);
  /// Makes the changes of so much time.
  void pass(double time, const Candidates& candidates, SetupRandom& random);

  void leave(Agent agent);
  void enter() { ++entered_; }
  /// Forms the ties that `leave` and `enter` have left owing, and returns their number. They come last in `ties`.
  std::size_t make_up(const Candidates& candidates);

  void save(ByteWriter& writer) const;
  void restore(ByteReader& reader);

 private:
  /// One end of a tie.
  struct Link {
    Agent partner;
    std::uint32_t place;  ///< in `ties_`
  };

  /// By rising partner.
  std::span<const Link> links_of(Agent agent) const {
    return {rows_.data() + agent * width_ + 1, rows_[agent * width_].place};
  }
  std::span<Link> own_links_of(Agent agent) { return {rows_.data() + agent * width_ + 1, degree_of(agent)}; }
  std::uint32_t& degree_of(Agent agent) { return rows_[agent * width_].place; }
  /// How many of the agent's partners come before that one.
  std::size_t rank_of(Agent agent, Agent partner) const;
  const Tie* find(Agent one, Agent other) const;
  void widen_rows();
  std::optional<Tie> form_at_random(const Candidates& candidates);
  std::optional<Tie> form_unless_tied(Agent one, Agent other);
  Tie form(Agent one, Agent other);
  void add(Tie tie);
  void end(std::uint32_t place);
  void clear();

  const Partnerships* law_;
  LargeVector<Tie> ties_;
  Agent slots_;
  /// A row for each agent: its degree, as the `place` of a first entry, and then its links. All are as wide as the
  /// widest needs, which in a random graph is not far above the mean.
  LargeVector<Link> rows_;
  std::size_t width_ = 1;
  std::uint32_t last_serial_ = 0;
  Agent left_ = 0, entered_ = 0;  ///< since ties were last made up
  double owed_ = 0;               ///< the part of a tie that was then left over
};

}  // namespace stochata
