"""A replicate that the caller steps, reads and changes."""

import functools
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._core import InputError

MOST_STEPS = 2**32 - 1


class Counts(np.ndarray[Any, np.dtype[np.int64]]):
    """The agents in each state at one time: an array that also takes a state's name as its index."""

    # Whatever is made from one, such as a slice or a sum, has no names.
    _names: tuple[str, ...] = ()

    @classmethod
    def of(cls, counts: list[int], names: tuple[str, ...]) -> Self:
        array = np.array(counts, np.int64).view(cls)
        array._names = names
        return array

    def keys(self) -> tuple[str, ...]:
        """The states, so that `dict(counts)` works."""
        return self._names

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[place_of(key, self._names) if isinstance(key, str) else key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return (Counts.of, (self.tolist(), self._names))

    def __repr__(self) -> str:
        return f"Counts({dict(zip(self._names, self.tolist(), strict=True))})" if self._names else repr(self[...])

    __str__ = __repr__


def place_of(state: str, names: tuple[str, ...]) -> int:
    if state not in names:
        raise InputError(f"there is no state {state!r}; the states are {', '.join(names)}")
    return names.index(state)


class Replicate:
    """One replicate, under way. Left alone, it gives the bits of that replicate in a run. `start` makes one."""

    def __init__(self, native: _core.Replicate) -> None:
        self._native = native
        self.state_names = tuple(native.state_names())

    def step(self, steps: int = 1) -> int:
        """Takes so many steps, or as many as the run has left, and returns their number."""
        if not isinstance(steps, numbers.Integral) or steps < 0:
            raise InputError(f"steps is {steps!r}, but must be a whole number that is not negative")
        return self._native.step(min(int(steps), MOST_STEPS))

    @property
    def time(self) -> float:
        return self._native.time()

    @property
    def steps_done(self) -> int:
        return self._native.steps_done()

    @property
    def done(self) -> bool:
        """Whether it has reached the end of the run."""
        return self._native.done()

    @property
    def counts(self) -> Counts:
        """As they are now; unlike `states`, they do not change afterwards."""
        return Counts.of(self._native.counts(), self.state_names)

    @property
    def flows(self) -> dict[str, int]:
        """The moves since the start, by transition. Those made by `move` are not among them."""
        return self._native.flows()

    @property
    def states(self) -> NDArray[np.uint8]:
        """Each agent's place in `state_names`, or 255 where nobody lives.

        It is a read-only view that follows the replicate's changes; copy it to keep one time's states.
        """
        return self._native.states()

    def agents_in(self, *states: str) -> NDArray[np.intp]:
        """The numbers of the agents who are in any of these states."""
        now = self.states
        found = np.zeros(now.shape, bool)
        for state in states:
            found |= now == place_of(state, self.state_names)
        return np.flatnonzero(found)

    @functools.cached_property
    def ids(self) -> list[str]:
        """Those of the population's files or graph, beside `states`. It is empty if agents have only numbers."""
        return self._native.ids()

    @property
    def parameters(self) -> dict[str, float]:
        """As they will be in the next step."""
        return self._native.parameters()

    def move(self, agents: Any, to: str) -> int:
        """Puts agents in a state, given by their numbers, their ids as text, or a mask beside `states`.

        Each begins a fresh stay, unless it is there already. Returns how many moved.
        """
        return self._native.move(self._numbers_of(agents), self.state_names[place_of(to, self.state_names)])

    def set(self, values: Mapping[str, float | None] | None = None, /, **named: float | None) -> None:
        """Holds each parameter at its value from the next step on. With None it follows the scenario again."""
        given = {**(values or {}), **named}
        for name, value in given.items():
            if value is not None and not isinstance(value, numbers.Real):
                raise InputError(f"the parameter {name!r} cannot be {value!r}; give a number, or None")
        self._native.set({str(name): None if value is None else float(value) for name, value in given.items()})

    def fork(self, seed: int | None = None) -> "Replicate":
        """A copy that goes on with the same random numbers, or with its own from a seed."""
        return Replicate(self._native.fork({"seed": seed}))

    def __copy__(self) -> "Replicate":
        return self.fork()

    def __deepcopy__(self, memo: object) -> "Replicate":
        return self.fork()

    def __repr__(self) -> str:
        return f"<stochata.Replicate at time {self.time:g}: {self.counts!r}>"

    @functools.cached_property
    def _numbers_by_id(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.ids)}

    def _numbers_of(self, agents: Any) -> NDArray[np.uint32]:
        slots = self._native.slots()
        is_lazy = isinstance(agents, Iterable) and not isinstance(agents, str) and not hasattr(agents, "__array__")
        items = list(agents) if is_lazy else agents
        # NumPy would turn numbers that stand among text into text, and so into ids.
        has_text = is_lazy and any(isinstance(item, str) for item in items)
        given = np.atleast_1d(np.array(items, object) if has_text else items)
        if given.dtype == bool:
            if given.shape != (slots,):
                raise InputError(f"a mask of agents must have the shape of states, ({slots},), and not {given.shape}")
            given = np.flatnonzero(given)
        elif given.dtype.kind in "UO":
            given = np.array([self._number_of(item) for item in given.ravel().tolist()], np.int64)
        elif given.size > 0 and given.dtype.kind not in "iu":
            raise InputError(f"agents are whole numbers, ids as text or a mask, and not values of type {given.dtype}")
        if given.size > 0 and (given.min() < 0 or given.max() >= slots):
            wrong = given.min() if given.min() < 0 else given.max()
            raise InputError(f"there is no agent {wrong}; they are numbered from 0 to {slots - 1}")
        return np.ascontiguousarray(given.ravel(), np.uint32)

    def _number_of(self, agent: Any) -> int:
        if isinstance(agent, numbers.Integral) and 0 <= int(agent) < self._native.slots():
            return int(agent)
        if isinstance(agent, str) and agent in self._numbers_by_id:
            return self._numbers_by_id[agent]
        ids = f", or ids such as {self.ids[0]!r}" if self.ids else ""
        raise InputError(f"there is no agent {agent!r}; give numbers from 0 to {self._native.slots() - 1}{ids}")
