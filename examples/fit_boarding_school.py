"""Fits the 1978 boarding-school influenza with Optuna: pip install optuna, then run this file."""

import argparse

import numpy as np
import optuna
import stochata

SCENARIO = stochata.SCENARIOS / "boarding-school.toml"

# Every trial has the same seed, so trials differ by their rates and not by their luck.
MODEL = stochata.Model(SCENARIO, replicates=50)

# The scenario's transitions in order, with the range of each rate, a day.
RANGES = {"infection": (1.0, 5.0), "to bed": (0.1, 2.0), "recovery": (0.1, 1.0)}


def changes(rates: dict[str, float]) -> dict[str, float]:
    return {f"model.transitions.{place}.rate": rates[name] for place, name in enumerate(RANGES)}


def error(trial: optuna.Trial) -> float:
    """The root mean square of the gaps between the data and the median curve, in boys."""
    rates = {name: trial.suggest_float(name, *bounds, log=True) for name, bounds in RANGES.items()}
    (in_bed,) = MODEL.simulate(changes(rates)).expected
    return float(np.sqrt(np.mean((np.median(in_bed, axis=0) - MODEL.observed[0].values) ** 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--figure", default="boarding-school.png")
    arguments = parser.parse_args()

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
    study.optimize(error, n_trials=arguments.trials)
    for name, rate in study.best_params.items():
        print(f"{name}: {rate:.3g} a day")
    print(f"error: {study.best_value:.1f} boys")
    best = stochata.run(SCENARIO, set=changes(study.best_params))
    best.plot("Bed").figure.savefig(arguments.figure)  # type: ignore[union-attr]


if __name__ == "__main__":
    main()
