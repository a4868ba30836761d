#include <stochata/engine/lanes/tie_bundles.hpp>

#include <algorithm>
#include <cmath>
#include <functional>

namespace stochata {
namespace {

/// The most by which a term is rounded, as a fraction of it, in a bundle of equal terms.
constexpr double usual_rounding = TieBundle::size * 0x1p-16;

}  // namespace

TieBundles::TieBundles(const Plan& plan, const Tallies& tallies, const Tally& tally) : temporal_(tally.temporal) {
  std::vector<Term> terms;
  const auto add_ties = [&](const TalliedLayer& layer, std::uint64_t first, std::uint64_t end) {
    const TieRows& rows = layer.incoming;
    for (std::uint64_t i = first; i < end; ++i) {
      const auto [other, share] = rows.at(i);
      for (std::size_t grade = 0; grade < tally.grades.size(); ++grade) {
        const std::uint32_t amount = tallies.amount_of(other, share_of(layer.gain, tally.grades[grade].share));
        terms.push_back(
            {term_of(amount, share), static_cast<std::uint32_t>(grade * padded_count(plan.agents) + other)});
      }
    }
  };

  Rounding rounding;
  if (temporal_ == nullptr) {
    std::size_t bundles = 0;  // counted first, since a large vector that grows needs its memory twice
    for (Agent agent = 0; agent < plan.agents; ++agent) {
      std::size_t ties = 0;
      for (const TalliedLayer& layer : tally.layers)
        ties += layer.incoming.offsets[agent + 1] - layer.incoming.offsets[agent];
      bundles += (ties * tally.grades.size() + TieBundle::size - 1) / TieBundle::size;
    }
    bundles_.reserve(bundles);
    for (Agent agent = 0; agent < plan.agents; ++agent) {
      for (const TalliedLayer& layer : tally.layers) {
        add_ties(layer, layer.incoming.offsets[agent], layer.incoming.offsets[agent + 1]);
      }
      add_row(agent, terms, rounding);
    }
  } else {
    for (std::size_t frame = 0; frame < temporal_->frames.size(); ++frame) {
      frame_starts_.push_back(bundles_.size());
      for (std::uint64_t i = temporal_->offsets[frame], end = temporal_->offsets[frame + 1]; i < end; ++i) {
        add_ties(tally.layers[0], i, i + 1);
        const Agent target = temporal_->contacts[i].target;
        if (i + 1 == end || temporal_->contacts[i + 1].target != target) add_row(target, terms, rounding);
      }
    }
    frame_starts_.push_back(bundles_.size());
  }
  // A hub's many roundings add up to much, but are little beside its sum.
  const bool has_hubs = 4 * rounding.beyond_usual < rounding.absolute;
  error_ = {.absolute = has_hubs ? rounding.beyond_usual : rounding.absolute,
            .crowded = tally.error.crowded,
            .relative = tally.error.relative + rounding.relative,
            .further = has_hubs ? usual_rounding : 0};
}

/// Leaves `terms` empty, and raises `rounding` to what any choice of them may be off by.
void TieBundles::add_row(Agent target, std::vector<Term>& terms, Rounding& rounding) {
  std::ranges::sort(terms, std::greater(), &Term::value);
  double too_much = 0, too_little = 0, beyond_usual = 0;
  for (std::size_t first = 0; first < terms.size(); first += TieBundle::size) {
    const auto part = std::span(terms).subspan(first, std::min(TieBundle::size, terms.size() - first));
    TieBundle& bundle = bundles_.emplace_back();
    bundle.target = target;
    std::uint64_t sum = 0;
    for (const Term& term : part) sum += term.value;
    while ((sum >> bundle.shift) + TieBundle::size > UINT16_MAX) ++bundle.shift;
    const std::uint32_t unit = 1U << bundle.shift;
    for (std::size_t i = 0; i < part.size(); ++i) {
      const std::uint32_t narrow = std::max(1U, (part[i].value + unit / 2) >> bundle.shift);  // never 0, like any term
      bundle.sources[i] = part[i].source;
      bundle.terms[i] = narrow << 16 | narrow;
      const double excess = static_cast<double>(narrow) * unit - part[i].value;
      too_much += std::max(0.0, excess);
      too_little += std::max(0.0, -excess);
      beyond_usual += std::max(0.0, std::abs(excess) - usual_rounding * part[i].value);
      rounding.relative = std::max(rounding.relative, std::abs(excess) / part[i].value);
    }
  }
  rounding.absolute = std::max({rounding.absolute, too_much, too_little});
  rounding.beyond_usual = std::max(rounding.beyond_usual, beyond_usual);
  terms.clear();
}

std::span<const TieBundle> TieBundles::at_step(std::uint32_t step) const {
  if (temporal_ == nullptr) return bundles_;
  const std::optional<std::size_t> frame = temporal_->frame_at(step);
  if (!frame) return {};
  return std::span(bundles_).subspan(frame_starts_[*frame], frame_starts_[*frame + 1] - frame_starts_[*frame]);
}

}  // namespace stochata
