#include <stochata/analysis/exact/contact_spectrum.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include <stochata/analysis/exact/dynamics.hpp>

namespace stochata {
namespace {

/// A lattice is a product of two paths or cycles, whose eigenvalues are known.
double lattice_eigenvalue(const Lattice& lattice) {
  const auto along = [&](std::uint32_t length) {
    if (length < 3) return length - 1.0;
    return lattice.periodic ? 2 : 2 * std::cos(std::numbers::pi / (length + 1.0));
  };
  const double x = along(lattice.width), y = along(lattice.height);
  return lattice.neighbours == 4 ? x + y : x + y + x * y;
}

int affordable_products(const Population& population, double classes, double routes) {
  double entries = 4 * classes;
  for (const Layer& layer : population.layers) {
    entries += layer.contacts.match([](const Mixing& mixing) -> double { return mixing.matrix.size(); },
                                    value_for<Places, Partnerships>(classes),
                                    [&](const Lattice& lattice) { return classes * lattice.neighbours; },
                                    [](const Network& network) -> double { return network.contacts.size(); },
                                    [](const TemporalNetwork& temporal) -> double { return temporal.contacts.size(); });
  }
  return static_cast<int>(std::clamp(6e8 / (entries * routes), 20.0, 1e5));
}

bool nearly_equal(double a, double b) { return std::abs(a - b) <= 1e-12 * std::max(a, b); }

/// Adds the product of a square matrix and a vector whose entries lie `stride` apart to another such vector.
void add_product(const double* matrix, std::size_t size, const double* vector, double* sum, std::size_t stride) {
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t column = 0; column < size; ++column) sum[row * stride] += *matrix++ * vector[column * stride];
  }
}

}  // namespace

ContactSpectrum::ContactSpectrum(const Experiment& experiment, std::span<const double> parameters)
    : population_(*experiment.population), parameters_(parameters), classes_(experiment, true) {
  const auto* lattice = sole_layer<Lattice>(population_);
  eigenvalue_ = lattice != nullptr ? population_.layers[0].weight.value(parameters) * lattice_eigenvalue(*lattice)
                                   : scaled_radius({});
}

/// Replaces what a member of each class gives off by what it meets.
void ContactSpectrum::meet(std::span<double> values) {
  if (!contacts_) contacts_.emplace(population_, classes_);
  load_.resize(values.size());
  for (std::size_t c = 0; c < values.size(); ++c) load_[c] = classes_.size(c) * values[c];
  contacts_->gather(load_, parameters_, std::nullopt, sums_);
  for (std::size_t c = 0; c < values.size(); ++c) values[c] = contacts_->met_by(c, values[c], sums_);
}

double ContactSpectrum::radius_of(const MatrixProduct& multiply, std::size_t routes) {
  const Eigenvalue found = leading_eigenvalue(multiply, routes * classes_.count(),
                                              affordable_products(population_, classes_.count(), routes));
  converged_ &= found.converged;
  return found.value;
}

/// Of the contact weights with each class's row scaled, if there are any scales.
double ContactSpectrum::scaled_radius(std::vector<double> scale) {
  // Scaling both sides by the root keeps the eigenvalues, and keeps a symmetric matrix symmetric.
  for (double& each : scale) each = std::sqrt(each);
  const auto multiply = [&](const std::vector<double>& x, std::vector<double>& product) {
    for (std::size_t c = 0; c < x.size(); ++c) product[c] = factor(scale, c) * x[c];
    meet(product);
    for (std::size_t c = 0; c < scale.size(); ++c) product[c] *= scale[c];
  };
  return radius_of(multiply, 1);
}

double ContactSpectrum::finite_radius(const LocalSpread& spread, std::span<const std::uint32_t> makeup_of) {
  const std::vector<double>& matrices = spread.matrices;
  const std::size_t routes = spread.routes, entries = routes * routes, classes = classes_.count();
  const std::size_t top = std::ranges::max_element(matrices) - matrices.begin();
  if (matrices[top] == 0) return 0;

  // Where the local matrices are multiples of one, the whole is a Kronecker product, and so are its eigenvalues.
  const double* const model = &matrices[top - top % entries];
  const auto multiple = [&](std::size_t makeup) { return matrices[makeup * entries + top % entries] / matrices[top]; };
  bool separable = routes == spread.by_contact, uniform = true;
  for (std::size_t i = 0; i < matrices.size(); ++i) {
    separable &= nearly_equal(matrices[i], multiple(i / entries) * model[i % entries]);
    uniform &= nearly_equal(multiple(i / entries), 1);
  }
  if (separable) {
    const auto multiply = [&](const std::vector<double>& x, std::vector<double>& product) {
      std::ranges::fill(product, 0);
      add_product(model, routes, x.data(), product.data(), 1);
    };
    const Eigenvalue local = routes == 1 ? Eigenvalue{*model} : leading_eigenvalue(multiply, routes, 100'000);
    converged_ &= local.converged;
    if (uniform) return local.value * eigenvalue_;
    std::vector<double> scale(classes);
    std::ranges::transform(makeup_of, scale.begin(), multiple);
    return local.value * scaled_radius(std::move(scale));
  }

  std::vector<double> met;  // route × class
  const auto multiply = [&](const std::vector<double>& x, std::vector<double>& product) {
    met = x;
    for (std::size_t route = 0; route < spread.by_contact; ++route)
      meet(std::span(met).subspan(route * classes, classes));
    std::ranges::fill(product, 0);
    for (std::size_t c = 0; c < classes; ++c)
      add_product(&matrices[makeup_of[c] * entries], routes, &met[c], &product[c], classes);
  };
  return radius_of(multiply, routes);
}

double ContactSpectrum::radius(const LocalSpread& spread, std::span<const std::uint32_t> makeup_of) {
  double greatest = 1;
  for (const double entry : spread.matrices) greatest = std::isinf(entry) ? greatest : std::max(greatest, entry);
  if (std::ranges::count(spread.matrices, HUGE_VAL) == 0) return finite_radius(spread, makeup_of);
  // An infinite entry counts only if it lies on a chain of infection that comes round, and then the radius rises with
  // it.
  const auto with_cap = [&](double cap) {
    LocalSpread capped = spread;
    std::ranges::replace(capped.matrices, HUGE_VAL, cap * greatest);
    return finite_radius(capped, makeup_of);
  };
  const double lower = with_cap(1e4), higher = with_cap(1e8);
  return higher > 1.01 * lower ? INFINITY : lower;
}

}  // namespace stochata
