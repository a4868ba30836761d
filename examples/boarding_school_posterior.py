"""Fits the 1978 boarding-school influenza, with its uncertainty: pip install "stochata[fit]", then run this file."""

import argparse

import numpy as np
import stochata
from scipy import stats

# Each has the median 2, and lies between 0.9 and 4.6 with a probability of 90%.
PRIORS = {name: stats.lognorm(0.5, scale=2) for name in ("beta", "days_infectious", "days_in_bed")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=500, help="for each walker")
    parser.add_argument("--figure", default="boarding-school-posterior.png")
    arguments = parser.parse_args()

    scenario = stochata.SCENARIOS / "boarding-school-fit.toml"
    fitted = stochata.fit(scenario, PRIORS, draws=arguments.draws, warmup=arguments.draws // 8)
    draws = {name: fitted.posterior[name].values for name in PRIORS}
    draws["R0"] = draws["beta"] * draws["days_infectious"]
    for name, values in draws.items():
        low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
        print(f"{name}: {median:.2f} (90%: {low:.2f} to {high:.2f})")
    stochata.plot_fit(fitted).savefig(arguments.figure)


if __name__ == "__main__":
    main()
