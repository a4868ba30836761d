"""Three small scenarios, and how to run them and read their results."""

import h5py

SIR = """
title = "Grippe à l'école"
[model]
preset = "sir"
infection = { rate = 0.6 }
recovery = { rate = 0.2 }
[population]
kind = "groups"
names = ["jeunes", "âgés"]
sizes = [120, 80]
matrix = [[1.0, 0.4], [0.6, 0.5]]
[initial]
I = { count = 4 }
[run]
time = "discrete"
steps = 45
dt = 0.1
replicates = 70
seed = 5
[output]
every = 2
agents = true
groups = true
transmissions = true
first_entry = true
"""

PLAIN = """
[model]
preset = "sis"
infection = { probability = 0.3 }
recovery = { probability = 0.1 }
[population]
kind = "well-mixed"
size = 100
[initial]
I = { count = 20 }
[run]
steps = 20
replicates = 5
seed = 1
"""

ONE_CASE = """
[model]
preset = "sir"
infection = { rate = 0.5 }
recovery = { rate = 0.25 }
[population]
kind = "well-mixed"
size = 2000
[initial]
I = { count = 1 }
[run]
time = "continuous"
until = 128
replicates = 100
seed = 1
"""


def run(stochata, scenario, *flags, output="out.h5"):
    stochata.write("scenario.toml", scenario)
    stochata("run", "scenario.toml", "-o", output, *flags)
    return stochata.folder / output


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
    return found
