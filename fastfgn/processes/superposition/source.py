"""Endless paths of a superposition, and what a saved stream holds of it."""

from __future__ import annotations

import math
from typing import NamedTuple, Self

import numpy as np

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ...engine.source import Source, pieces, restore_source
from ...marginals.score_map import ScoreMap
from ...marginals.seasonality import Clock
from ...runtime import checks, memory
from ...runtime.files import Arrays, under, with_prefix
from . import parts
from .parts import Copies, RandomStart

#: Of its members in a saved stream. The parts' subkeys and the order of their copies belong to it.
VERSION = 1


class StreamedPart(NamedTuple):
    """The copies of one process. With a random start, the source is that of its Gaussian noise."""

    source: Source
    copies: Copies
    start: RandomStart | None

    def arrays(self) -> Arrays:
        """Return all that `restore` needs."""
        arrays = {
            "kind": np.array(self.source.kind),
            "copies": np.array(self.copies),
            **with_prefix("source.", self.source.coefficients()),
        }
        if self.start:
            arrays["times"] = np.array(self.start.times)
            arrays["period"] = np.array(self.start.period)
            arrays |= with_prefix("clock.", self.start.clock.arrays())
            arrays |= with_prefix("quantiles.", self.start.quantiles.arrays())
        return arrays

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        """Return the part that gave these arrays."""
        source = restore_source(str(arrays["kind"]), under("source.", arrays))
        copies = Copies(*arrays["copies"].tolist())
        checks.integer("its count of copies", copies.number)
        if "times" not in arrays:
            return cls(source, copies, None)
        if source.dtype is not np.float64:
            raise ValueError("its scores are not Gaussian noise")
        times = Copies(*arrays["times"].tolist())
        clock = Clock.restore(under("clock.", arrays))
        quantiles = ScoreMap(**under("quantiles.", arrays))
        return cls(source, copies, RandomStart(times, float(arrays["period"]), clock, quantiles))


def _state_of_part(index: int, state: Arrays) -> Arrays:
    """Return the state of one part's source. Its arrays are those of the whole state."""
    prefix = f"part.{index}."
    return {name.removeprefix(prefix): state[name] for name in state if name.startswith(prefix)}


class SuperpositionSource(Source):
    """Keeps a state for each copy of each part, and any time at which that copy started."""

    kind = "superposition"

    def __init__(self, streamed: list[StreamedPart]) -> None:
        self._parts = streamed
        sources = [part.source for part in streamed]
        types = [(part.start.quantiles if part.start else part.source).dtype for part in streamed]
        self.dtype = np.result_type(*types).type
        self.granule = math.lcm(*(source.granule for source in sources))
        self.alignment = math.lcm(*(source.alignment or source.granule for source in sources))
        self.covariance_error = parts.largest_error([one.covariance_error for one in sources])

    @property
    def needs_model(self) -> bool:
        """Whether any part does."""
        return any(part.source.needs_model for part in self._parts)

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Return the states of all the copies."""
        state: Arrays = {}
        for index, (source, copies, start) in enumerate(self._parts):
            paths = rows * copies.number
            state |= with_prefix(
                f"part.{index}.", source.start(copies.noise(noise), paths, threads)
            )
            if start and paths:
                times = start.draw_times(start.times.noise(noise), 0, paths, copies.number)
                state[f"times.{index}"] = times
        return state

    def check_state(self, state: Arrays, rows: int) -> None:
        """Raise `ValueError` if a loaded state does not fit."""
        for index, (source, copies, start) in enumerate(self._parts):
            paths = rows * copies.number
            source.check_state(_state_of_part(index, state), paths)
            if start and paths:
                times = state[f"times.{index}"]
                if times.shape != (paths,) or times.dtype != np.int64 or times.min() < 0:
                    raise ValueError("its starting times do not fit its sources")

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write the target's samples, and bring ``state`` to its end."""
        parts.clear(target)
        for index, (source, copies, start) in enumerate(self._parts):
            of_copies = copies.noise(noise)
            of_part = _state_of_part(index, state)
            paths = len(target.out) * copies.number
            length = memory.round_up(parts.SCRATCH * threads // paths + 1, source.granule)
            for piece in pieces(target, length):
                values = memory.allocate((paths, piece.length), source.dtype)
                source.advance(of_copies, piece._replace(out=values, column=0), of_part, threads)
                if start:
                    times = state[f"times.{index}"] + piece.position
                    values = start.to_traffic(values, times, threads)
                parts.add(values, 0, copies.number, piece, threads)

    def coefficients(self) -> Arrays:
        """Return those of each part."""
        arrays = {"version": np.array(VERSION), "parts": np.array(len(self._parts))}
        for index, part in enumerate(self._parts):
            arrays |= with_prefix(f"part.{index}.", part.arrays())
        return arrays

    @classmethod
    def restore(cls, coefficients: Arrays) -> Self:
        """Return the source that gave these coefficients."""
        if coefficients["version"] > VERSION:
            raise ValueError(f"its superposition has format version {coefficients['version']}")
        indices = range(checks.integer("its count of parts", int(coefficients["parts"])))
        return cls([StreamedPart.restore(under(f"part.{i}.", coefficients)) for i in indices])
