"""A plan without an end."""

from __future__ import annotations

import json
import math
import threading
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fastfgn_kernels.generators.target import Target

from ..runtime import checks, dispatch, files, memory, seeding
from ..runtime.files import Arrays, PathLike, under, with_prefix
from ..runtime.notices import allow_underflow
from ..runtime.seeding import Key
from .description import describe, rebuild
from .planning import make_source
from .process import Process
from .source import Source, StreamError, restore_source

FORMAT = "stream"
VERSION = 1

#: Values made ahead for small calls of `Stream.take`, over all rows.
_AHEAD = 8192


class Stream:
    """Endless paths, taken piece by piece in constant memory. Make one with `fastfgn.stream`.

    However `take` cuts them, and across `save`, `fastfgn.load_stream` and pickling, the values are
    the same.

    Attributes
    ----------
    model : Process or None
        What it draws. A file holds it only if it is a built-in class and numbers, and a loaded
        stream may otherwise have None.
    method : str
        The name of the method.
    sigma : float
        The factor on every value.
    shape : tuple of int
        The leading axes of what `take` returns.
    """

    def __init__(
        self,
        source: Source,
        model: Process | None,
        method: str,
        sigma: float,
        shape: tuple[int, ...],
        key: Key,
        workers: int | None,
        state: Arrays | None = None,
    ) -> None:
        self.model = model
        self.method = method
        self.sigma = sigma
        self.shape = shape
        self._source = source
        self._noise = seeding.keyed_noise(key)
        self._workers = workers
        self._rows = math.prod(shape)
        threads = dispatch.thread_count(workers)
        self._state = source.start(self._noise, self._rows, threads) if state is None else state
        # So many samples of each path are made. The last of them lie in `_ahead`, of which the
        # first `_used` have been taken.
        self._made = 0
        self._ahead: NDArray[Any] = np.empty((*shape, 0), source.dtype)
        self._used = 0
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        size = f", size={self.shape}" if self.shape else ""
        return f"Stream({self.model!r}, method={self.method!r}{size}, position={self.position})"

    @property
    def position(self) -> int:
        """The number of samples taken so far from each path."""
        return self._made - self._ahead.shape[-1] + self._used

    @property
    def covariance_error(self) -> float | None:
        """The largest absolute error of the correlation up to lag 1e12, computed and not sampled.

        For a process made from Gaussian noise, it is that of the noise. None for an approximation
        that is not stationary, and for counts that are drawn directly.
        """
        return self._source.covariance_error

    def take(self, k: int, *, dtype: DTypeLike | None = None) -> NDArray[Any]:
        """Return the next samples.

        If it is interrupted, the stream stays where it was.

        Parameters
        ----------
        k : int
            How many of each path; 0 or more.
        dtype : {numpy.float64, numpy.float32}, optional
            The type of the result, as in `fastfgn.sample`.

        Returns
        -------
        ndarray
            Of shape ``(*size, k)``.
        """
        if type(k) is not int or k < 0:
            k = checks.integer("k", k, 0)
        if dtype is not None:
            return self._take_as(k, dtype)
        with self._lock:
            start = self._used
            if start + k > self._ahead.shape[-1]:
                return self._make(k, self._source.dtype)
            self._used = start + k
            return self._ahead[..., start : start + k].copy()

    @allow_underflow
    def _take_as(self, k: int, dtype: DTypeLike) -> NDArray[Any]:
        """Do `take` for a given type. A source that can round to it spares a copy."""
        dtype = memory.output((0,), self._source.dtype, dtype, None).dtype
        with self._lock:
            if self._source.writes_float32 and self._used + k > self._ahead.shape[-1]:
                return self._make(k, dtype)
        return self.take(k).astype(dtype, copy=False)

    def _make(self, k: int, dtype: DTypeLike) -> NDArray[Any]:
        """Return k samples, which is more than lie ready, and keep what is made beyond them."""
        source = self._source
        result = memory.allocate((*self.shape, k), dtype)
        ready = self._ahead.shape[-1] - self._used
        result[..., :ready] = self._ahead[..., self._used :]

        # Whole blocks go straight into the result. The rest comes from one more block.
        block = memory.round_up(_AHEAD // max(self._rows, 1) + 1, source.granule)
        rest = (k - ready) % block
        direct = k - ready - rest
        ahead = memory.allocate((*self.shape, block if rest else 0), source.dtype)

        # The work is done on a copy, so that an interruption leaves the stream as it was.
        state = {name: array.copy() for name, array in self._state.items()}
        self._write(result, ready, direct, self._made, state)
        self._write(ahead, 0, ahead.shape[-1], self._made + direct, state)
        result[..., ready + direct :] = ahead[..., :rest]
        made = self._made + direct + ahead.shape[-1]
        # One statement, so that Ctrl-C cannot come between its parts.
        self._state, self._made, self._ahead, self._used = state, made, ahead, rest
        return result

    def _write(
        self, out: NDArray[Any], column: int, length: int, position: int, state: Arrays
    ) -> None:
        """Write ``length`` samples from a position on to ``out``, starting at a column."""
        if length and self._rows:
            target = Target(out.reshape(self._rows, -1), column, length, position, self.sigma)
            self._source.advance(self._noise, target, state, dispatch.thread_count(self._workers))

    def save(self, path: PathLike) -> None:
        """Write the stream to a file, from which `fastfgn.load_stream` goes on.

        The file is an ``.npz`` archive of plain arrays, with the stream's own coefficients. It
        replaces an older one only once it is whole.

        Parameters
        ----------
        path : str or path
            Used as given; no suffix is added.
        """
        files.write_archive(path, FORMAT, VERSION, self._arrays())

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = {
            "arrays": self._arrays(),
            "workers": self._workers,
            "version": VERSION,
        }
        if self._source.needs_model:
            state["model"] = self.model
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(from_arrays(**state)))

    def _arrays(self) -> Arrays:
        with self._lock:
            return {
                "kind": np.array(self._source.kind),
                "model": np.array(json.dumps(describe(self.model))),
                "method": np.array(self.method),
                "sigma": np.array(self.sigma),
                "key": self._noise.key,
                "made": np.array(self._made, np.int64),
                "ahead": self._ahead[..., self._used :],
                **with_prefix("state.", self._state),
                **with_prefix("source.", self._source.coefficients()),
            }


