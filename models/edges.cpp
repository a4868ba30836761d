#include <stochata/models/edges.hpp>

#include <algorithm>
#include <numeric>
#include <tuple>

namespace stochata {
namespace {

/// Rows with their repeats. Each offset serves as its row's cursor, and runs from the row's end back to its start.
Network scatter(Agent agents, std::span<const Edge> edges, std::span<const double> weights, bool directed) {
  Network network{.directed = directed};
  network.offsets.resize(std::size_t{agents} + 1);
  for (const auto [source, target] : edges) {
    if (source == target) continue;
    ++network.offsets[target];
    if (!directed) ++network.offsets[source];
  }
  std::partial_sum(network.offsets.begin(), network.offsets.end(), network.offsets.begin());
  network.contacts.resize(network.offsets.back());
  network.weights.resize(weights.empty() ? 0 : network.contacts.size());

  const auto add = [&](Agent row, Agent contact, std::size_t edge) {
    const std::uint64_t slot = --network.offsets[row];
    network.contacts[slot] = contact;
    if (!weights.empty()) network.weights[slot] = weights[edge];
  };
  constexpr std::size_t ahead = 16;
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    if (edge + 2 * ahead < edges.size()) {
      for (const auto end : {&Edge::source, &Edge::target}) {
        __builtin_prefetch(&network.offsets[edges[edge + 2 * ahead].*end]);
        __builtin_prefetch(network.contacts.data() + network.offsets[edges[edge + ahead].*end]);
      }
    }
    const auto [source, target] = edges[edge];
    if (source == target) continue;
    add(target, source, edge);
    if (!directed) add(source, target, edge);
  }
  return network;
}

/// Merges the row [begin, end) into the slots from `kept` on, and returns where it then ends.
std::uint64_t merge_row(Network& network, std::uint64_t begin, std::uint64_t end, std::uint64_t kept) {
  Agent* const contacts = network.contacts.data();
  std::sort(contacts + begin, contacts + end);
  const std::uint64_t start = kept;
  for (std::uint64_t slot = begin; slot < end; ++slot) {
    if (kept == start || contacts[kept - 1] != contacts[slot]) contacts[kept++] = contacts[slot];
  }
  return kept;
}

/// Weights add in rising order, so that both ends of an edge round alike.
std::uint64_t merge_weighted_row(Network& network, std::uint64_t begin, std::uint64_t end, std::uint64_t kept,
                                 std::vector<std::pair<Agent, double>>& row) {
  row.clear();
  for (std::uint64_t slot = begin; slot < end; ++slot) row.emplace_back(network.contacts[slot], network.weights[slot]);
  std::sort(row.begin(), row.end());
  const std::uint64_t start = kept;
  for (const auto& [contact, weight] : row) {
    if (kept > start && network.contacts[kept - 1] == contact) {
      network.weights[kept - 1] += weight;
    } else {
      network.contacts[kept] = contact;
      network.weights[kept++] = weight;
    }
  }
  return kept;
}

}  // namespace

Network build_network(Agent agents, std::span<const Edge> edges, std::span<const double> weights, bool directed,
                      Simplification* removed) {
  Network network = scatter(agents, edges, weights, directed);
  const std::uint64_t with_repeats = network.edges();
  std::vector<std::pair<Agent, double>> row;
  std::uint64_t kept = 0;
  for (Agent agent = 0; agent < agents; ++agent) {
    const std::uint64_t begin = network.offsets[agent], end = network.offsets[agent + 1];
    network.offsets[agent] = kept;
    kept = weights.empty() ? merge_row(network, begin, end, kept) : merge_weighted_row(network, begin, end, kept, row);
  }
  network.offsets[agents] = kept;
  network.contacts.resize(kept);
  network.weights.resize(weights.empty() ? 0 : kept);
  if (removed) *removed = {.self_loops = edges.size() - with_repeats, .repeats = with_repeats - network.edges()};
  return network;
}

TemporalNetwork build_temporal_network(std::span<const Edge> edges, std::span<const std::uint64_t> frames,
                                       std::span<const double> weights, bool directed, Simplification& removed) {
  TemporalNetwork network;
  std::vector<std::tuple<std::uint64_t, Agent, Agent, double>> rows;
  rows.reserve(edges.size() * (directed ? 1 : 2));
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    const auto [source, target] = edges[edge];
    network.period = std::max(network.period, frames[edge] + 1);
    removed.self_loops += source == target;
    if (source == target) continue;
    rows.emplace_back(frames[edge], target, source, weights[edge]);
    if (!directed) rows.emplace_back(frames[edge], source, target, weights[edge]);
  }
  std::sort(rows.begin(), rows.end());
  for (const auto& [frame, target, source, weight] : rows) {
    if (network.frames.empty() || network.frames.back() != frame) {
      network.frames.push_back(frame);
      network.offsets.push_back(network.contacts.size());
    } else if (auto& last = network.contacts.back(); last.target == target && last.source == source) {
      last.weight += weight;
      continue;
    }
    network.contacts.push_back({target, source, weight});
  }
  network.offsets.push_back(network.contacts.size());
  removed.repeats = (rows.size() - network.contacts.size()) / (directed ? 1 : 2);
  return network;
}

}  // namespace stochata
