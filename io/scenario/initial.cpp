#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include <stochata/io/scenario/sections.hpp>

namespace stochata {
namespace {

struct Request {
  Placement placement;
  const Node* amount = nullptr;
  double unrounded = 0;
};

void list_agents(const Node& list, Placement& placement, const Roster& roster, std::set<Agent>& listed) {
  for (const Node& id : list.one_or_many()) {
    const std::optional<Agent> agent = roster.find(id.text());
    if (!agent) {
      id.reject(roster.ids().empty()
                    ? fmt::format("be an agent's number, from 0 to {}", roster.agents() - 1)
                    : fmt::format("be an id from the population's files, such as {}", in_quotes(roster.ids()[0])));
    }
    if (!listed.insert(*agent).second) id.reject("be listed only once");
    placement.agents.push_back(*agent);
  }
}

Request read_request(const Node& table, State state, Roster& roster, std::set<Agent>& listed) {
  if (!table.is(Node::Type::table))
    table.reject(R"(say what it is: { count = 10 }, { fraction = 0.01 } or { agents = ["7"] })");
  table.allow({"count", "fraction", "agents", "group", "where"});
  Request request{{.state = state, .among = roster.subset(table)}, &table.one_of({"count", "fraction", "agents"})};
  const Node& amount = *request.amount;
  Placement& placement = request.placement;
  if (amount.key == "agents") {
    if (placement.among.partition) table.fail("lists its agents, so it cannot also choose by group or where; keep one");
    list_agents(amount, placement, roster, listed);
  } else if (amount.key == "count") {
    request.unrounded = placement.count = amount.whole(0, max_agents);
  } else {
    const std::uint64_t among = overlap(placement.among, {}, roster.agents());
    request.unrounded = amount.share() * among;
    // The nudge rounds a half up even where the decimal fraction falls just short of it in binary.
    placement.count = std::llround(request.unrounded * (1 + 1e-15));
    if (placement.count == 0 && amount.number() > 0) {
      amount.fail(fmt::format(
          "is {} of {} agents, which rounds to 0, so nobody would start in this state; raise it, or use count = 1",
          amount.literal(), among));
    }
  }
  return request;
}

/// Assumes the worst of the earlier requests: that they took all they could of this one's agents.
void make_fit(Request& request, std::span<const Request> earlier, const std::set<Agent>& listed, Agent agents) {
  Placement& placement = request.placement;
  const std::uint64_t among = overlap(placement.among, {}, agents);
  std::uint64_t taken =
      std::count_if(listed.begin(), listed.end(), [&](Agent agent) { return placement.among.contains(agent); });
  std::vector<std::uint32_t> parts;
  for (std::uint32_t part = 0; part < placement.among.parts.size(); ++part) {
    if (placement.among.parts[part]) parts.push_back(part);
  }
  double rounded_up = 0;
  for (const Request& other : earlier) {
    // With an entry for each of many groups, counting every overlap would take far longer than the run.
    const Subset& theirs = other.placement.among;
    if (theirs.partition && theirs.partition == placement.among.partition &&
        std::ranges::none_of(parts, [&](std::uint32_t part) { return theirs.parts[part]; }))
      continue;
    const std::uint64_t shared = std::min(other.placement.count, overlap(placement.among, theirs, agents));
    taken += shared;
    if (shared > 0) rounded_up += other.placement.count - other.unrounded;
  }
  const std::uint64_t free = among - std::min(taken, among);
  if (placement.count <= free) return;
  // Fractions that sum to 1 always fit, however they round.
  if (request.amount->key == "fraction" && request.unrounded <= (free + rounded_up) * (1 + 1e-12)) {
    placement.count = free;
    return;
  }
  request.amount->fail(
      fmt::format("asks for {} agents, but {} has {}{}; lower it", placement.count,
                  placement.among.partition ? "its selection" : "the population", among,
                  taken > 0 ? fmt::format(", and other entries may take {} of them", among - free) : ""));
}

}  // namespace

Initial read_initial(const Node& section, const Automaton& automaton, Roster& roster) {
  Initial initial;
  std::vector<Request> requests;
  std::set<Agent> listed;
  std::vector<std::string> keys = automaton.states;
  keys.insert(keys.end(), {"fixed", "from"});  // the latter only for the advice on spelling
  for (const Node& entry : section.entries()) {
    const std::size_t state = entry.key_choice(keys, "state");
    if (state == automaton.states.size() || (entry.key == "fixed" && entry.is(Node::Type::boolean))) {
      initial.fixed = section.flag("fixed", false);
      continue;
    }
    for (const Node& table : entry.one_or_many()) requests.push_back(read_request(table, state, roster, listed));
  }
  // The engine's order, and then that of the states, so that the order of the keys cannot change a result.
  const auto rank = [](const Request& request) {
    return std::tuple(!request.placement.among.partition, request.placement.state);
  };
  std::stable_sort(requests.begin(), requests.end(),
                   [&](const Request& a, const Request& b) { return rank(a) < rank(b); });
  for (std::size_t i = 0; i < requests.size(); ++i) {
    make_fit(requests[i], std::span(requests).first(i), listed, roster.agents());
    initial.placements.push_back(requests[i].placement);
  }
  return initial;
}

}  // namespace stochata
