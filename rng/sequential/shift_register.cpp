#include <stochata/rng/sequential/shift_register.hpp>

#include <stochata/rng/recurrence.hpp>
#include <stochata/rng/sequential/kernels.hpp>

namespace stochata {
namespace {

/// Over GF(2), p(x)^16 = p(x^16): the outputs also obey their recurrence with every lag 16 times as long, and that
/// gives 16 of them at a time. Returns how many outputs it made, the rest being for the scalar step.
template <class Generator>
std::size_t fill_by_recurrence(Generator& generator, std::span<std::uint32_t> outputs) {
  constexpr std::size_t register_bits = 32, history = register_bits * kernel_lanes;
  if (outputs.size() < 2 * history) return 0;
  Generator local = generator;
  for (std::uint32_t& output : outputs.first(history)) output = local();
  const Recurrence recurrence = shortest_recurrence(outputs.first(2 * register_bits), 0);
  const std::size_t end = outputs.size() / kernel_lanes * kernel_lanes;
  extend_recurrence(recurrence.lags, &outputs[history], (end - history) / kernel_lanes);
  return end;
}

template <class Generator>
void fill_linear(Generator& generator, std::uint32_t& state, std::span<std::uint32_t> outputs) {
  const std::size_t done = fill_by_recurrence(generator, outputs);
  if (done > 0) state = outputs[done - 1];
  Generator local = generator;
  for (std::uint32_t& output : outputs.subspan(done)) output = local();
  generator = local;
}

std::uint32_t xorshift32_after(std::uint32_t state, Uint128 steps) {
  return linear_jump<std::uint32_t, xorshift32_step>(state, steps);
}

std::uint32_t lfsr32_after(std::uint32_t state, Uint128 outputs, std::uint32_t shifts) {
  return linear_jump<std::uint32_t, lfsr32_shift>(state, outputs % UINT32_MAX * shifts);
}

}  // namespace

void Xorshift32::fill(std::span<result_type> outputs) { fill_linear(*this, state_, outputs); }

void Xorshift32::jump(Uint128 distance) { state_ = xorshift32_after(state_, distance); }

Xorshift32::Stride Xorshift32::stride(Uint128 distance) {
  return Stride::of([&](std::uint32_t state) { return xorshift32_after(state, distance); });
}

void Lfsr32::fill(std::span<result_type> outputs) { fill_linear(*this, state_, outputs); }

void Lfsr32::jump(Uint128 distance) { state_ = lfsr32_after(state_, distance, shifts_); }

Lfsr32::Stride Lfsr32::stride(Uint128 distance) const {
  return Stride::of([&](std::uint32_t state) { return lfsr32_after(state, distance, shifts_); });
}

}  // namespace stochata
