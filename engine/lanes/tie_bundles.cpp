#include <stochata/engine/lanes/tie_bundles.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>

#include <stochata/base/ceiling.hpp>

namespace stochata {
namespace {

/// The most by which a term is rounded, as a fraction of it, in a bundle of equal terms.
constexpr double usual_rounding = TieBundle::size * 0x1p-16;

/// A term of more than this many times the mean gets a bundle to itself, where it cannot make the others' unit coarse.
constexpr double lone_term = 16;

}  // namespace

/// Calls `visit(frame, target, terms)` for each row that has any. Fixed layers have one frame.
template <class Visit>
void TieBundles::for_each_row(const Plan& plan, const Tallies& tallies, const Tally& tally, Visit visit) {
  std::vector<Term> terms;
  const auto add_tie = [&](const TalliedLayer& layer, std::uint64_t i) {
    const auto [other, share] = layer.incoming.at(i);
    for (std::size_t grade = 0; grade < tally.grades.size(); ++grade) {
      const std::uint32_t amount = tallies.amount_of(other, share_of(layer.gain, tally.grades[grade].share));
      terms.push_back({term_of(amount, share), static_cast<std::uint32_t>(grade * padded_count(plan.agents) + other)});
    }
  };
  const auto end_row = [&](std::size_t frame, Agent target) {
    if (!terms.empty()) visit(frame, target, std::span(terms));
    terms.clear();
  };
  if (const TemporalNetwork* temporal = tally.temporal) {
    for (std::size_t frame = 0; frame < temporal->frames.size(); ++frame) {
      for (std::uint64_t i = temporal->offsets[frame], end = temporal->offsets[frame + 1]; i < end; ++i) {
        add_tie(tally.layers[0], i);
        const Agent target = temporal->contacts[i].target;
        if (i + 1 == end || temporal->contacts[i + 1].target != target) end_row(frame, target);
      }
    }
    return;
  }
  for (Agent agent = 0; agent < plan.agents; ++agent) {
    for (const TalliedLayer& layer : tally.layers) {
      for (std::uint64_t i = layer.incoming.offsets[agent]; i < layer.incoming.offsets[agent + 1]; ++i)
        add_tie(layer, i);
    }
    end_row(0, agent);
  }
}

TieBundles::TieBundles(const Plan& plan, const Tallies& tallies, const Tally& tally)
    : temporal_(tally.temporal), frame_starts_((temporal_ != nullptr ? temporal_->frames.size() : 1) + 1) {
  double sum = 0, count = 0;
  std::size_t full_bundles = 0;
  for_each_row(plan, tallies, tally, [&](std::size_t /*frame*/, Agent /*target*/, std::span<const Term> terms) {
    for (const Term& term : terms) sum += term.value, ++count;
    full_bundles += ceiling(terms.size(), TieBundle::size);
  });
  // Reserved, since a large vector that grows needs its memory twice.
  bundles_.reserve(full_bundles + static_cast<std::size_t>(count / lone_term));

  Rounding rounding;
  for_each_row(plan, tallies, tally, [&](std::size_t frame, Agent target, std::span<Term> terms) {
    const std::size_t before = bundles_.size();
    add_row(target, terms, lone_term * sum / count, rounding);
    frame_starts_[frame + 1] += bundles_.size() - before;
  });
  std::partial_sum(frame_starts_.begin(), frame_starts_.end(), frame_starts_.begin());

  // The roundings of a hub's many terms, or of one huge term, are much by themselves but little beside the sum.
  const bool by_fraction = 4 * rounding.beyond_usual < rounding.absolute;
  error_ = {.absolute = by_fraction ? rounding.beyond_usual : rounding.absolute,
            .crowded = tally.error.crowded,
            .relative = tally.error.relative + rounding.relative,
            .further = by_fraction ? usual_rounding : 0};
}

/// Raises `rounding` to what any choice of the terms may be off by.
void TieBundles::add_row(Agent target, std::span<Term> terms, double most_in_company, Rounding& rounding) {
  std::ranges::sort(terms, std::greater(), &Term::value);
  double too_much = 0, too_little = 0, beyond_usual = 0;
  while (!terms.empty()) {
    const auto part = terms.first(terms[0].value > most_in_company ? 1 : std::min(TieBundle::size, terms.size()));
    terms = terms.subspan(part.size());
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
}

std::span<const TieBundle> TieBundles::at_step(std::uint32_t step) const {
  if (temporal_ == nullptr) return bundles_;
  const std::optional<std::size_t> frame = temporal_->frame_at(step);
  if (!frame) return {};
  return std::span(bundles_).subspan(frame_starts_[*frame], frame_starts_[*frame + 1] - frame_starts_[*frame]);
}

}  // namespace stochata
