"""Runs a workload in a process of its own, checks its answer, and prints tables of the figures."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

ROOT = Path(__file__).resolve().parent.parent
MEASURE = ROOT / "build" / "bench" / "bench_measure"

# The share still susceptible at the end, which the plain loop and the engine must both give. Among a million
# agents it varies by about 0.001 between seeds; a transition probability that is off by 3% moves it by 0.01 or more.
SUSCEPTIBLE = {"w1": 0.384, "w2": 0.126, "w3": 0.297, "w4": 0.107, "w5": 0.387}
TOLERANCE = 0.005

AGENT_STEPS = {"w1": 1e8, "w2": 2e8, "w3": 1e8, "w4": 1.5e8, "w5": 2e8}

Figures = dict[str, float]


def scenario_of(workload: str) -> str:
    return str(ROOT / "bench" / "workloads" / f"{workload}.toml")


def check_answer(who: object, share: float, expected: float, tolerance: float = TOLERANCE) -> None:
    if abs(share - expected) > tolerance:
        sys.exit(f"wrong answer: {who} leaves {share:.4f} susceptible, not {expected}")


def figures_from(*command: str | Path, **environment: str) -> Figures:
    """The command ends by printing a flat JSON object."""
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, env=os.environ | environment).stdout
    return {key: value for key, value in json.loads(output[output.rindex(b"{") :]).items() if key != "simd"}


class Measurable(Protocol):
    def measure(self) -> Figures: ...


@dataclass(frozen=True)
class Run:
    """One way to run a workload: by the engine with a draw source, or by the plain loop."""

    workload: str
    source: str = "philox4x32"
    threads: int = 1
    sets: tuple[str, ...] = ()
    simd: str = ""

    def measure(self) -> Figures:
        arguments = [scenario_of(self.workload), self.source, str(self.threads), *self.sets]
        if self.source == "plain":
            arguments = ["plain", self.workload]
        figures = figures_from(MEASURE, *arguments, **({"STOCHATA_SIMD": self.simd} if self.simd else {}))
        figures["ns"] = 1e9 * figures["stepping_seconds"] / (figures.get("agent_steps") or AGENT_STEPS[self.workload])
        # The shared input moves the answer, which is that source's point.
        if self.workload in SUSCEPTIBLE and not self.sets and self.source != "ap":
            check_answer(self, figures["susceptible_share"], SUSCEPTIBLE[self.workload])
        return figures


def medians(runs: Sequence[Measurable], repeats: int) -> list[Figures]:
    """The runs take turns, so that a busy moment of the machine slows all of them alike."""
    rounds = [[run.measure() for run in runs] for _ in range(repeats)]
    return [{key: statistics.median(one[key] for one in each) for key in each[0]} for each in zip(*rounds, strict=True)]


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
