#include <stochata/rng/sequential/shift_register.hpp>

#include <algorithm>
#include <functional>
#include <memory>
#include <mutex>

#include <stochata/rng/sequential/kernels.hpp>

namespace stochata {
namespace {

/// A generator's table, made at its first use.
class LazyTable {
 public:
  /// `from_state` makes the generator that has a given state.
  template <class Make>
  const OutputTable& of(const Make& from_state) {
    std::call_once(made_, [&] {
      table_ = std::make_unique<OutputTable>();
      for (std::size_t digit = 0; digit < 8; ++digit) {
        for (std::uint32_t value = 1; value < 16; ++value) {
          std::ranges::generate(table_->rows[digit][value], from_state(value << 4 * digit));
        }
      }
    });
    return *table_;
  }

 private:
  std::once_flag made_;
  std::unique_ptr<OutputTable> table_;
};

template <class Make>
void fill_linear(LazyTable& table, const Make& from_state, std::uint32_t& state, std::span<std::uint32_t> outputs) {
  const std::size_t runs = outputs.size() / OutputTable::run, done = runs * OutputTable::run;
  if (runs > 0) write_linear_runs(table.of(from_state), state, outputs.data(), runs);
  std::ranges::generate(outputs.subspan(done), from_state(runs > 0 ? outputs[done - 1] : state));
  if (!outputs.empty()) state = outputs.back();
}

std::uint32_t xorshift32_after(std::uint32_t state, Uint128 steps) {
  return linear_jump<std::uint32_t, xorshift32_step>(state, steps);
}

std::uint32_t lfsr32_after(std::uint32_t state, Uint128 outputs, std::uint32_t shifts) {
  return linear_jump<std::uint32_t, lfsr32_shift>(state, outputs % UINT32_MAX * shifts);
}

}  // namespace

void Xorshift32::fill(std::span<result_type> outputs) {
  static LazyTable table;
  fill_linear(table, [](std::uint32_t state) { return Xorshift32(state); }, state_, outputs);
}

void Xorshift32::jump(Uint128 distance) { state_ = xorshift32_after(state_, distance); }

Xorshift32::Stride Xorshift32::stride(Uint128 distance) {
  return Stride::of([&](std::uint32_t state) { return xorshift32_after(state, distance); });
}

void Lfsr32::fill(std::span<result_type> outputs) {
  static LazyTable tables[most_shifts + 1];
  if (shifts_ > most_shifts) return void(std::ranges::generate(outputs, std::ref(*this)));
  fill_linear(tables[shifts_], [this](std::uint32_t state) { return Lfsr32(state, shifts_); }, state_, outputs);
}

void Lfsr32::jump(Uint128 distance) { state_ = lfsr32_after(state_, distance, shifts_); }

Lfsr32::Stride Lfsr32::stride(Uint128 distance) const {
  return Stride::of([&](std::uint32_t state) { return lfsr32_after(state, distance, shifts_); });
}

}  // namespace stochata
