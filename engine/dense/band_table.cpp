#include <stochata/engine/dense/band_table.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/engine/transitions/exit_law.hpp>

namespace stochata {
namespace {

/// A band costs a pass over the agents. Past this many for a state, one pass and a look at each mover is cheaper.
constexpr std::size_t most_bands = 8;

/// The kernels read a table of levels in pieces of 16 bytes.
std::size_t table_bytes(std::size_t levels) { return (levels + 15) / 16 * 16; }

}  // namespace

BandTable::BandTable(const Plan& plan, unsigned levels, const ByteTable& left_out) : plan_(plan) {
  const StagedAutomaton& automaton = plan.automaton;
  std::size_t rows = 0, thresholds = 0, bytes = 0;
  for (std::size_t state = 0; state < automaton.states(); ++state) {
    const auto exits = left_out[state] != 0 ? std::span<const Exit>() : automaton.exits_of(state);
    const bool by_contact = !exits.empty() && automaton.driven_by_contacts(state);
    const Entry entry{.exits = exits.size(),
                      .levels = by_contact ? levels : 1,
                      .first_row = rows,
                      .first_threshold = thresholds,
                      .first_band = bands_.size(),
                      // Only a decision made one agent at a time sees its age.
                      .merged = exits.size() > most_bands || plan.timed[state] != 0};
    for (std::size_t i = entry.merged ? exits.size() - 1 : 0; i < exits.size(); ++i) {
      bands_.push_back({.from = exits[i].from,
                        .to = exits[i].to,
                        .exit = static_cast<std::uint32_t>(automaton.first_exit[state] + i),
                        .levelled = entry.levels > 1,
                        .outermost = i + 1 == exits.size()});
      bytes += 5 * table_bytes(entry.levels);
    }
    rows += entry.levels;
    thresholds += entry.levels * entry.exits;
    scratch_.resize(std::max(scratch_.size(), 3 * entry.exits));
    entries_.push_back(entry);
  }
  exact_.resize(rows);
  word_thresholds_.resize(rows);
  cumulative_.resize(thresholds);
  bytes_.resize(bytes);
  const std::uint8_t* place = bytes_.data();
  for (Band& band : bands_) {
    const std::size_t size = table_bytes(entries_[band.from].levels);
    band.first = place;
    band.open = place + size;
    band.last = place + 2 * size;
    band.sure = place + 3 * size;
    band.width = place + 4 * size;
    place += 5 * size;
  }
}

void BandTable::rebuild(State state, const ForceBounds& force) {
  const Entry& entry = entries_[state];
  if (entry.exits == 0) return;
  const auto exits = plan_.automaton.exits_of(state);
  const std::uint8_t* const noted = &plan_.noted[plan_.automaton.first_exit[state]];
  double* const weak = scratch_.data();
  double* const strong = weak + entry.exits;
  for (unsigned level = 0; level < entry.levels; ++level) {
    bool exact = true;
    for (std::size_t i = 0; i < entry.exits; ++i) {
      const Bounds bounds = exits[i].timed ? Bounds() : force(exits[i], level);  // see stay_screen.hpp
      weak[i] = bounds.low;
      strong[i] = bounds.high;
      exact &= bounds.exact();
    }
    double* const low = &cumulative_[entry.first_threshold + level * entry.exits];
    double* const high = exact ? low : strong + entry.exits;
    cumulate(exits.data(), exits.size(), weak, strong, low);
    if (!exact) cumulate(exits.data(), exits.size(), strong, weak, high);
    exact_[entry.first_row + level] = exact && plan_.timed[state] == 0;
    const auto word_at = [](double p) { return static_cast<std::uint32_t>(std::min(p * 0x1p32, 0x1p32 - 1)); };
    word_thresholds_[entry.first_row + level] = {
        .edge = noted[0] == 0 && plan_.timed[state] == 0 ? word_at(low[0]) : 0,
        .last = plan_.timed[state] == 0 ? word_at(high[entry.exits - 1]) : UINT32_MAX,
        .exit = plan_.automaton.first_exit[state],
        .to = exits[0].to};
    if (!exact) word_thresholds_[entry.first_row + level] = {};
    if (entry.merged) {
      set_bytes(entry.first_band, level, 0, {0, high[entry.exits - 1]});
      continue;
    }
    // A later band that settles nobody, as that of a rare death, widens the one before it and needs no pass.
    double reach = 0;
    for (std::size_t i = entry.exits; i-- > 0;) {
      // All who might take a noted exit are left open, since only a decision made one agent at a time lists them.
      const double sure = noted[i] == 0 ? low[i] : i == 0 ? 0 : low[i - 1];
      const double before = i == 0 ? 0 : high[i - 1];
      const std::size_t band = entry.first_band + i;
      const bool was_idle = level == 0 || bands_[band].idle;
      set_bytes(band, level, before, {sure, reach = std::max(reach, high[i])});
      if (i > 0 && bands_[band].open[level] <= bands_[band].first[level]) {
        bands_[band].idle = was_idle;
      } else {
        reach = 0;
      }
    }
  }
  const std::span<Band> own = std::span(bands_).subspan(entry.first_band, entry.merged ? 1 : entry.exits);
  own[0].only_opens = own[0].plain && !own[0].levelled && !own[0].idle && own[0].sure[0] == 0 &&
                      std::ranges::all_of(own.subspan(1), &Band::idle);
}

/// `before` bounds the earlier exits' cumulative probability from above.
void BandTable::set_bytes(std::size_t band, unsigned level, double before, Bounds cumulative) {
  const auto byte = [&](const std::uint8_t* table) -> std::uint8_t& { return bytes_[table - bytes_.data() + level]; };
  const auto rounded_up = [](double p) { return static_cast<int>(256 * p) + (static_cast<int>(256 * p) < 256 * p); };
  Band& target = bands_[band];
  // A byte holds neither 256 nor -1. So byte 255 of a certain exit counts as open, and an impossible one gets the
  // empty ranges [1, 1) and [1, 0].
  const bool possible = cumulative.high > 0;
  byte(target.first) = possible ? std::min(255, rounded_up(before)) : 1;
  byte(target.open) = possible ? std::min(255, static_cast<int>(256 * cumulative.low)) : 1;
  byte(target.last) = possible ? rounded_up(cumulative.high) - 1 : 0;
  target.idle = !possible && (level == 0 || target.idle);
  const int width = possible ? byte(target.last) + 1 - byte(target.open) : 0;
  byte(target.sure) = possible ? byte(target.open) : 0;
  byte(target.width) = width;
  target.plain = before == 0 && width < 256 && (level == 0 || target.plain);
}

}  // namespace stochata
