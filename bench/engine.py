"""Times the engine beside the plain loop and the peers, checks every answer, and prints tables.

Run it through scripts/bench. Exits with status 1 if an answer is wrong or a target is missed.
"""

import argparse
import itertools
import json
import subprocess
import sys

from device import device_table
from peers import peers_table
from timing import CONFERENCE, MEASURE, STEERING, SUSCEPTIBLE, WORKLOADS, Run, figures_from, heading, medians, row

LANES = ("run.replicates=32",)

# The least speed over the plain loop, with AVX2 or AVX-512. Single replicates of w1 to w4 are to be no slower than in
# the first release, whose ratios on an AMD EPYC these are.
SPEED_TARGETS = {
    "w1": (Run("w1"), 4),
    "w1 × 32": (Run("w1", sets=LANES), 8),
    "w2": (Run("w2"), 13),
    "w3": (Run("w3"), 13),
    "w4": (Run("w4"), 9),
    "w5": (Run("w5"), 10),
    "w6": (Run("w6"), 6),
    "w7": (Run("w7"), 4),
    "w8": (Run("w8"), 0.5),
    "w9": (Run("w9"), 8),
    "w10": (Run("w10"), 5),
    "w11": (Run("w11"), 1),
    "w12": (Run("w12"), 1),
    # Beside w8's loop in discrete time. A case infects a neighbour with probability 1/11, so an outbreak has a mean
    # of 11 cases, with a standard error of 0.8 in 2,000.
    "w8 in continuous time": (Run("w8", sets=("run.time=continuous",), own_answer=(1 - 11e-6, 3.2e-6)), 0.5),
}
MOST_MEGABYTES = {"w1 × 32": 400, "w6": 150}

misses: list[str] = []


def judged(name: str, value: float, unit: str, least: float = 0, most: float = float("inf")) -> str:
    met = least <= value <= most
    if not met:
        misses.append(name)
    target = f"at least {least:.3g}" if least else f"at most {most:.3g}"
    return f"{value:.3g}{unit} ({target}{'' if met else ': missed'})"


def judged_row(name: str, value: float, unit: str, least: float = 0, most: float = float("inf")) -> None:
    row(name, judged(name, value, unit, least, most))


def speed_table(repeats: int) -> None:
    floor = json.loads(subprocess.check_output([MEASURE, "floor"]))
    print(f"\nInstruction set: {floor['simd']}. Philox takes {floor['ns']:.2f} ns for each agent's byte.")
    heading("workload", "plain loop, ms", "Stochata, ms", "ns an agent and step", "ratio", "set-up, s", "peak memory")
    for name, (run, target) in SPEED_TARGETS.items():
        if name == "w9" and not (WORKLOADS / CONFERENCE).exists():
            row(name, f"not run: STOCHATA_DATA must name a folder that holds {CONFERENCE}")
            continue
        plain, engine = medians([Run(run.workload, "plain"), run], repeats)
        megabytes = engine["peak_bytes"] / 1e6
        row(
            name,
            f"{plain['ms']:.4g}",
            f"{engine['ms']:.3g}",
            f"{engine['ns']:.2g}",
            judged(name, plain["ms"] / engine["ms"], "×", least=target),
            f"{engine['setup_seconds']:.2f}",
            judged(f"memory of {name}", megabytes, " MB", most=MOST_MEGABYTES[name])
            if name in MOST_MEGABYTES
            else f"{megabytes:.0f} MB",
        )


def sources_table(repeats: int) -> None:
    """A cheap source can move the answer, which is what the product is there to find, so theirs are not checked."""
    heading("source", "w4, over Philox's time", "w5", "w8")
    sources = ["philox4x32", "xorshift32", "lfsr32", "ap", "ap:hidden=4"]
    times = [
        [figures["ms"] for figures in medians([Run(name, each, same_answer=False) for each in sources], repeats)]
        for name in ["w4", "w5", "w8"]
    ]
    for index, source in enumerate(sources[1:], 1):
        w4, w5, w8 = (each[index] / each[0] for each in times)
        most = 3 if "hidden" in source else 2
        second = judged(f"{source} on w5", w5, "×", most=most) if source.startswith("ap") else f"{w5:.3g}×"
        row(f"`{source}`", judged(f"{source} on w4", w4, "×", most=most), second, f"{w8:.3g}×")


def other_rows(repeats: int) -> None:
    plain, recorded = medians([Run("w6"), Run("w6", sets=("output.transmissions=true",))], repeats)
    judged_row("w6 with transmissions, over w6 without", recorded["ms"] / plain["ms"], "×", most=2)
    # Stays that vary less pass the infection on a little more often, which moves the answer by about 0.01.
    plain, timed = medians([Run("w6"), Run("w6_lognormal", own_answer=(SUSCEPTIBLE["w6"][0], 0.02))], repeats)
    judged_row("w6 with lognormal stays, over w6", timed["ms"] / plain["ms"], "×", most=1.5)
    for name, workload, sets in [("w1 × 32", "w1", LANES), ("w5", "w5", ()), ("w6 × 4", "w6", ("run.replicates=4",))]:
        one, two = medians([Run(workload, sets=sets), Run(workload, threads=2, sets=sets)], repeats)
        judged_row(f"two threads on an ensemble ({name})", one["ms"] / two["ms"], "×", least=1.8)
    one, two = medians([Run("w1"), Run("w1", threads=2)], repeats)
    row("two threads within a replicate (w1)", f"{one['ms'] / two['ms']:.3g}×")
    preset, written = medians([Run("seirs"), Run("six_states")], repeats)
    row("six states by hand, over the SEIRS preset", f"{written['ns'] / preset['ns']:.3g}×")


