"""Steers an outbreak from Python: each day's doses go to the contacts of the sick. It needs networkx.

One outbreak runs until it is noticed. From there each policy is tried on forks of it, with the same seeds.
"""

import argparse
from collections.abc import Callable

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import stochata
from numpy.typing import NDArray

PEOPLE, DAYS, NOTICED_AT, DOSES_A_DAY = 20_000, 200, 100, 40

CONTACTS = nx.watts_strogatz_graph(PEOPLE, 10, 0.1, seed=1)
SCENARIO = {
    "model": {
        "states": ["S", "E", "I", "R", "V"],
        "transitions": [
            {"name": "infection", "from": "S", "to": "E", "by": "I", "rate": 0.07},
            {"from": "E", "to": "I", "duration": {"distribution": "gamma", "mean": 4, "sd": 2}},
            {"from": "I", "to": "R", "duration": {"distribution": "gamma", "mean": 5, "sd": 2}},
        ],
    },
    "population": CONTACTS,
    "initial": {"I": {"count": 10}},
    "run": {"time": "continuous", "until": DAYS, "seed": 1},
}

Policy = Callable[[stochata.Replicate, np.random.Generator], None]


def vaccinate(replicate: stochata.Replicate, candidates: NDArray[np.intp], random: np.random.Generator) -> None:
    """Nobody can tell who is incubating, so those get doses too, which are wasted."""
    states = replicate.states
    looks_well = candidates[np.isin(states[candidates], [replicate.state_names.index(name) for name in "SE"])]
    dosed = random.permutation(looks_well)[:DOSES_A_DAY]
    replicate.move(dosed[states[dosed] == replicate.state_names.index("S")], to="V")


def at_random(replicate: stochata.Replicate, random: np.random.Generator) -> None:
    vaccinate(replicate, np.arange(PEOPLE), random)


def around_the_sick(replicate: stochata.Replicate, random: np.random.Generator) -> None:
    # Agents are numbered in the order of their ids, which here are the graph's own numbers.
    contacts = {other for case in replicate.agents_in("I") for other in CONTACTS[case]}
    vaccinate(replicate, np.array(sorted(contacts), np.intp), random)


def follow(replicate: stochata.Replicate, policy: Policy, seed: int) -> list[int]:
    """The infections so far, day by day."""
    random = np.random.default_rng(seed)
    infections = [replicate.flows["infection"]]
    while not replicate.done:
        policy(replicate, random)
        replicate.step()
        infections.append(replicate.flows["infection"])
    return infections


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--forks", type=int, default=30)
    parser.add_argument("--figure", default="adaptive-vaccination.png")
    arguments = parser.parse_args()

    outbreak = stochata.start(SCENARIO)
    so_far = [0]
    while so_far[-1] < NOTICED_AT and not outbreak.done:
        outbreak.step()
        so_far.append(outbreak.flows["infection"])

    policies: dict[str, Policy] = {
        "no vaccine": lambda replicate, random: None,
        f"{DOSES_A_DAY} doses a day, at random": at_random,
        f"{DOSES_A_DAY} doses a day, around the sick": around_the_sick,
    }
    figure, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
    ax.plot(so_far, color="black", label="until it is noticed")
    for (name, policy), colour in zip(policies.items(), ("#D55E00", "#0072B2", "#009E73"), strict=True):
        futures = np.array([follow(outbreak.fork(seed), policy, seed) for seed in range(arguments.forks)])
        days = np.arange(outbreak.time, DAYS + 1)
        ax.plot(days, futures.T, color=colour, alpha=0.2, lw=0.7)
        ax.plot(days, futures.mean(axis=0), color=colour, lw=2, label=name)
        print(f"{name}: {futures[:, -1].mean():.0f} infections")
    ax.set(title=f"Forks of one outbreak among {PEOPLE:,} people", xlabel="day", ylabel="infections so far")
    ax.legend()
    figure.savefig(arguments.figure)


if __name__ == "__main__":
    main()
