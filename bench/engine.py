"""Times the engine beside the plain loop and the peers, checks every answer, and prints tables.

Run it through scripts/bench. Exits with status 1 if an answer is wrong or a target is missed. The targets of w1 to
w4 are for AVX-512; a processor without it is held to half of each.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time

from peers import peers_table
from timing import (
    AGENT_STEPS,
    MEASURE,
    ROOT,
    SUSCEPTIBLE,
    Figures,
    Run,
    check_answer,
    figures_from,
    heading,
    medians,
    row,
    scenario_of,
)

SPEED_TARGETS = {"w1": 8, "w2": 35, "w3": 22, "w4": 11}

misses: list[str] = []


def judged(name: str, value: float, unit: str, least: float = 0, most: float = float("inf")) -> str:
    met = least <= value <= most
    if not met:
        misses.append(name)
    target = f"at least {least:.3g}" if least else f"at most {most:.3g}"
    return f"{value:.3g}{unit} ({target}{'' if met else ': missed'})"


def judged_row(name: str, value: float, unit: str, least: float = 0, most: float = float("inf")) -> None:
    row(name, judged(name, value, unit, least, most))


class WholeProcess:
    """w5 by the program, from its start to its exit, with the results file, the checkpoint and the summary."""

    def measure(self) -> Figures:
        with tempfile.TemporaryDirectory() as folder:
            command = [str(ROOT / "build/stochata"), "run", scenario_of("w5"), "-o", f"{folder}/w5.h5", "--json"]
            start = time.perf_counter()
            output = subprocess.check_output([*command, "--threads", "1"])
            seconds = time.perf_counter() - start
        check_answer("stochata run w5", json.loads(output)["final"]["S"]["mean"] / 1000, SUSCEPTIBLE["w5"])
        return {"ns": 1e9 * seconds / AGENT_STEPS["w5"]}


def speed_table(repeats: int) -> dict[str, list[Figures]]:
    simd = json.loads(subprocess.check_output([MEASURE, "floor"]))["simd"]
    wide = simd.startswith("avx512")
    print(f"\nInstruction set: {simd}" + ("" if wide else ", so the targets are half of those for AVX-512"))
    heading("workload", "plain loop, ns", "engine, ns", "ratio", "with AVX2 only", "over the generator's floor")
    measured = {}
    for name, target in SPEED_TARGETS.items():
        plain, engine, avx2 = measured[name] = medians([Run(name, "plain"), Run(name), Run(name, simd="avx2")], repeats)
        ratio = plain["ns"] / engine["ns"]
        row(
            name,
            f"{plain['ns']:.1f}",
            f"{engine['ns']:.2f}",
            judged(name, ratio, "×", least=target if wide else target / 2),
            judged(f"{name} with AVX2", plain["ns"] / avx2["ns"], "×", least=ratio / 2),
            f"{engine['ns'] / figures_from(MEASURE, 'floor')['ns']:.1f}×",
        )
    return measured


def other_rows(repeats: int, measured: dict[str, list[Figures]]) -> None:
    plain, engine, _ = measured["w1"]
    judged_row("building w1's graph", engine["setup_seconds"], " s", most=plain["setup_seconds"])
    judged_row("peak memory of w1", engine["peak_bytes"] / 1e6, " MB", most=150)
    w1, w1_shared, whole, w5, w5_shared = medians(
        [Run("w1"), Run("w1", threads=2), WholeProcess(), Run("w5"), Run("w5", threads=2)], repeats
    )
    judged_row("w5, the whole process, beside w1", whole["ns"], " ns", most=w1["ns"])
    judged_row("two threads on an ensemble (w5)", w5["ns"] / w5_shared["ns"], "×", least=1.8)
    judged_row("two threads within a replicate (w1)", w1["ns"] / w1_shared["ns"], "×", least=1.5)
    preset, written = medians([Run("seirs"), Run("six_states")], repeats)
    judged_row("six states by hand, over the SEIRS preset", written["ns"] / preset["ns"], "×", most=1.5)
    plain, ap = medians([Run("w3", "plain"), Run("w3", "ap")], repeats)
    judged_row("w3 with `ap`, tables included, beside the plain loop", ap["ns"], " ns", most=plain["ns"])
    judged_row("its memory for each agent and state", ap["peak_bytes"] / 2e6, " bytes", most=300)


def scaling_rows(repeats: int) -> None:
    for what, workload, small, large in [
        ("agents", "w3", "population.height=1000", "population.height=10000"),
        ("agents", "w4", "population.size=1e6", "population.size=1e7"),
        ("steps", "w3", "run.steps=100", "run.steps=1000"),
        ("replicates", "w5", "run.replicates=200", "run.replicates=2000"),
    ]:
        one, ten = medians([Run(workload, sets=(small,)), Run(workload, sets=(large,))], repeats)
        judged_row(f"ten times the {what} ({workload}): time", 10 * ten["ns"] / one["ns"], "×", most=12)
        if what != "agents":
            judged_row(
                f"ten times the {what} ({workload}): memory", ten["peak_bytes"] / one["peak_bytes"], "×", most=1.05
            )


def large_rows() -> None:
    for name, workload, size, most in [
        ("10⁹ well-mixed agents", "w4", "1e9", 3),
        ("a graph of 10⁸ agents", "w1", "1e8", 12),
    ]:
        large = Run(workload, sets=(f"population.size={size}", "run.steps=5")).measure()
        timing = f"; {large['setup_seconds']:.0f} s to set up, {large['ns']:.2f} ns"
        row(f"{name}, 5 steps", judged(name, large["peak_bytes"] / 1e9, " GB", most=most) + timing)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs to take each median over")
    parser.add_argument("--no-large", action="store_true", help="leave out the runs that need gigabytes")
    parser.add_argument("--no-peers", action="store_true", help="leave out other simulators, and their installation")
    arguments = parser.parse_args()
    measured = speed_table(arguments.repeats)
    heading("measure", "value (target)")
    other_rows(arguments.repeats, measured)
    scaling_rows(arguments.repeats)
    if not arguments.no_large:
        large_rows()
    if not arguments.no_peers:
        peers_table(arguments.repeats)
    if misses:
        sys.exit("\nmissed: " + "; ".join(misses))


if __name__ == "__main__":
    main()
