#pragma once

#include <unordered_map>

#include <stochata/hardware/ap/sources/host_draws.hpp>
#include <stochata/rng/scattered_draws.hpp>

namespace stochata {

/// The words of the source `ap` for a few agents, without their blocks' tables. It cannot serve hidden chains, which
/// must be stepped at every step for every agent.
class ScatteredRanks : public ScatteredDraws {
 public:
  ScatteredRanks(const HostDraws& host, const RunShape& shape)
      : host_(host), leavable_(shape.leavable), most_rows_(SymbolRows::most(host.options, shape)) {}

  /// A rank takes a block of Philox for each row before it, while whole blocks also pay for their tables.
  double scattered_cost() const override { return 16 + most_rows_; }

  void scattered_bytes(const Scatter& scatter, std::uint8_t* leading) override { rank(scatter, 0, leading); }
  void scattered_words(const Scatter& scatter, const std::uint8_t* leading, std::uint32_t* words) override;

 private:
  /// A stream's symbols in one place of the step, as far as they have been needed.
  struct Followed {
    SymbolRows rows;
    std::uint32_t next_step = 0;
    std::uint8_t row = 0;  ///< of the last step's symbol
  };

  std::uint8_t row_at(std::uint32_t stream, unsigned place, std::uint32_t step);
  void rank(const Scatter& scatter, unsigned place, std::uint8_t* ranks);

  HostDraws host_;
  std::vector<bool> leavable_;
  unsigned most_rows_;
  std::unordered_map<std::uint64_t, Followed> followed_;  ///< by stream × place
};

}  // namespace stochata
