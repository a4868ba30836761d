#include <stochata/hardware/ap/sources/scattered_ranks.hpp>

#include <algorithm>
#include <tuple>

#include <stochata/hardware/ap/sources/ranks.hpp>

namespace stochata {

void ScatteredRanks::scattered_words(const Scatter& scatter, const std::uint8_t* leading, std::uint32_t* words) {
  std::vector<std::uint8_t> second(scatter.agents.size());
  if (host_.options.symbols == 2) rank(scatter, 1, second.data());
  for (std::size_t i = 0; i < second.size(); ++i) {
    const std::uint32_t agent = scatter.agents[i];
    words[i] = host_.word(scatter.step, agent, {.state = scatter.states[agent]}, leading[i], second[i]);
  }
}

std::uint8_t ScatteredRanks::row_at(std::uint32_t stream, unsigned place, std::uint32_t step) {
  const ApOptions& options = host_.options;
  const auto epoch_start = static_cast<std::uint32_t>(step - step % options.reconfigure);
  const std::uint64_t key = std::uint64_t{stream} * options.symbols + place;
  auto found = followed_.find(key);
  if (found == followed_.end() || found->second.next_step <= epoch_start) {
    found = followed_.insert_or_assign(key, Followed{SymbolRows(options), epoch_start}).first;
  }
  Followed& followed = found->second;
  for (; followed.next_step <= step; ++followed.next_step) {
    followed.row = followed.rows.row_of(host_.symbol(stream, place, followed.next_step));
  }
  return followed.row;
}

/// Agents in one state who read one row are ranked together.
void ScatteredRanks::rank(const Scatter& scatter, unsigned place, std::uint8_t* ranks) {
  const ApOptions& options = host_.options;
  std::vector<std::tuple<std::uint8_t, std::uint8_t, std::uint32_t>> wanted;  // state, row, place in the scatter
  for (std::uint32_t i = 0; i < scatter.agents.size(); ++i) {
    const std::uint32_t agent = scatter.agents[i];
    ranks[i] = 0;
    if (!leavable_[scatter.states[agent]]) continue;
    wanted.emplace_back(scatter.states[agent], row_at(agent / options.share, place, scatter.step), i);
  }
  std::ranges::sort(wanted);
  std::vector<std::uint32_t> owners;
  std::vector<std::uint8_t> found;
  for (auto first = wanted.begin(), end = first; first != wanted.end(); first = end) {
    const auto [state, row, index] = *first;
    owners.clear();
    for (; end != wanted.end() && std::get<0>(*end) == state && std::get<1>(*end) == row; ++end) {
      owners.push_back(options.shared_tables ? 0 : scatter.agents[std::get<2>(*end)]);
    }
    found.resize(owners.size());
    const PhiloxCounter table = host_.table_address(host_.epoch_of(scatter.step), 0, {place, state});
    rank_owners(host_.key, table, owners, row, found.data());
    for (std::size_t i = 0; i < found.size(); ++i) ranks[std::get<2>(first[i])] = found[i];
  }
}

}  // namespace stochata
