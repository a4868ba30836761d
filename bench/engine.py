"""Times the engine beside the plain loop, checks every answer, and prints a table. Run it through scripts/bench.

Exits with status 1 if an answer is wrong or a target is missed. The speed targets are for AVX-512.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MEASURE = ROOT / "build" / "bench" / "bench_measure"

# The share still susceptible at the end, which the plain loop and the engine must both give. Among a million
# agents it varies by about 0.001 between seeds; a transition probability that is off by 3% moves it by 0.01 or more.
SUSCEPTIBLE = {"w1": 0.384, "w2": 0.126, "w3": 0.297, "w4": 0.107}
TOLERANCE = 0.005

AGENT_STEPS = {"w1": 1e8, "w2": 2e8, "w3": 1e8, "w4": 1.5e8}
SPEED_TARGETS = {"w1": 3, "w2": 12, "w3": 12, "w4": 6}

Figures = dict[str, float]


@dataclass(frozen=True)
class Run:
    """One way to run a workload: by the engine with a draw source, or by the plain loop."""

    workload: str
    source: str = "philox4x32"
    threads: int = 1
    sets: tuple[str, ...] = ()
    simd: str = ""

    def measure(self) -> Figures:
        scenario = str(ROOT / "bench" / "workloads" / f"{self.workload}.toml")
        plain = self.source == "plain"
        arguments = ["plain", self.workload] if plain else [scenario, self.source, str(self.threads), *self.sets]
        environment = os.environ | ({"STOCHATA_SIMD": self.simd} if self.simd else {})
        output = subprocess.run([MEASURE, *arguments], check=True, stdout=subprocess.PIPE, env=environment).stdout
        figures: Figures = {key: value for key, value in json.loads(output).items() if key != "simd"}
        figures["ns"] = 1e9 * figures["stepping_seconds"] / figures.get("agent_steps", AGENT_STEPS.get(self.workload, 0))
        share = figures["susceptible_share"]
        if self.workload in SUSCEPTIBLE and not self.sets and abs(share - SUSCEPTIBLE[self.workload]) > TOLERANCE:
            sys.exit(f"wrong answer: {self} leaves {share:.4f} susceptible, not {SUSCEPTIBLE[self.workload]}")
        return figures


def medians(runs: Sequence[Run], repeats: int) -> list[Figures]:
    """The runs take turns, so that a busy moment of the machine slows all of them alike."""
    rounds = [[run.measure() for run in runs] for _ in range(repeats)]
    return [{key: statistics.median(one[key] for one in each) for key in each[0]} for each in zip(*rounds, strict=True)]


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def verdict(target: str, met: bool, misses: list[str]) -> str:
    if not met:
        misses.append(target)
    return f"{target}: {'met' if met else 'MISSED'}"


def main_table(repeats: int, misses: list[str]) -> Figures:
    row("workload", "plain loop, ns", "engine, ns", "ratio", "target", "AVX2 ratio", "2 threads", "set-up, s (plain)")
    row(*["---"] * 8)
    peaks = {}
    for name, target in SPEED_TARGETS.items():
        runs = [Run(name, "plain"), Run(name), Run(name, simd="avx2"), Run(name, threads=2)]
        plain, engine, avx2, two = medians(runs, repeats)
        ratio = plain["ns"] / engine["ns"]
        peaks[name] = engine["peak_bytes"]
        row(
            name,
            f"{plain['ns']:.1f}",
            f"{engine['ns']:.2f}",
            f"{ratio:.1f}×",
            verdict(f"{target}×", ratio >= target, misses),
            f"{plain['ns'] / avx2['ns']:.1f}×",
            f"{engine['ns'] / two['ns']:.2f}×",
            f"{engine['setup_seconds']:.2f} ({plain['setup_seconds']:.2f})",
        )
    return peaks


def other_table(repeats: int, w1_peak: float, misses: list[str]) -> None:
    row("measure", "value")
    row("---", "---")
    row("peak memory of w1", f"{w1_peak / 1e6:.0f} MB; " + verdict("under 150", w1_peak < 150e6, misses))
    each = Run("w4", sets=("population.size=100_000_000", "run.steps=5")).measure()["peak_bytes"] / 1e8
    row("peak memory of 10⁸ well-mixed agents", f"{each:.2f} bytes an agent; " + verdict("under 4", each < 4, misses))
    one, two = medians([Run("w5"), Run("w5", threads=2)], repeats)
    row("w5, without output", f"{one['ns']:.2f} ns; {one['ns'] / two['ns']:.2f}× as fast on 2 threads")
    preset, written = medians([Run("seirs"), Run("six_states")], repeats)
    row("SEIRS preset; six states by hand", f"{preset['ns']:.2f} ns; {written['ns']:.2f} ns")
    # The shared input moves the answer, which is this source's point; so it is not checked.
    (ap,) = medians([Run("w3", "ap", sets=("run.seed=1",))], repeats)
    row("w3 with `ap`, tables included", f"{ap['ns']:.2f} ns; {ap['peak_bytes'] / 2e6:.0f} bytes an agent and state")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs to take each median over")
    repeats = parser.parse_args().repeats
    misses: list[str] = []
    peaks = main_table(repeats, misses)
    print()
    other_table(repeats, peaks["w1"], misses)
    if misses:
        sys.exit("missed: " + ", ".join(misses))


if __name__ == "__main__":
    main()
