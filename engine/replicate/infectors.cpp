#include <stochata/engine/replicate/infectors.hpp>

#include <algorithm>
#include <map>

#include <stochata/rng/purpose.hpp>

namespace stochata {
namespace {

/// Items to be picked in proportion to positive weights.
template <class Item>
struct Urn {
  std::vector<Item> items;
  std::vector<double> cumulative = {0};

  void add(Item item, double weight) {
    if (weight <= 0) return;
    items.push_back(item);
    cumulative.push_back(cumulative.back() + weight);
  }
  void clear() { items.clear(), cumulative.resize(1); }
  double total() const { return cumulative.back(); }

  /// The item that covers `mass`, among those from `first` to before `end`.
  Item at(double mass, std::size_t first, std::size_t end) const {
    return items[std::upper_bound(&cumulative[first + 1], &cumulative[end], mass) - &cumulative[1]];
  }
};

/// The infectious members of a group, in rising order, as seen by an agent that may be one of them.
class OtherMembers {
 public:
  OtherMembers(const Urn<Agent>& urn, Agent agent) : urn_(urn) {
    const auto [low, high] = std::ranges::equal_range(urn.items, agent);
    before_ = low - urn.items.begin();
    after_ = high - urn.items.begin();
  }

  double weight() const { return urn_.cumulative[before_] + (urn_.total() - urn_.cumulative[after_]); }

  Agent pick(double uniform) const {
    const double mass = uniform * weight();
    if (mass < urn_.cumulative[before_] || after_ == urn_.items.size()) return urn_.at(mass, 0, before_);
    return urn_.at(mass - urn_.cumulative[before_] + urn_.cumulative[after_], after_, urn_.items.size());
  }

 private:
  const Urn<Agent>& urn_;
  std::size_t before_, after_;
};

class InfectorChoice {
 public:
  InfectorChoice(const Plan& plan, const State* states, std::span<const double> parameters, InfectorDraws draws)
      : plan_(plan), states_(states), parameters_(parameters), draws_(draws) {}

  void attribute(StepResult::Infection infection, std::vector<Transmission>& transmissions) {
    const Exit& exit = plan_.automaton.exits[infection.exit];
    list_suspects(infection.agent, *exit.channel);
    if (suspects_.items.empty()) return;  // only by rounding, where weights differ by a factor of 2^53
    const auto words = philox_block(philox_key(draws_.seed),
                                    address(Purpose::infectors, draws_.replicate, draws_.step, infection.agent));
    const auto uniform = [&](int i) { return (words[i] + (words[i + 1] >> 11) * 0x1p-21) * 0x1p-32; };
    const Suspect suspect = suspects_.at(uniform(0) * suspects_.total(), 0, suspects_.items.size());
    transmissions.push_back({.step = draws_.step + 1,
                             .source = suspect.group != nullptr
                                           ? OtherMembers(*suspect.group, infection.agent).pick(uniform(2))
                                           : suspect.agent,
                             .target = infection.agent,
                             .transition = exit.transition,
                             .layer = suspect.layer});
  }

 private:
  /// One contact, or a whole group of a mixing layer.
  struct Suspect {
    std::uint32_t layer = 0;
    Agent agent = 0;
    const Urn<Agent>* group = nullptr;
  };

  double weight_of(Agent agent, std::uint32_t channel) const {
    const double weight = plan_.automaton.channels[channel][states_[agent]];
    return weight > 0 ? weight * plan_.infectiousness_of(agent) : 0;
  }

  void list_suspects(Agent agent, std::uint32_t channel) {
    suspects_.clear();
    for (std::uint32_t index = 0; index < plan_.layers.size(); ++index) {
      const double scale = plan_.experiment.population->layers[index].weight.value(parameters_);
      plan_.layers[index].match(
          [&](const PlannedMixing& mixing) {
            const std::vector<Urn<Agent>>& groups = members(index, mixing.groups(), channel);
            const double* pair_weight = &mixing.pair_weights[mixing.groups().part_of(agent) * groups.size()];
            for (const Urn<Agent>& group : groups) {
              suspects_.add({.layer = index, .group = &group},
                            scale * *pair_weight++ * OtherMembers(group, agent).weight());
            }
          },
          [&](const ListsContacts auto& lists) {
            lists.for_each_contact(agent, draws_.step, [&](Agent other, double weight) {
              suspects_.add({.layer = index, .agent = other}, scale * weight * weight_of(other, channel));
            });
          });
    }
  }

  const std::vector<Urn<Agent>>& members(std::uint32_t layer, const Partition& partition, std::uint32_t channel) {
    std::vector<Urn<Agent>>& groups = members_[{layer, channel}];
    if (!groups.empty()) return groups;
    groups.resize(partition.parts);
    for (Agent agent = 0; agent < plan_.agents; ++agent) {
      if (const double weight = weight_of(agent, channel); weight > 0)
        groups[partition.part_of(agent)].add(agent, weight);
    }
    return groups;
  }

  const Plan& plan_;
  const State* states_;
  std::span<const double> parameters_;
  InfectorDraws draws_;
  Urn<Suspect> suspects_;
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::vector<Urn<Agent>>> members_;  ///< by layer and channel
};

}  // namespace

void find_infectors(const Plan& plan, const State* states, std::span<const double> parameters, InfectorDraws draws,
                    std::span<const StepResult::Infection> infections, std::vector<Transmission>& transmissions) {
  InfectorChoice choice(plan, states, parameters, draws);
  for (const StepResult::Infection infection : infections) choice.attribute(infection, transmissions);
}

}  // namespace stochata
