"""Agent-based epidemics with a swappable source of randomness."""

from importlib.metadata import version
from pathlib import Path

from . import _process  # noqa: F401 (first, since it loads the native part)
from ._core import InputError, generators, sources
from ._fit import FitWarning, fit
from ._jobs import ScenarioWarning, compare, exact, predict, run, sweep
from ._model import Likelihood, Model, likelihood, start
from ._plots import plot_fit
from ._random import BitGenerator
from ._replicate import Replicate
from ._results import Comparison, Exact, Prediction, Run, Sweep, load
from ._trajectories import Trajectories

__version__ = version("stochata")

#: The folder of the example scenarios.
SCENARIOS = Path(__file__).parent / "scenarios"

__all__ = [
    "SCENARIOS",
    "BitGenerator",
    "Comparison",
    "Exact",
    "FitWarning",
    "InputError",
    "Likelihood",
    "Model",
    "Prediction",
    "Replicate",
    "Run",
    "ScenarioWarning",
    "Sweep",
    "Trajectories",
    "compare",
    "exact",
    "fit",
    "generators",
    "likelihood",
    "load",
    "plot_fit",
    "predict",
    "run",
    "sources",
    "start",
    "sweep",
]
