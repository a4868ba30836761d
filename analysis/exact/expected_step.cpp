#include <stochata/analysis/exact/expected_step.hpp>

#include <algorithm>

#include <fmt/format.h>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_cash_karp54.hpp>

#include <stochata/base/input_error.hpp>

namespace stochata {

void take_expected_step(const Dynamics& dynamics, StepLaws& laws, std::span<const double> parameters,
                        std::uint32_t step, CellCounts& counts, double length) {
  const auto expect = [&](const CellCounts& now, CellCounts& expected, double /*time*/) {
    laws.prepare(now, parameters, step);
    expected = laws.expected(now);
  };
  if (!dynamics.experiment.continuous) return expect(counts, counts, 0);

  namespace odeint = boost::numeric::odeint;
  using Solver = odeint::controlled_runge_kutta<odeint::runge_kutta_cash_karp54<CellCounts>>;
  constexpr double absolute_error = 1e-16, relative_error = 1e-11;
  constexpr int most_tries = 200'000;
  Solver solver{Solver::error_checker_type(absolute_error, relative_error)};
  double time = 0, stride = 0.1;  // in steps
  for (int tries = 0; time < length - 1e-14; ++tries) {
    if (tries == most_tries) {
      throw InputError(fmt::format(
          "the rates at time {:g} are too high to solve the equations over a whole step; use a smaller run.dt, or run",
          StepClock(dynamics.experiment.dt)(step)));
    }
    stride = std::min(stride, length - time);
    solver.try_step(expect, counts, time, stride);
  }
  for (double& count : counts) count = std::max(count, 0.0);
}

}  // namespace stochata
