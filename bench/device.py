"""Times an OpenCL device beside the processor, and counts what passes between the two."""

import subprocess
import sys
from dataclasses import replace

from timing import BUILD, CONFERENCE, WORKLOADS, Run, heading, medians, row

# A device steps 32 replicates for little more than the price of one. A cheap source can move the answer, so with `ap`
# the device is held only to the processor's.
TILE = ("run.replicates=32",)
RUNS = {
    "w1 × 32": Run("w1", threads=0, sets=TILE),
    "w4 × 32": Run("w4", threads=0, sets=TILE),
    "w4 × 32 with `ap`": Run("w4", "ap", threads=0, sets=TILE, same_answer=False),
    "w5": Run("w5", threads=0),
    "w6 × 32": Run("w6", threads=0, sets=TILE),
    "w9": Run("w9", threads=0),
    "w9 with `ap`": Run("w9", "ap", threads=0, same_answer=False),
}


def device_table(backend: str, repeats: int) -> None:
    for where in (backend, "cpu"):
        print(flush=True)
        subprocess.run(
            [BUILD / "stochata", "rng", "bench", "philox4x32", "threefry4x32", "--backend", where], check=True
        )
    heading("workload", "processor, ms", "device, ms", "ratio", "launches a step", "bytes sent", "bytes received")
    for name, run in RUNS.items():
        if run.workload == "w9" and not (WORKLOADS / CONFERENCE).exists():
            row(name, f"not run: STOCHATA_DATA must name a folder that holds {CONFERENCE}")
            continue
        on_device = replace(run, backend=backend)
        # This also has the driver compile its kernels. What it sends and gets back is not that of the later steps.
        start = replace(on_device, sets=(*run.sets, "run.steps=1"), same_answer=False).measure()
        processor, device = medians([run, on_device], repeats)
        if processor["susceptible_share"] != device["susceptible_share"]:
            sys.exit(f"wrong answer: the device and the processor differ on {name}")
        each_step = [
            (device[key] - start[key]) / (device["steps"] - 1) for key in ("launches", "bytes_sent", "bytes_received")
        ]
        times = [f"{figures['ms'] * figures['replicates']:,.0f}" for figures in (processor, device)]
        row(name, *times, f"{processor['ms'] / device['ms']:.2g}", *(f"{value:,.0f}" for value in each_step))
