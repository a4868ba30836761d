#!/usr/bin/python3
"""Times loading a random edge list beside networkx.read_edgelist, and checks that both find the same graph.

usage: bench/edge_list.py [EDGES]    (default: 10 million, on a tenth as many ids)

The time of `stochata check` is that of the whole command: reading, checksum, merging and the leading eigenvalue.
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


def load_with_stochata(scenario: Path) -> tuple[float, int, int]:
    before = os.times()
    found = json.loads(subprocess.check_output([BINARY, "check", scenario, "--json"]))
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, found["agents"], found["edges"]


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
        ours = load_with_stochata(folder / "scenario.toml")
        theirs = load_with_networkx(folder / "edges.txt")
    for label, (seconds, agents, edges) in ("stochata check", ours), (f"networkx {networkx.__version__}", theirs):
        print(f"{label:16}{seconds:7.2f} CPU s  {agents} agents  {edges} edges")
    ratio = theirs[0] / ours[0]
    print(f"{ratio:.1f} times as fast; the target is {TARGET}")
    if ours[1:] != theirs[1:]:
        print("the graphs differ", file=sys.stderr)
    return 0 if ours[1:] == theirs[1:] and ratio >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
