// A tally's ties, laid out for summing in 16-bit lanes.
//
// Each agent's terms are sorted by size and cut into bundles. A bundle's terms are rounded to multiples of the least
// power of two at which their sum fits in 16 bits. Terms of like size lose little by that, and what they do lose is
// measured here, so that the estimates can allow for it.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <stochata/engine/dense/tallies.hpp>

namespace stochata {

struct TieBundle {
  static constexpr std::size_t size = 8;

  std::array<std::uint32_t, size> sources{};  ///< as grade × the padded number of agents + agent
  std::array<std::uint32_t, size> terms{};    ///< each in both halves, ready to be broadcast; 0 in a place left over
  Agent target = 0;
  std::uint32_t shift = 0;  ///< that brings the sum back to the tally's units
};

class TieBundles {
 public:
  TieBundles(const Plan& plan, const Tallies& tallies, const Tally& tally);

  /// In rising order of their targets.
  std::span<const TieBundle> at_step(std::uint32_t step) const;

  /// Of the sums that they give.
  SumError error() const { return error_; }

 private:
  struct Term {
    std::uint32_t value, source;
  };

  /// The most that rounding does to any row's sum, and to any term as a fraction of it.
  struct Rounding {
    double absolute = 0, beyond_usual = 0, relative = 0;
  };

  template <class Visit>
  static void for_each_row(const Plan& plan, const Tallies& tallies, const Tally& tally, Visit visit);
  void add_row(Agent target, std::span<Term> terms, double most_in_company, Rounding& rounding);

  const TemporalNetwork* temporal_;
  LargeVector<TieBundle> bundles_;
  std::vector<std::size_t> frame_starts_;  ///< beside the temporal network's offsets
  SumError error_;
};

}  // namespace stochata
