"""Agent-based epidemics with a swappable source of randomness."""

from importlib.metadata import version
from pathlib import Path

from ._core import InputError, generators, sources
from ._jobs import ScenarioWarning, compare, exact, predict, run, sweep
from ._random import BitGenerator
from ._results import Comparison, Exact, Prediction, Run, Sweep, load

__version__ = version("stochata")

#: The folder of the example scenarios.
SCENARIOS = Path(__file__).parent / "scenarios"

__all__ = [
    "SCENARIOS",
    "BitGenerator",
    "Comparison",
    "Exact",
    "InputError",
    "Prediction",
    "Run",
    "ScenarioWarning",
    "Sweep",
    "compare",
    "exact",
    "generators",
    "load",
    "predict",
    "run",
    "sources",
    "sweep",
]
