// Leading eigenvalues of the matrix of contact weights, by itself and as a part of a next-generation matrix.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <stochata/analysis/exact/classes.hpp>
#include <stochata/analysis/exact/leading_eigenvalue.hpp>

namespace stochata {

/// What the cases of one generation bring about within a class. They act by routes: one for each set of states that
/// drives an infection, along the contacts, and then one for each way of being born infected, within the class.
struct LocalSpread {
  std::size_t routes = 0, by_contact = 0;
  /// For each make-up, routes × routes: what the new cases will give off by the row's route, for each unit that arrives
  /// by the column's. Entries may be infinite.
  std::vector<double> matrices;
};

/// Temporal contacts are averaged over their period. The experiment and the parameters must outlive it.
class ContactSpectrum {
 public:
  ContactSpectrum(const Experiment& experiment, std::span<const double> parameters);

  const AgentClasses& classes() const { return classes_; }

  /// Of the contact weights alone.
  double eigenvalue() const { return eigenvalue_; }

  /// Of the next-generation matrix. `makeup_of` goes by class.
  double radius(const LocalSpread& spread, std::span<const std::uint32_t> makeup_of);

  /// Whether every iteration so far ended before it ran out of work.
  bool converged() const { return converged_; }

 private:
  double finite_radius(const LocalSpread& spread, std::span<const std::uint32_t> makeup_of);
  double scaled_radius(std::vector<double> scale);
  double radius_of(const MatrixProduct& multiply, std::size_t routes);
  void meet(std::span<double> values);

  const Population& population_;
  std::span<const double> parameters_;
  AgentClasses classes_;
  std::optional<ContactSums> contacts_;  ///< made when first needed, which for a plain lattice is never
  ContactSums::Sums sums_;
  std::vector<double> load_;
  bool converged_ = true;
  double eigenvalue_ = 0;
};

/// A product in which nothing times infinity is nothing.
inline double product_of(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

}  // namespace stochata
