// The generators, as standard UniformRandomBitGenerators, and the bounded samplers.
#pragma once

#include <stochata/rng/counter/counter_generator.hpp>
#include <stochata/rng/samplers.hpp>
#include <stochata/rng/sequential/congruential.hpp>
#include <stochata/rng/sequential/mt19937.hpp>
#include <stochata/rng/sequential/shift_register.hpp>
#include <stochata/rng/sequential/swc.hpp>
#include <stochata/rng/sequential/xoroshiro128.hpp>
#include <stochata/rng/shuffle.hpp>
