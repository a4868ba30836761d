"""Agent-based epidemics with a swappable source of randomness."""

from importlib.metadata import version
from pathlib import Path

from ._core import InputError, generators, sources
from ._jobs import ScenarioWarning, compare, exact, run, sweep
from ._random import BitGenerator
from ._results import Comparison, Exact, Run, Sweep, load

__version__ = version("stochata")

#: The folder of the example scenarios.
SCENARIOS = Path(__file__).parent / "scenarios"

__all__ = [
    "SCENARIOS",
    "BitGenerator",
    "Comparison",
    "Exact",
    "InputError",
    "Run",
    "ScenarioWarning",
    "Sweep",
    "compare",
    "exact",
    "generators",
    "load",
    "run",
    "sources",
    "sweep",
]