def changing_population_rows(repeats: int) -> None:
    # The 0.8% of the town that are born in the run add about as much to those who escape.
    turnover = Run("w6_turnover", own_answer=(SUSCEPTIBLE["w6"][0] + 0.004, 0.005))
    plain, with_births, with_tracing = medians([Run("w6"), turnover, Run("w6_tracing")], repeats)
    judged_row("w6 with births and deaths, over w6", with_births["ms"] / plain["ms"], "×", most=1.3)
    judged_row("w6 with tracing, over w6", with_tracing["ms"] / plain["ms"], "×", most=1.5)
    mixed, towns = medians([Run("w4"), Run("measles")], repeats)
    judged_row("measles in 954 towns, over w4, for an agent and step", towns["ns"] / mixed["ns"], "×", most=3)
    judged_row("10⁶ agents in places of 1,000", Run("places").measure()["peak_bytes"] / 1e6, " MB", most=100)
    for workload, steps in [("measles", 730), ("w6_tracing", 200), ("partnerships", 100)]:
        one, ten = (Run(workload, sets=(f"run.steps={n}",), same_answer=False).measure() for n in (steps, 10 * steps))
        growth = ten["peak_bytes"] / one["peak_bytes"]
        judged_row(f"memory over ten times the steps ({workload})", growth, "×", most=1.1)


def steering_rows(repeats: int) -> None:
    for name, *change in [
        ("boarding-school", "model.transitions.0.rate", "2.8"),
        ("boarding-school-fit", "days_in_bed", "2.2"),
    ]:
        times = figures_from(*STEERING, "evaluation", f"{name}.toml", *change)
        judged_row(
            f"one evaluation, beyond its stepping ({name})", times["evaluation"] - times["stepping"], " ms", most=1
        )
    for workload, threads in itertools.product(("w1", "w3", "w4"), (1, 2)):
        # These runs are short, and so need more repeats.
        run, live = medians([Run(workload, each, threads) for each in ("philox4x32", "python")], 3 * repeats)
        name = f"stepping from Python, over a run ({workload}, {'one thread' if threads == 1 else 'two threads'})"
        judged_row(name, live["ms"] / run["ms"], "×", most=1.1)
    for kind in ("discrete", "continuous"):
        times = figures_from(*STEERING, "filter", kind)
        judged_row(f"a filter in {kind} time, over its stepping", times["filter"] / times["stepping"], "×", most=1.5)


def scaling_rows(repeats: int) -> None:
    for what, workload, small, large in [
        ("agents", "w3", "population.height=1000", "population.height=10000"),
        ("agents", "w4", "population.size=1e6", "population.size=1e7"),
        ("steps", "w3", "run.steps=100", "run.steps=1000"),
        ("replicates", "w5", "run.replicates=200", "run.replicates=2000"),
    ]:
        one, ten = medians([Run(workload, sets=(size,), same_answer=False) for size in (small, large)], repeats)
        growth = f"{10 * ten['ns'] / one['ns']:.3g}× the time, {ten['peak_bytes'] / one['peak_bytes']:.3g}× the memory"
        row(f"ten times the {what} ({workload})", growth)


def large_rows() -> None:
    for name, workload, size, most in [
        ("10⁹ well-mixed agents", "w4", "1e9", 3),
        ("a graph of 10⁸ agents", "w1", "1e8", 12),
    ]:
        large = Run(workload, sets=(f"population.size={size}", "run.steps=5"), same_answer=False).measure()
        timing = f"; {large['setup_seconds']:.0f} s to set up, {large['ns']:.2f} ns"
        row(f"{name}, 5 steps", judged(name, large["peak_bytes"] / 1e9, " GB", most=most) + timing)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs to take each median over")
    parser.add_argument("--no-large", action="store_true", help="leave out the runs that need gigabytes")
    parser.add_argument("--no-peers", action="store_true", help="leave out other simulators, and their installation")
    parser.add_argument("--backend", help="time only this device, opencl or opencl:N, beside the processor")
    arguments = parser.parse_args()
    if arguments.backend:
        device_table(arguments.backend, arguments.repeats)
        return
    speed_table(arguments.repeats)
    sources_table(arguments.repeats)
    heading("measure", "value (target)")
    other_rows(arguments.repeats)
    changing_population_rows(arguments.repeats)
    steering_rows(arguments.repeats)
    scaling_rows(arguments.repeats)
    if not arguments.no_large:
        large_rows()
    if not arguments.no_peers:
        peers_table(arguments.repeats)
    if misses:
        sys.exit("\nmissed: " + "; ".join(misses))


if __name__ == "__main__":
    main()
