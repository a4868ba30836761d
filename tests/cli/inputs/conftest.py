"""A scenario whose files each test supplies."""

import re

import h5py
import pytest

BASE = """\
model = { preset = "si", infection = { probability = 1 } }
population = { kind = "well-mixed", size = 100 }
initial = { I = { count = 1 } }
run = { steps = 6, seed = 1 }
"""


class Inputs:
    """Each setting is `dotted.key=value`."""

    def __init__(self, stochata):
        self.stochata = stochata
        self.write = stochata.write
        self.folder = stochata.folder
        stochata.write("s.toml", BASE)

    def words(self, sets):
        return ["s.toml", *(word for setting in sets for word in ("--set", setting))]

    def check(self, *sets):
        return self.stochata.json("check", *self.words(sets))

    def refusal(self, *sets):
        return self.stochata.refuses("check", *self.words(sets))

    def infected(self, *sets):
        """The number infected in each row of each replicate."""
        self.stochata("run", *self.words(sets), "-o", "out.h5")
        with h5py.File(self.folder / "out.h5") as results:
            return results["counts"][:, :, 1]

    def network(self, content, *sets, kind="network"):
        """The settings for a population from a file with that content."""
        self.write("net", content)
        return [f'population={{kind="{kind}", file="net"}}', *(f"population.{setting}" for setting in sets)]

    def size(self, content, *sets):
        found = self.check(*self.network(content, *sets))
        return found["agents"], found["edges"]

    @staticmethod
    def advice(message):
        """The settings that a message offers, in the form that --set takes."""
        return [
            f"{key}={value}" for key, value in re.findall(r'(\w+) = (\[.*?\]|\{.*\}|".*?"|\d+|true|false)', message)
        ]


@pytest.fixture
def inputs(stochata):
    return Inputs(stochata)
