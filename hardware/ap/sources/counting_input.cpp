// Under `ap` the agents move together because a repeated symbol repeats the decisions of all of them at once. An input
// that counts never repeats. That alone biases the mean, since a permutation is then sampled without replacement; so
// each symbol also joins a class by a draw of its own. Every step then reads a table entry that no step read before.
#include <stochata/hardware/ap/sources/counting_input.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/hardware/ap/sources/draws.hpp>
#include <stochata/hardware/ap/sources/options.hpp>

namespace stochata {
namespace {

constexpr std::uint32_t symbol_count = 256;

class CountingSource final : public ApInputSource {
 public:
  using ApInputSource::ApInputSource;

  std::vector<std::string> review(const RunShape& shape, const Demand& /*demand*/) const override {
    require_steps(shape, "ap-counting");
    if (std::min(input.reconfigure, shape.steps) <= symbol_count) return {};
    return {
        fmt::format("ap-counting:reconfigure={} repeats every agent's words after {} steps; leave the option out "
                    "for independent words",
                    input.reconfigure, symbol_count)};
  }
};

}  // namespace

std::unique_ptr<DrawSource> make_ap_counting_source(SourceOptions& options) {
  Broadcast input = ApOptions{.reconfigure = options.integer("reconfigure", symbol_count, 1, INT64_MAX)}.broadcast();
  input.counting = 1;
  input.independent_entries = options.choice("tables", {"independent", "random"}) == "independent" ? 1 : 0;
  return std::make_unique<CountingSource>(input);
}

}  // namespace stochata
