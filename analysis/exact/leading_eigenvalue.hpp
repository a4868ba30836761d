#pragma once

#include <functional>
#include <vector>

namespace stochata {

/// Writes the product of a square matrix, which has no negative entry, with `vector` into `product`.
using MatrixProduct = std::function<void(const std::vector<double>& vector, std::vector<double>& product)>;

struct Eigenvalue {
  double value = 0;
  bool converged = true;
};

/// The spectral radius, from at most about `most_products` products.
Eigenvalue leading_eigenvalue(const MatrixProduct& multiply, std::size_t size, int most_products);

}  // namespace stochata
