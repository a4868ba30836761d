"""The gallery's scenarios, each with its reference value and the way to measure ours beside it."""

import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

GALLERY = Path(__file__).resolve().parents[1] / "scenarios/gallery"


class Outcome:
    """One run of a scenario."""

    def __init__(self, program: str, scratch: Path, scenario: Path, *sets: str) -> None:
        self.program, self.scratch, self.scenario = program, scratch, scenario
        self.path = Path(tempfile.mkdtemp(dir=scratch), "results.h5")
        flags = [f"--set={assignment}" for assignment in sets]
        subprocess.run([program, "run", scenario, "-o", self.path, *flags], check=True, stdout=subprocess.DEVNULL)

    def again(self, *sets: str) -> "Outcome":
        return Outcome(self.program, self.scratch, self.scenario, *sets)

    def summed(self, array: str, axis: str, *names: str) -> Any:
        with h5py.File(self.path) as file:
            return file[array][()][..., np.isin(file[axis].asstr()[()], names)].sum(axis=-1)

    def count(self, *states: str) -> Any:
        """By replicate and row."""
        return self.summed("counts", "state", *states)

    def final(self, *states: str) -> Any:
        return self.count(*states)[:, -1]

    def peak(self, state: str) -> Any:
        return self.count(state).max(axis=1)


@dataclass(frozen=True)
class Entry:
    name: str
    reference: str
    measure: Callable[[Outcome], str]
    figure: str = "Incidence"  # the title of a figure in its report


def over_seeds(run: Outcome, *spared: str) -> str:
    """Covasim gives each run a network and traits of its own, as here each seed does."""
    infected = [50_000 - run.again(f"run.seed={seed}", "run.replicates=1").final(*spared)[0] for seed in range(100)]
    return f"{50_000 - run.final(*spared).mean():,.0f} as shipped, and {np.mean(infected):,.0f} over 100 seeds."


def reed_frost(run: Outcome) -> str:
    sizes = 10 - run.final("S")
    return f"{sizes.mean():.3f}, with a standard error of {sizes.std() / np.sqrt(len(sizes)):.3f}."


def contact_process(run: Outcome) -> str:
    infected = run.count("I").mean(axis=0)
    return f"{np.log10(infected[20] / infected[200]):.2f}, from time 20 to 200."


def lognormal_sir(run: Outcome) -> str:
    with h5py.File(run.path) as file:
        infected = run.count("I") + file["flows"][:, :, 1:].sum(axis=2)  # Starsim also counts those who have just left
    return f"{run.final('S').mean():.0f}, with a peak of {infected.max(axis=1).mean():,.0f}."


def vaccine_doses(run: Outcome) -> str:
    with h5py.File(run.path) as file:
        vaccinated = file["flows"][()][..., file["transition_to"].asstr()[()] == "V"].sum(axis=(1, 2))
    return f"{run.final('I', 'R').mean():,.0f} and {vaccinated.mean():,.0f}."


def cascades(run: Outcome) -> str:
    def share(degree: float) -> str:
        return f"{np.mean(run.again(f'population.mean_degree={degree}').final('Active') > 500):.0%} at {degree}"

    return f"cascades that take over 5% of the agents occur in {', '.join(map(share, [1, 1.5, 5.5, 6, 6.5]))}."


def endemic_sir(run: Outcome) -> str:
    living = run.count("S", "I", "R")
    return f"1/{1 / np.mean(run.count('S') / living):.2f} and {np.mean(run.count('I') / living):.4%}, over 60 years."


def community_size(run: Outcome) -> str:
    small, large = (np.mean(each.final("E", "I") > 0) for each in (run, run.again("population.size=500_000")))
    return (
        f"measles lasts 15 years in {small:.0%} of the runs at 250,000, and in {large:.0%} at 500,000. "
        "That span was chosen with the answer in view."
    )


def measles_towns(run: Outcome) -> str:
    towns = "".join(f"{n},{40_000 // n},{n * 0.7549 % 1},{n * 0.5698 % 1}\n" for n in range(1, 31))
    (run.scratch / "towns.csv").write_text("name,size,x,y\n" + towns)
    scenario = run.scratch / "towns.toml"
    scenario.write_text(run.scenario.read_text().replace("places = 954\nsize = 3_400_000", 'file = "towns.csv"'))
    few = Outcome(run.program, run.scratch, scenario, "run.until=2920", "output.every=1", "run.replicates=12")
    free = np.split(few.summed("group_counts", "state", "I") == 0, [1, 10], axis=2)
    return "{:.0%}, {:.0%} and {:.0%} on those towns.".format(*(part.mean() for part in free))


