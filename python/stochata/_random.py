"""The generators as NumPy bit generators."""

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._core import InputError, Stream


class BitGenerator(np.random.BitGenerator):
    """The stream that `stochata rng stream NAME --seed SEED` prints, for `numpy.random.Generator`.

    A generator of 31 bits has its outputs packed into full words. Without a seed it takes a fresh one.
    """

    def __init__(self, name: str = "philox4x32", seed: int | np.random.SeedSequence | None = None) -> None:
        super().__init__(seed)
        if seed is None or isinstance(seed, np.random.SeedSequence):
            seed = int(self.seed_seq.generate_state(1, np.uint64)[0])
        # A Generator copies the pointer to the stream, so there is one stream for good.
        self._stream = Stream()
        self._start(name, operator.index(seed), 0)
        self._stream.serve(self.capsule)

    @property
    def seed_seq(self) -> Any:
        """NumPy itself has this name only from 1.25 on."""
        return self._seed_seq  # type: ignore[attr-defined]

    def _start(self, name: str, seed: int, position: int) -> None:
        if not 0 <= seed < 2**64:
            raise InputError(f"the seed is {seed}, but must lie from 0 to 2**64 - 1")
        with self.lock:
            self._stream.start(name, seed, position)
        self._name, self._seed = name, seed

    @property
    def state(self) -> Mapping[str, Any]:
        """Setting it draws the words up to `position` again."""
        return {"bit_generator": self._name, "seed": self._seed, "position": self._stream.position()}

    @state.setter
    def state(self, state: Mapping[str, Any]) -> None:
        self._start(state["bit_generator"], state["seed"], state["position"])

    def spawn(self, n_children: int) -> list["BitGenerator"]:
        return [BitGenerator(self._name, child) for child in self.seed_seq.spawn(n_children)]

    def __reduce__(self) -> Any:
        # To pickle a Generator, NumPy 1 takes this apart: it needs three items, and passes on only one argument.
        return _started, ((self._name, self.seed_seq),), self.state

    def __setstate__(self, state: Any) -> None:
        self.state = state


def _started(name_and_seeds: tuple[str, np.random.SeedSequence]) -> BitGenerator:
    return BitGenerator(*name_and_seeds)
