#include <stochata/analysis/exact/visit_solver.hpp>

#include <Eigen/Core>

namespace stochata {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Above the diagonal the factors are the moves of the chain once earlier configurations are cut out of it. Below it
// they are the expected visits to the configuration that was cut.
VisitSolver::VisitSolver(std::size_t size, std::vector<double> moves)
    : size_(size), factors_(std::move(moves)), pivots_(size) {
  const Eigen::Index n = size, panel = 96;
  Eigen::Map<Matrix> a(factors_.data(), n, n + 1);
  const auto cut = [&](Eigen::Index k, Eigen::Index row, Eigen::Index columns) {
    const double visits = a(row, k) /= pivots_[k];
    if (visits > 0) a.row(row).segment(k + 1, columns) += visits * a.row(k).segment(k + 1, columns);
  };
  for (Eigen::Index begin = 0; begin < n; begin += panel) {
    const Eigen::Index end = std::min(n, begin + panel), width = end - begin;
    for (Eigen::Index row = begin; row < end; ++row) {
      for (Eigen::Index k = begin; k < row; ++k) cut(k, row, n - k);
      pivots_[row] = a.row(row).tail(n - row).sum();
    }
    for (Eigen::Index row = end; row < n; ++row) {
      for (Eigen::Index k = begin; k < end; ++k) cut(k, row, end - k - 1);
    }
    a.bottomRightCorner(n - end, n + 1 - end).noalias() +=
        a.block(end, begin, n - end, width) * a.block(begin, end, width, n + 1 - end);
  }
}

std::vector<double> VisitSolver::visits(std::span<const double> start) const {
  const Eigen::Index n = size_;
  const Eigen::Map<const Matrix> a(factors_.data(), n, n + 1);
  std::vector<double> result(start.begin(), start.end());
  Eigen::Map<Eigen::RowVectorXd> v(result.data(), n);
  for (Eigen::Index k = 0; k < n; ++k) {
    v[k] /= pivots_[k];
    v.tail(n - k - 1) += v[k] * a.row(k).segment(k + 1, n - k - 1);
  }
  for (Eigen::Index k = n - 1; k > 0; --k) v.head(k) += v[k] * a.row(k).head(k);
  return result;
}

}  // namespace stochata
