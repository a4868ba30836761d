"""How far the steps that `ap` is given are from continuous time, on random scenarios with rates and no run.time.

python3 bench/fine_steps.py build/stochata [SCENARIOS [FIRST]]

It exits with status 1 if an attack rate, or the height or time of a peak, is off by more than 3% beyond its noise.
"""

import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

TOLERATED, STANDARD_ERRORS, AGENTS, REPLICATES = 0.03, 3, 4000, 60


def random_scenario(chance: random.Random) -> str:
    def between(low: float, high: float) -> float:
        return round(math.exp(chance.uniform(math.log(low), math.log(high))), 3)

    def stay(mean: float) -> str:
        gamma = f'duration = {{ distribution = "gamma", mean = {mean}, sd = {mean / 2} }}'
        rate = f"rate = {1 / mean}"
        return chance.choice([rate, rate, f"{rate}, stages = 3", f"duration = {mean}", gamma])

    degree = chance.choice([4, 8, 20])
    population, contacts = chance.choice(
        [
            (f'kind = "well-mixed", size = {AGENTS}', 1.0),
            (f'kind = "well-mixed", size = {AGENTS}', 1.0),
            (f'kind = "groups", sizes = [{AGENTS // 4}, {3 * AGENTS // 4}], matrix = [[9, 3], [1, 4]]', 9.5),
            (f'kind = "erdos-renyi", size = {AGENTS}, mean_degree = {degree}', degree - 1),
            (f'kind = "barabasi-albert", size = {AGENTS}, mean_degree = {degree}', 2 * degree),
            ('kind = "lattice", width = 64, height = 64', 0.8),
        ]
    )
    preset = chance.choice(["si", "sis", "sir", "sir", "sirs", "seir", "seir", "seirs"])
    infectious, latent = between(1, 12), between(0.5, 6)
    lines = [f'model.preset = "{preset}"', f"model.infection.rate = {between(1.1, 10) / infectious / contacts}"]
    if preset != "si":
        lines.append(f"model.recovery = {{ {stay(infectious)} }}")
    if preset.startswith("se"):
        lines.append(f"model.onset = {{ {stay(latent)} }}")
    if preset.endswith("rs"):
        lines.append(f"model.waning.rate = {1 / between(20, 200)}")
    generation = infectious + (latent if preset.startswith("se") else 0)
    return "\n".join(
        [
            *lines,
            f"population = {{ {population} }}",
            f"initial.I.fraction = {between(0.01, 0.04)}",
            f"run = {{ until = {math.ceil(between(4, 14) * generation)}, replicates = {REPLICATES}, seed = 1 }}",
        ]
    )


def outcomes(program: str, folder: Path, *flags: str) -> dict[str, np.ndarray]:
    """Of each replicate. A peak's time is the centre of the rows near its height, since a flat peak has no other."""
    subprocess.run([program, "run", "s.toml", "-o", "s.h5", *flags], cwd=folder, check=True, capture_output=True)
    with h5py.File(folder / "s.h5") as file:
        infectious = file["counts"][:, :, list(file["state"].asstr()).index("I")].astype(float)
        incidence, time = file["flows"][:, :, 0].astype(float), file["time"][()]
    weights = (incidence / np.maximum(1, incidence.max(axis=1, keepdims=True))) ** 4 + 1e-12
    return {
        "attack rate": incidence.sum(axis=1),
        "peak of prevalence": infectious.max(axis=1),
        "peak of incidence": incidence.max(axis=1),
        "time of the peak": weights @ time / weights.sum(axis=1),
    }


def main(program: str, scenarios: int = 200, first: int = 0) -> int:
    errors: dict[str, list[tuple[float, float]]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(first, first + scenarios):
            (Path(scratch) / "s.toml").write_text(random_scenario(random.Random(number)))
            exact = outcomes(program, Path(scratch), "--replicates", str(4 * REPLICATES))
            for name, stepped in outcomes(program, Path(scratch), "--rng", "ap:reconfigure=1").items():
                noise = math.sqrt(sum(np.var(each, ddof=1) / len(each) for each in (stepped, exact[name])))
                mean = exact[name].mean()
                errors.setdefault(name, []).append((abs(stepped.mean() / mean - 1), noise / mean))
    missed = 0
    print(f"{'':20}{'median error':>14}{'median noise':>14}{'worst beyond noise':>20}")
    for name, pairs in errors.items():
        error, noises = np.array(pairs).T
        beyond = error - STANDARD_ERRORS * noises
        missed += int(np.count_nonzero(beyond > TOLERATED))
        worst = f"{beyond.max():20.1%} (no. {first + beyond.argmax()})"
        print(f"{name:20}{np.median(error):14.1%}{np.median(noises):14.1%}{worst}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(str(Path(sys.argv[1]).resolve()), *map(int, sys.argv[2:])))