def cattle_herds(run: Outcome) -> str:
    sizes = run.summed("group_counts", "state", "S", "I", "R")[:, -1].mean(axis=0)
    return "{:.1f}, {:.1f}, {:.1f} and {:.1f} on average.".format(*sizes)


def partnerships(run: Outcome) -> str:
    brief = run.again("population.duration=1", "population.size=5000", "run.replicates=10")
    shipped, weekly = (1 - each.count("S")[:, 401:].mean() / size for each, size in [(run, 500), (brief, 5000)])
    return f"{shipped:.0%}; with ties of one week, {weekly:.1%}."


SECTIONS = {
    "Outbreaks": [
        Entry("reed-frost", "Ball's recursion infects 2.528 of the 10.", reed_frost, "Size of the outbreak"),
        Entry(
            "scale-free-sir",
            "EoN 2.0 infects 28.2% (40 runs; deviation 0.7).",
            lambda run: f"{1 - run.final('S').mean() / 100_000:.1%}.",
        ),
        Entry(
            "textbook-sir",
            "its equations infect 800, with 158 infectious at the peak.",
            lambda run: f"{run.final('R').mean():.0f}. Runs of 1,000 peak higher, at {run.peak('I').mean():.0f}.",
            "All states",
        ),
        Entry(
            "eyam",
            "83 of 254 were spared (Raggett 1982).",
            lambda run: f"a median of {np.median(run.final('S')):.0f}. The rates were chosen to give that.",
            "S, simulated and observed",
        ),
        Entry(
            "contact-process",
            "at the rate 1.6488, the infected share decays with the exponent 0.45 of directed percolation.",
            contact_process,
            "I",
        ),
        Entry("lognormal-sir", "Starsim 3.7.4 spares 412, with a peak of 2,454 (200 runs).", lognormal_sir),
        Entry(
            "covid-severity",
            "Covasim 3.1.8 without reinfection infects 36,184 (40 runs; deviation 1,449).",
            lambda run: over_seeds(run, "S") + " One constant was measured in Covasim with the answer in view.",
        ),
    ],
    "Behaviour and interventions": [
        Entry(
            "behaviour",
            "Epydemix 1.5.0 infects 67,686, with a peak of 19,031 (1,000 runs).",
            lambda run: f"{run.final('I', 'R').mean():,.0f}, with a peak of {run.peak('I').mean():,.0f}.",
            "All states",
        ),
        Entry(
            "vaccine-doses",
            "Epydemix 1.5.0 infects 2,809,598 and vaccinates 601,914 (200 runs). The contacts are from "
            "mobs-lab/mixing-patterns (Apache-2.0), and the ages from the US Census Bureau.",
            vaccine_doses,
        ),
        Entry(
            "test-and-trace",
            "Covasim 3.1.8 infects 4,576 (20 runs; deviation 806), or 5,032 with our simplifications (16 runs).",
            lambda run: over_seeds(run, "S", "SQ"),
        ),
        Entry(
            "threshold-cascades",
            "at the threshold 0.18, the cascade condition holds for mean degrees from 1.02 to 5.76.",
            cascades,
        ),
    ],
    "Populations that change": [
        Entry(
            "endemic-sir",
            "in Keeling and Rohani's equations, S/N = 1/R0 = 1/9.97, and 0.0247% are infected.",
            endemic_sir,
        ),
        Entry(
            "measles-community-size",
            "the critical size is 250,000 to 500,000 (Bartlett; Black).",
            community_size,
        ),
        Entry(
            "measles-towns",
            "on 30 towns, laser-generic 1.1.0 has no case on 11%, 55% and 82% of the days in the largest, the next 9 "
            "and the rest (16 runs).",
            measles_towns,
        ),
        Entry("cattle-herds", "in SimInf the herds end at 7, 26, 15 and 27.", cattle_herds, "I by group"),
        Entry(
            "partnership-sis",
            "the EpiModel Gallery has 35% infected, with more concurrent partners. With ties of one week, pair "
            "equations give 67.5%.",
            partnerships,
            "All states",
        ),
    ],
}
