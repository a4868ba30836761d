#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace stochata {

/// Where a number comes from.
enum class Basis {
  modelled,   ///< computed by a formula from stated inputs
  simulated,  ///< counted while running our own code or circuits
  published,  ///< an input taken from a paper or a vendor's code
  assumed,    ///< an input that none of those gives
  chosen,     ///< an input that is the user's to set
  inferred,   ///< an input worked back from a published result, which therefore cannot check it
};

constexpr std::string_view name_of(Basis basis) {
  constexpr std::string_view names[] = {"modelled", "simulated", "published", "assumed", "chosen", "inferred"};
  return names[static_cast<int>(basis)];
}

/// A labelled number: an input or a result of a device model.
struct Figure {
  std::string key;  ///< its name in JSON, unit included
  std::string label;
  double value = 0;
  std::string unit;
  Basis basis = Basis::modelled;
  std::string source;  ///< an input's origin, or a result's formula
};

using Figures = std::vector<Figure>;

inline void append(Figures& figures, const Figures& more) { figures.insert(figures.end(), more.begin(), more.end()); }

/// An input that is the user's if they gave one, and otherwise stands as it is.
inline Figure overridden(Figure input, double value) {
  if (value == input.value) return input;
  input.value = value;
  input.basis = Basis::chosen;
  input.source.clear();
  return input;
}

}  // namespace stochata
