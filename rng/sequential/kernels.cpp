// These loops call the scalar steps on a fixed number of independent lanes, which the compiler turns into the vectors
// of each target. A congruential generator's lanes are leapfrog streams of its one sequence.
#include <stochata/rng/sequential/kernels.hpp>

#include <algorithm>

#include <stochata/rng/sequential/congruential.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/rng/sequential/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Enough to cover the latency of a vector multiplication.
constexpr std::size_t leap = 4 * kernel_lanes;

void xor_rows(const OutputTable& table, std::uint32_t state, std::uint32_t* outputs, std::size_t runs) {
  const hn::CappedTag<std::uint32_t, kernel_lanes> d;
  for (; runs > 0; --runs, outputs += OutputTable::run) {
    const std::uint32_t* rows[8];
    std::uint32_t last = 0;  // in scalars as well, so that the next run need not wait for this one's stores
#pragma GCC unroll 8
    for (std::size_t i = 0; i < 8; ++i) {
      rows[i] = table.rows[i][state >> 4 * i & 15];
      last ^= rows[i][OutputTable::run - 1];
    }
    state = last;
#pragma GCC unroll 4
    for (std::size_t j = 0; j < OutputTable::run; j += hn::Lanes(d)) {
      auto sum = hn::Load(d, rows[0] + j);
#pragma GCC unroll 8
      for (std::size_t i = 1; i < 8; ++i) sum = hn::Xor(sum, hn::Load(d, rows[i] + j));
      hn::StoreU(sum, d, outputs + j);
    }
  }
}

void renew_words(MtState<std::uint32_t>& state) {
  std::uint32_t* const x = state.words.data();
  for (std::size_t i = 0; i < mt_words; i += kernel_lanes) {
    const std::size_t middle = (i + mt_middle) % mt_words;
    if (std::max(i + 1, middle) + kernel_lanes > mt_words) {
      for (std::size_t j = i; j < i + kernel_lanes; ++j) state.renew(j);
      continue;
    }
    std::uint32_t row[kernel_lanes];
    for (std::size_t j = 0; j < kernel_lanes; ++j) row[j] = mt_twist(x[i + j], x[i + j + 1], x[middle + j]);
    for (std::size_t j = 0; j < kernel_lanes; ++j) x[i + j] = row[j];
  }
}

void temper_words(const std::uint32_t* HWY_RESTRICT words, std::uint32_t* HWY_RESTRICT outputs, std::size_t count) {
  std::size_t i = 0;
  for (; i + kernel_lanes <= count; i += kernel_lanes) {
    for (std::size_t j = 0; j < kernel_lanes; ++j) outputs[i + j] = mt_temper(words[i + j]);
  }
  for (; i < count; ++i) outputs[i] = mt_temper(words[i]);
}

// Each of the next three has one row of outputs or states to start from, and writes `rows` rows.

void lcg_rows(std::uint32_t* row, std::size_t rows) {
  constexpr Lcg::Stride stride = Lcg::stride(leap);
  for (; rows > 1; --rows, row += leap) {
    for (std::size_t j = 0; j < leap; ++j) row[leap + j] = stride(row[j]) & Lcg::max();
  }
}

void lehmer_rows(std::uint32_t* row, std::size_t rows) {
  constexpr Lehmer::Stride stride = Lehmer::stride(leap);
  for (; rows > 1; --rows, row += leap) {
    for (std::size_t j = 0; j < leap; ++j) row[leap + j] = lehmer_step(row[j], stride);
  }
}

void pcg32_rows(std::uint64_t* HWY_RESTRICT states, Pcg32::Stride stride, std::uint32_t* HWY_RESTRICT row,
                std::size_t rows) {
  for (; rows > 0; --rows, row += leap) {
    for (std::size_t j = 0; j < leap; ++j) {
      row[j] = pcg32_output<std::uint32_t>(states[j]);
      states[j] = stride(states[j]);
    }
  }
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(xor_rows);
HWY_EXPORT(renew_words);
HWY_EXPORT(temper_words);
HWY_EXPORT(lcg_rows);
HWY_EXPORT(lehmer_rows);
HWY_EXPORT(pcg32_rows);

namespace {

using HWY_NAMESPACE::leap;

template <class Generator>
void fill_singly(Generator& generator, std::span<typename Generator::result_type> outputs) {
  Generator local = generator;  // which the outputs cannot alias
  for (auto& output : outputs) output = local();
  generator = local;
}

/// For a generator whose output is its state.
template <class Generator>
void fill_by_rows(Generator& generator, std::span<std::uint32_t> outputs, void (*kernel)(std::uint32_t*, std::size_t)) {
  if (const std::size_t rows = outputs.size() / leap; rows > 1) {
    fill_singly(generator, outputs.first(leap));
    kernel(outputs.data(), rows);
    generator = Generator(outputs[rows * leap - 1]);
    outputs = outputs.subspan(rows * leap);
  }
  fill_singly(generator, outputs);
}

}  // namespace

void write_linear_runs(const OutputTable& table, std::uint32_t state, std::uint32_t* outputs, std::size_t runs) {
  HWY_DYNAMIC_DISPATCH(xor_rows)(table, state, outputs, runs);
}

void mt_renew_all(MtState<std::uint32_t>& state) { HWY_DYNAMIC_DISPATCH(renew_words)(state); }

void mt_temper_all(const std::uint32_t* words, std::span<std::uint32_t> outputs) {
  HWY_DYNAMIC_DISPATCH(temper_words)(words, outputs.data(), outputs.size());
}

void Lcg::fill(std::span<result_type> outputs) { fill_by_rows(*this, outputs, HWY_DYNAMIC_DISPATCH(lcg_rows)); }

void Lehmer::fill(std::span<result_type> outputs) { fill_by_rows(*this, outputs, HWY_DYNAMIC_DISPATCH(lehmer_rows)); }

void Pcg32::fill(std::span<result_type> outputs) {
  if (const std::size_t rows = outputs.size() / leap; rows > 1) {
    std::uint64_t states[leap];
    for (std::uint64_t& state : states) {
      state = state_;
      advance({pcg32_multiplier, increment_});
    }
    HWY_DYNAMIC_DISPATCH(pcg32_rows)(states, stride(leap), outputs.data(), rows);
    state_ = states[0];
    outputs = outputs.subspan(rows * leap);
  }
  fill_singly(*this, outputs);
}

void Pcg64::fill(std::span<result_type> outputs) { fill_singly(*this, outputs); }

}  // namespace stochata
#endif
