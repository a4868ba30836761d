#!/usr/bin/python3
"""Times loading a random edge list beside networkx.read_edgelist, and checks that both find the same graph.

usage: bench/edge_list.py [EDGES]    (default: 10 million, on a tenth as many ids)

The target is for loading, timed as a whole `stochata run` of one step. `stochata check` is timed too: it supplies the
counts, and also finds the leading eigenvalue.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx
import numpy

TARGET = 10
BINARY = Path(os.environ.get("STOCHATA_BINARY", Path(__file__).resolve().parent.parent / "build" / "stochata"))
SCENARIO = """
model = { preset = "si", infection = { probability = 0.1 } }
population = { kind = "network", file = "edges.txt" }
initial = { I = { count = 1 } }
run = { steps = 1, seed = 1 }
"""


def write_edges(path: Path, edges: int) -> None:
    pairs = numpy.random.default_rng(1).integers(edges // 10, size=(edges, 2))
    with path.open("w") as file:
        for block in numpy.array_split(pairs, 100):
            file.write("%d %d\n" * len(block) % tuple(block.ravel().tolist()))


def stochata(*arguments: str | Path) -> tuple[float, bytes]:
    before = os.times()
    output = subprocess.check_output([BINARY, *arguments])
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system, output


def load_with_networkx(path: Path) -> tuple[float, int, int]:
    start = time.process_time()
    graph = networkx.read_edgelist(path, nodetype=int, data=False)
    seconds = time.process_time() - start
    return seconds, len(graph), graph.number_of_edges() - networkx.number_of_selfloops(graph)


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_edges(folder / "edges.txt", int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000)
        (folder / "scenario.toml").write_text(SCENARIO)
        run_seconds, _ = stochata("run", folder / "scenario.toml", "--threads", "1", "-o", folder / "out.h5")
        check_seconds, description = stochata("check", folder / "scenario.toml", "--json")
        their_seconds, agents, edges = load_with_networkx(folder / "edges.txt")
    print(f"networkx {networkx.__version__:7}{their_seconds:7.2f} CPU s  {agents} agents  {edges} edges")
    for label, seconds in ("stochata run", run_seconds), ("stochata check", check_seconds):
        print(f"{label:16}{seconds:7.2f} CPU s  {their_seconds / seconds:.1f} times as fast")
    found = json.loads(description)
    if (found["agents"], found["edges"]) != (agents, edges):
        sys.exit(f"the graphs differ: stochata has {found['agents']} agents and {found['edges']} edges")
    if their_seconds < TARGET * run_seconds:
        sys.exit(f"loading misses the target of {TARGET} times")
    return 0


if __name__ == "__main__":
    sys.exit(main())
