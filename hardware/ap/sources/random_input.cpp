// Each (agent, state) owns a random permutation of the 256 symbols, and the top byte of its word is the rank of the
// step's symbol: Algorithm 1 of Wadden et al., with nested symbol classes.
#include <stochata/hardware/ap/sources/random_input.hpp>

#include <fmt/format.h>

#include <stochata/hardware/ap/sources/draws.hpp>

namespace stochata {
namespace {

class ApSource final : public ApInputSource {
 public:
  using ApInputSource::ApInputSource;

  std::vector<std::string> review(const RunShape& shape, const Demand& demand) const override {
    require_steps(shape, "ap");
    const unsigned classes = 1U << 8 * input.symbols;
    if (input.round_to_nearest == 0) {
      // An agent whose probability is rounded up meets its symbol within about so many steps.
      if (demand.least_probability >= 1.0 / classes || std::min(input.reconfigure, shape.steps) <= classes) return {};
      return {fmt::format(
          "ap rounds each agent's probabilities to multiples of 1/{0} and keeps its tables for over {0} steps, so "
          "most agents can never make a move of probability {1:.3g}; shorter steps make that worse. To see the "
          R"(shared input without it, use {2}reconfigure={3}, or longer steps with run.time = "discrete")",
          classes, demand.least_probability, input.symbols == 1 ? "symbols=2 or " : "", classes / 16)};
    }
    if (demand.least_probability > 0.5 / classes) return {};
    return {
        fmt::format("ap:rounding=nearest rounds to multiples of 1/{}, which turns the probability {:.3g} into 0; "
                    "use rounding=stochastic{}",
                    classes, demand.least_probability, input.symbols == 1 ? " or symbols=2" : "")};
  }
};

}  // namespace

std::unique_ptr<DrawSource> make_ap_source(SourceOptions& options) { return ap_source_with(ApOptions::from(options)); }

std::unique_ptr<DrawSource> ap_source_with(const ApOptions& options) {
  return std::make_unique<ApSource>(options.broadcast());
}

}  // namespace stochata
