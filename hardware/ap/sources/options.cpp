#include <stochata/hardware/ap/sources/options.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace stochata {

ApOptions ApOptions::from(SourceOptions& options) {
  ApOptions ap;
  ap.reconfigure = options.integer("reconfigure", ap.reconfigure, 1, INT64_MAX);
  const std::string share = options.text("share").value_or("all");
  if (share.find_first_of("0123456789") == share.npos && share != "all") {
    options.fail(fmt::format("share is \"{}\", but must be a number of agents, or all", share));
  }
  if (share != "all") ap.share = options.integer("share", 1, 1, UINT32_MAX);
  ap.shared_tables = options.choice("tables", {"random", "shared"}) == "shared";
  ap.round_to_nearest = options.choice("rounding", {"stochastic", "nearest"}) == "nearest";
  ap.symbols = options.integer("symbols", 1, 1, 2);
  ap.hidden = options.integer("hidden", 1, 1, most_hidden);
  ap.reuse = options.integer("reuse", 1, 1, UINT32_MAX);
  return ap;
}

Broadcast ApOptions::broadcast() const {
  return {.reconfigure = static_cast<std::uint32_t>(std::min<std::uint64_t>(reconfigure, UINT32_MAX)),
          .share = static_cast<std::uint32_t>(share),
          .symbols = symbols,
          .hidden = hidden,
          .reuse = reuse,
          .shared_tables = shared_tables,
          .round_to_nearest = round_to_nearest,
          .twins = twins};
}

std::uint32_t replicates_in_a_set(std::string_view specification) {
  SourceOptions options(specification);
  return options.name() == "ap" ? ApOptions::from(options).reuse : 1;
}

}  // namespace stochata
