// The names of groups, which two files may write differently: "0-4", "00-04", "0 to 4" and "[0,5)" are one age band.
#pragma once

#include <optional>
#include <span>

#include <stochata/io/input/origin.hpp>

namespace stochata {

struct AgeBand {
  double first = 0;
  std::optional<double> last;  ///< as written; infinite in "85+", and absent in a bare number
  bool last_is_next = false;   ///< the band stops short of `last`, as "[0,5)" does
};

std::optional<AgeBand> age_band(std::string_view name);

/// A band for each name, if all are bands.
std::optional<std::vector<AgeBand>> age_bands(std::span<const std::string> names);

/// Whether they only count, as 0, 1, 2 and V1, V2, V3 do, and so say nothing of which group is which.
bool are_placeholders(std::span<const std::string> names);

struct NameMatch {
  enum class Kind {
    all,       ///< each name is found
    none,      ///< no name is found, so only the order can pair them
    in_order,  ///< some are found, and those stand at the same places
    crossed    ///< some are found, at other places
  };
  Kind kind = Kind::none;
  std::vector<std::size_t> places;  ///< for each wanted name, its place among the offered; for `all` only
  std::string stray;                ///< a wanted name that is not found
};

/// Finds each of `wanted` in `offered`: as written, or else but for letter case and spaces, or else as an age band.
NameMatch match_names(std::span<const std::string> wanted, std::span<const std::string> offered);

/// For each of the `narrow` ages or bands, the place of the one among `wide` that holds it; nothing unless both are
/// ages. Throws InputError if one lies in no band or in two.
std::optional<std::vector<std::size_t>> enclosing_bands(std::span<const std::string> narrow,
                                                        std::span<const std::string> wide, const Origin& origin);

}  // namespace stochata
