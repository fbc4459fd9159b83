"""What is given of some links, what is to be found, and how."""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..estimate.cycles.api import Period, is_auto
from ..runtime import checks, dispatch, seeding
from ..runtime.checks import Floats
from ..runtime.seeding import Key, Seed

#: What a link is judged by: the share of its work that is lost, or of time that it overflows.
Share = Literal["loss", "probability"]


class Links(NamedTuple):
    """Links of which two things are given: of the capacity, the buffer or delay, and the share."""

    share: Share
    unknown: str  #: "capacity", "buffer", or the name of the share
    given: dict[str, Floats]  #: by name, each in the shape in which it was given
    shape: tuple[int, ...]  #: to which those broadcast

    def each(self, name: str) -> Floats:
        """Return a value for each link. A buffer or a delay that was not given is 0."""
        return np.broadcast_to(self.given.get(name, 0.0), self.shape).ravel()

    def sizes(self, unknowns: Floats) -> dict[str, Floats]:
        """Return the capacity, buffer and share, for values of the unknown with a link a column."""
        sizes = {name: self.each(name) for name in ("capacity", "buffer", self.share)}
        sizes[self.unknown] = unknowns
        sizes["buffer"] = sizes["buffer"] + self.each("delay") * sizes["capacity"]
        return {name: np.broadcast_to(values, unknowns.shape) for name, values in sizes.items()}

    def grouped_by(self, name: str) -> list[tuple[float, NDArray[np.intp]]]:
        """Return each value that a given size has, with the links that have it."""
        values = self.each(name)
        return [(float(value), np.flatnonzero(values == value)) for value in np.unique(values)]

    def shaped(self, values: Any) -> Any:
        """Return values with a link a column in the links' own shape, or a number for one link."""
        array = np.reshape(values, np.shape(values)[:-1] + self.shape).copy()
        return array if array.ndim else array.item()

    @property
    def size(self) -> int:
        """The number of links."""
        return math.prod(self.shape)


def _checked(name: str, value: ArrayLike, share: Share) -> Floats:
    values = checks.real_array(name, value).reshape(np.shape(value)).copy()
    if not values.size:
        raise ValueError(f"{name} must have a value, got none")
    for each in values.flat:
        if name == share:
            checks.real(name, each, 0.0, 1.0)
        elif (name, share) == ("capacity", "probability"):  # Gaussian work may have any mean.
            checks.real(name, each)
        else:
            checks.non_negative(name, each)
    return values


def check_links(share: Share, **sizes: ArrayLike | None) -> Links:
    """Return the links that a capacity, a buffer or a delay, and a share stand for."""
    given = {name: _checked(name, size, share) for name, size in sizes.items() if size is not None}
    if "buffer" in given and "delay" in given:
        raise ValueError("give the buffer or the delay, but not both: one sets the other")
    if len(given) != 2:
        got = "all three" if len(given) == 3 else " and ".join(given) or "none"
        raise ValueError(
            f"give two of capacity, buffer and {share}, and the third is found; got {got}"
        )
    first, second = (values.shape for values in given.values())
    try:
        shape = np.broadcast_shapes(first, second)
    except ValueError:
        names = " and ".join(given)
        raise ValueError(f"{names} must broadcast, got shapes {first} and {second}") from None
    unknown = next((name for name in ("capacity", share) if name not in given), "buffer")
    return Links(share, unknown, given, shape)


class Settings(NamedTuple):
    """The checked arguments that say how to simulate. None stands for a default."""

    horizon: int | None
    rtol: float | None
    key: Key
    threads: int
    progress: bool | None
    period: Period = "auto"  #: of a trace's twin


def refuse_period(period: Period) -> None:
    """Raise an error if a period is given with a process, and not with a trace."""
    if not is_auto(period):
        raise TypeError("period is only for a trace, since a process has its own cycles or none")


def check_settings(horizon: Any, rtol: Any, rng: Seed, workers: Any, progress: Any) -> Settings:
    """Return the arguments that `dimension` and `overflow` share."""
    return Settings(
        None if horizon is None else checks.integer("horizon", horizon),
        None if rtol is None else checks.real("rtol", rtol, 0.0, 1.0),
        seeding.draw_key(rng),
        dispatch.thread_count(workers),
        None if progress is None else checks.flag("progress", progress),
    )
