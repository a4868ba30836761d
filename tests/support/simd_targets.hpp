#pragma once

#include <doctest/doctest.h>

#include <stochata/base/simd.hpp>

namespace stochata {

/// Runs `body` once on each instruction set that this machine has.
template <class Body>
void on_every_simd_target(Body body) {
  for (const SimdTarget& target : simd_targets()) {
    INFO("SIMD target ", target.name);
    const ScopedSimdTarget chosen(target);
    body();
  }
}

}  // namespace stochata
