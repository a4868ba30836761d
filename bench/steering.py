"""Times steering and fitting from Python, and prints the figures as JSON.

bench/engine.py runs this where the package is installed.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable, Mapping

import stochata


def in_turns(jobs: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The medians, in milliseconds. The jobs take turns, so that a busy moment slows all of them alike."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(1e3 * (time.perf_counter() - start))
    return {name: statistics.median(each) for name, each in times.items()}


def evaluation(scenario: str, values: Mapping[str, float], rounds: int) -> dict[str, float]:
    """One replicate through the loaded form, and the same replicate's steps alone."""
    model = stochata.Model(stochata.SCENARIOS / scenario, replicates=1)
    waiting = [model.start(values) for _ in range(rounds)]
    stepped = []

    def step() -> None:
        stepped.append(waiting.pop())
        stepped[-1].step(10**9)

    times = in_turns({"evaluation": lambda: model.simulate(values), "stepping": step}, rounds)
    if model.simulate(values).counts[0, -1].tolist() != stepped[0].counts.tolist():
        sys.exit(f"wrong answer: the two ways through {scenario} end apart")
    return times


def live_stepping(path: str, threads: int) -> dict[str, float]:
    """A step at a time, reading the counts after each. The figures are those that bench_measure gives for a run."""
    model = stochata.Model(path, threads=threads)
    start = time.perf_counter()
    replicate = model.start()
    while not replicate.done:
        replicate.step()
        susceptible = replicate.counts["S"]
    return {"stepping_seconds": time.perf_counter() - start, "susceptible_share": susceptible / model.agents}


def filtering(time_kind: str, rounds: int) -> dict[str, float]:
    """A filter, and as many replicates to its last observation without any weighing or resampling."""
    sets = {
        "run.time": time_kind,
        "run.until": 13,
        "output.every": 10**6,
        "run.dt": 1 if time_kind == "continuous" else 0.025,
    }
    model = stochata.Model(stochata.SCENARIOS / "boarding-school.toml", replicates=1000, threads=1, set=sets)
    return in_turns({"filter": lambda: model.likelihood(particles=1000), "stepping": model.simulate}, rounds)


def main() -> None:
    match sys.argv[1:]:
        case ["live", path, threads]:
            figures = live_stepping(path, int(threads))
        case ["evaluation", scenario, key, value]:
            figures = evaluation(scenario, {key: float(value)}, rounds=300)
        case ["filter", time_kind]:
            figures = filtering(time_kind, rounds=7)
        case _:
            sys.exit("usage: live SCENARIO THREADS | evaluation NAME KEY VALUE | filter discrete|continuous")
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