def _remade_source(model: Process, kind: str, coefficients: Arrays) -> Source:
    """Return a new source of a process, once it is seen to be the one that was saved."""
    source, _ = make_source(model, "auto")
    if not source.needs_model:
        raise StreamError(f"model is only for a CompiledProcess of your own, got {model!r}")
    if source.kind != kind:
        raise StreamError(f"the stream was not drawn from {model!r}")
    now = source.coefficients()
    for name in sorted(now.keys() | coefficients.keys()):
        saved = coefficients.get(name)
        given = now.get(name)
        if not _are_equal(saved, given):
            raise StreamError(
                f"the stream was not drawn from {model!r}: its {name.rpartition('.')[2]} was "
                f"{saved}, not {given}"
            )
    return source


def _are_equal(first: Any, second: Any) -> bool:
    """Compare two arrays of numbers or of text. NaN equals NaN, and None no array."""
    are_floats = all(np.asarray(one).dtype.kind == "f" for one in (first, second))
    return np.array_equal(first, second, equal_nan=are_floats)


def from_arrays(
    arrays: Arrays, workers: int | None, version: int, model: Process | None = None
) -> Stream:
    """Return the stream that gave these arrays. ``model`` is a process that they cannot hold."""
    if version > VERSION:
        raise ValueError(f"the stream was pickled by a newer fastfgn (format version {version})")
    kind = str(arrays["kind"])
    coefficients = under("source.", arrays)
    if model is None:
        source = restore_source(kind, coefficients)
        model = rebuild(json.loads(str(arrays["model"])))
    else:
        source = _remade_source(model, kind, coefficients)

    key = np.array(arrays["key"], np.uint64)
    ahead = np.array(arrays["ahead"], source.dtype)
    if key.shape != (4,) or ahead.ndim == 0:
        raise ValueError("its key or buffer has the wrong shape")
    shape = ahead.shape[:-1]
    state = under("state.", arrays)
    source.check_state(state, math.prod(shape))
    made = checks.integer("position", int(arrays["made"]), ahead.shape[-1])
    if state and made % (source.alignment or source.granule):
        raise ValueError("its position does not fit its state")

    sigma = checks.real("sigma", arrays["sigma"])
    stream = Stream(source, model, str(arrays["method"]), sigma, shape, key, workers, state)
    stream._made = made
    stream._ahead = ahead
    return stream
