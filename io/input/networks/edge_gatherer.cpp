#include <stochata/io/input/networks/edge_gatherer.hpp>

#include <bit>

namespace stochata {
namespace {

/// How a list's rows pair up with rows that have the same agents and times, but the other direction.
struct Mirrors {
  std::size_t rows = 0, mirrored = 0, unequal = 0;  ///< self-loops are not counted
  std::vector<bool> lighter;                        ///< by row: it is of the direction with less weight
  Edge example;
};

/// Looks at about one pair of agents in `stride`, which is a power of 2.
Mirrors find_mirrors(const EdgeList& list, std::uint64_t stride) {
  std::vector<std::pair<std::uint64_t, std::size_t>> rows;  // each pair of agents, and its place in the list
  for (std::size_t i = 0; i < list.edges.size(); ++i) {
    const auto [low, high] = std::minmax(list.edges[i].source, list.edges[i].target);
    const std::uint64_t pair = std::uint64_t{low} << 32 | high;
    if (low != high && (pair * 0x9E3779B97F4A7C15 >> 32 & (stride - 1)) == 0) rows.emplace_back(pair, i);
  }
  const auto times = [&](std::size_t i) {
    return std::pair(list.times.empty() ? 0 : list.times[i], list.ends.empty() ? 0 : list.ends[i]);
  };
  const auto before = [&](auto& a, auto& b) {
    return a.first != b.first ? a.first < b.first : times(a.second) < times(b.second);
  };
  const auto side = [&](std::size_t i) -> std::size_t { return list.edges[i].source > list.edges[i].target; };
  std::ranges::sort(rows, before);
  Mirrors found{.rows = rows.size(), .lighter = std::vector<bool>(list.edges.size())};
  for (auto first = rows.begin(), last = first; first != rows.end(); first = last) {
    std::array<double, 2> sums{};
    for (; last != rows.end() && !before(*first, *last); ++last)
      sums[side(last->second)] += list.weights.empty() ? 1 : list.weights[last->second];
    if (sums[0] == 0 || sums[1] == 0) continue;
    const bool equal = std::abs(sums[0] - sums[1]) <= 1e-9 * sums[0];
    if (found.unequal == 0) found.example = list.edges[first->second];
    found.mirrored += last - first, found.unequal += equal ? 0 : 1;
    for (auto row = first; row != last; ++row) found.lighter[row->second] = side(row->second) == (sums[1] <= sums[0]);
  }
  return found;
}

void for_each_column(EdgeList& list, auto change) {
  change(list.edges), change(list.weights), change(list.times), change(list.ends);
}

}  // namespace

void EdgeGatherer::add(Edge edge, Direction direction, std::optional<double> weight, ContactTime time) {
  if (weight && !options_.weighted &&
      (*weight == 0 || std::exchange(first_weight_, weight).value_or(*weight) != *weight))
    origin.fail("its edges have weights; set weighted = true to use them, or weighted = false to count each as 1");
  for (const std::optional<double>& moment : {time.start, list.duration_scale ? std::nullopt : time.end}) {
    if (!moment || std::isinf(*moment)) continue;
    list.earliest = std::min(list.earliest, *moment), list.latest = std::max(list.latest, *moment);
  }
  if (weight == 0) return void(++zeros_);
  has_arcs_ |= direction == Direction::one_way, has_entries_ |= direction == Direction::entry;
  list.edges.push_back(edge);
  if (direction == Direction::both_ways) both_ways_.resize(list.edges.size() - 1), both_ways_.push_back(true);
  if (options_.weighted == true) list.weights.push_back(weight.value_or(1));
  if (time.start) list.times.push_back(*time.start);
  if (time.end) list.ends.push_back(*time.end);
}

/// Many programs write each edge of an undirected network twice, once in each direction. But a log of messages also
/// has rows both ways, and each of those counts.
void EdgeGatherer::settle_mirrors() {
  constexpr std::size_t enough_rows = 20'000;
  const auto are_rare = [](const Mirrors& found) { return 20 * found.mirrored <= found.rows; };  // and so repeats
  const bool is_open = !options_.mirrored_once && !has_entries_;
  if (is_open && are_rare(find_mirrors(list, std::bit_ceil(list.edges.size() / enough_rows)))) return;
  const Mirrors found = find_mirrors(list, 1);
  if (has_entries_ && !options_.directed && (found.mirrored < found.rows || found.unequal > 0))
    origin.fail("it is not symmetric; set directed = true if its edges go one way, or directed = false");
  if (found.mirrored == 0 || options_.mirrored_once == false) return;
  if (!options_.mirrored_once && adds_rows() && (found.unequal > 0 || 2 * found.mirrored <= found.rows)) {
    origin.fail(R"({} of its {} rows have a mirror, as {} and {} do; set mirrored = "once" if both directions report )"
                R"(one contact, mirrored = "add" if each is a contact, or directed = true)",
                found.mirrored, found.rows, in_quotes(list.agents.ids[found.example.source]),
                in_quotes(list.agents.ids[found.example.target]));
  }
  for_each_column(list, [&](auto& column) {
    std::erase_if(column, [&](auto& value) { return found.lighter[&value - column.data()]; });
  });
  (adds_rows() ? origin.corrected() : origin).note("edges that are listed in both directions were counted once");
}

EdgeList EdgeGatherer::finish() {
  if (zeros_ > 0) origin.corrected().note("rows that have the weight 0, and so are no contacts: {}", zeros_);
  list.directed = options_.directed.value_or(has_arcs_);
  if (list.directed && !options_.directed) origin.corrected().note("its edges are directed, as it says");
  for (std::size_t i = 0; list.directed && i < both_ways_.size(); ++i) {
    if (!both_ways_[i] || list.edges[i].source == list.edges[i].target) continue;
    for_each_column(list, [i](auto& column) { column.empty() ? void() : column.push_back(column[i]); });
    std::swap(list.edges.back().source, list.edges.back().target);
  }
  if (!list.directed && (adds_rows() || (has_entries_ && !options_.directed))) settle_mirrors();
  if (!options_.timed) list.times = std::vector<double>();
  return std::move(list);
}

}  // namespace stochata
