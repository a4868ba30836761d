#include <stochata/analysis/exact/leading_eigenvalue.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

using Vector = std::vector<double>;

constexpr double tolerance = 1e-9;

double dot(const Vector& a, const Vector& b) { return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0); }

/// u·Av = v·Au for random vectors only if A is symmetric.
bool is_symmetric(const MatrixProduct& multiply, std::size_t size) {
  SetupRandom random(0, Purpose::resampling);
  Vector u(size), v(size), product(size);
  for (Vector* each : {&u, &v}) std::ranges::generate(*each, [&] { return random.word() * 0x1p-32; });
  multiply(v, product);
  const double one_way = dot(u, product);
  multiply(u, product);
  return std::abs(one_way - dot(v, product)) <= 1e-12 * one_way;
}

/// The largest eigenvalue of a symmetric tridiagonal matrix: the least x for which xI − T has only positive pivots.
double tridiagonal_top(const Vector& diagonal, const Vector& beside) {
  double low = 0, high = std::ranges::max(diagonal) + 2 * std::ranges::max(beside);
  for (int halving = 0; halving < 52; ++halving) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (std::size_t i = 0; i < diagonal.size() && pivot > 0; ++i) {
      pivot = middle - diagonal[i] - beside[i] * beside[i] / pivot;
    }
    (pivot > 0 ? high : low) = middle;
  }
  return high;
}

/// Lanczos. Lost orthogonality only repeats eigenvalues, so for the largest three vectors are enough.
Eigenvalue of_symmetric(const MatrixProduct& multiply, std::size_t size, int most_products) {
  Vector before(size), now(size, 1 / std::sqrt(size)), next(size), diagonal, beside = {0}, estimates;
  // The estimate rises to the answer, but may pause on the way: it must have held still for a fifth of the work.
  for (int round = 0; round < std::min(most_products, 2000); ++round) {
    multiply(now, next);
    diagonal.push_back(dot(now, next));
    for (std::size_t i = 0; i < size; ++i) next[i] -= diagonal.back() * now[i] + beside.back() * before[i];
    const double estimate = estimates.emplace_back(tridiagonal_top(diagonal, beside));
    const double length = beside.emplace_back(std::sqrt(dot(next, next)));
    const bool still = round >= 5 && estimate - estimates[round - 2 - round / 5] <= tolerance * estimate;
    if (still || length <= tolerance * estimate) return {estimate};
    before.swap(now);
    for (std::size_t i = 0; i < size; ++i) now[i] = next[i] / length;
  }
  return {estimates.back(), false};
}

/// Power iteration. Plain products first clear the entries that no cycle feeds, and all of them if there is no cycle.
/// After that a multiple of the identity is added, without which a periodic matrix would never settle.
Eigenvalue of_any(const MatrixProduct& multiply, std::size_t size, int most_products) {
  Vector now(size, 1.0 / size), next(size);
  double estimate = 0;
  std::size_t cleared = 0;
  bool clearing = true;
  for (int round = 0; round < most_products; ++round) {
    multiply(now, next);
    estimate = std::reduce(next.begin(), next.end());
    double residual = 0;
    for (std::size_t i = 0; i < size; ++i) residual += std::abs(next[i] - estimate * now[i]);
    if (residual <= tolerance / 100 * estimate) return {estimate};
    const std::size_t zeros = std::ranges::count(next, 0.0);
    clearing = clearing && zeros > std::exchange(cleared, zeros);
    const double kept = clearing ? 0 : 0.25;
    for (std::size_t i = 0; i < size; ++i) now[i] = kept * now[i] + (1 - kept) * next[i] / estimate;
  }
  return {estimate, false};
}

}  // namespace

Eigenvalue leading_eigenvalue(const MatrixProduct& multiply, std::size_t size, int most_products) {
  return (is_symmetric(multiply, size) ? of_symmetric : of_any)(multiply, size, most_products);
}

}  // namespace stochata
