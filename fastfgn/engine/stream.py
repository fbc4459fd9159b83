"""A plan without an end."""

from __future__ import annotations

import json
import math
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fastfgn_kernels.stream_type import stream_type

from ..runtime import checks, dispatch, files, memory
from ..runtime.files import Arrays, PathLike, under, with_prefix
from ..runtime.notices import allow_underflow
from .description import describe, rebuild
from .planning import make_source
from .process import Process
from .read_ahead import ReadAhead
from .source import Source, StreamError, restore_source

FORMAT = "stream"
VERSION = 1


class Stream:
    """Endless paths, taken piece by piece in constant memory. Make one with `fastfgn.stream`.

    However `take` cuts them, and across `save`, `fastfgn.load_stream` and pickling, the values are
    the same.

    A stream of one path is also an iterator, and can be passed to a function that `numba.njit` has
    compiled. `next`, `take`, `position` and ``for`` work there, and Python goes on from where that
    function stopped. Compiled code takes no lock, so give each thread a stream of its own.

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

    sigma: float

    def __init__(
        self, reader: ReadAhead, model: Process | None, method: str, workers: int | None
    ) -> None:
        self.model = model
        self.method = method
        vars(self)["sigma"] = reader.sigma
        self.shape = reader.buffer.shape[:-1]
        self._reader = reader
        self._source = reader.source
        self._workers = workers
        self._numba_type_ = stream_type(reader.source.dtype)

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "sigma":
            self._reader.set_sigma(checks.real("sigma", value))
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        size = f", size={self.shape}" if self.shape else ""
        return f"Stream({self.model!r}, method={self.method!r}{size}, position={self.position})"

    @property
    def position(self) -> int:
        """The number of samples taken so far from each path."""
        cursor = self._reader.cursor
        return cursor.made - cursor.filled + cursor.used

    @property
    def covariance_error(self) -> float | None:
        """The largest absolute error of the correlation up to lag 1e12, computed and not sampled.

        For a process made from Gaussian noise, it is that of the noise. None for an approximation
        that is not stationary, and for counts that are drawn directly.
        """
        return self._source.covariance_error

    def next(self) -> Any:
        """Return the next sample of a stream of one path: a float, or an int for counts.

        It is also ``next(stream)``. In a function that `numba.njit` has compiled it takes a few
        nanoseconds, and needs no GIL.
        """
        if self.shape:
            raise self._several_paths()
        reader = self._reader
        cursor = reader.cursor
        with reader.lock:
            if cursor.used >= cursor.filled:
                reader.refill()
            value = reader.buffer.item(cursor.used)
            cursor.used += 1
        return value

    __next__ = next

    def __iter__(self) -> Self:
        return self

    def _cursor_address(self) -> int:
        """Return what Numba needs of it, as it is passed to a compiled function."""
        if self.shape:
            raise self._several_paths()
        return self._reader.cursor_address()

    def _several_paths(self) -> ValueError:
        return ValueError(
            f"next() and compiled functions read one path, and this stream has size={self.shape}; "
            "open it with no size, or use take(k) from Python"
        )

    def take(
        self, k: int, *, dtype: DTypeLike | None = None, out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        """Return the next samples.

        If it is interrupted, the stream stays where it was.

        Parameters
        ----------
        k : int
            How many of each path; 0 or more.
        dtype : {numpy.float64, numpy.float32}, optional
            The type of the result, as in `fastfgn.sample`. It is not for compiled code.
        out : ndarray, optional
            A C-contiguous array of the result's shape and type to fill.

        Returns
        -------
        ndarray
            Of shape ``(*size, k)``.
        """
        if type(k) is not int or k < 0:
            k = checks.integer("k", k, 0)
        source = self._source
        out = memory.output((*self.shape, k), source.dtype, dtype, out)
        if out.dtype == source.dtype:
            self._read(out)
        else:
            self._read_as(out)
        return out

    def _read(self, out: NDArray[Any]) -> None:
        reader = self._reader
        cursor = reader.cursor
        with reader.lock:
            start = cursor.used
            stop = start + out.shape[-1]
            if stop > cursor.filled:
                reader.read_beyond(np.asarray(out), dispatch.thread_count(self._workers))
            else:
                out[...] = reader.buffer[..., start:stop]
                cursor.used = stop

    @allow_underflow
    def _read_as(self, out: NDArray[Any]) -> None:
        """Do `_read` for another type. A source that can round to it spares a copy."""
        if self._source.writes_float32:
            self._read(out)
            memory.warn_of_overflow(out)
        else:
            out[...] = self.take(out.shape[-1])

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
        reader = self._reader
        with reader.lock:
            state = {name: array.copy() for name, array in reader.state.items()}
            return {
                "kind": np.array(self._source.kind),
                "model": np.array(json.dumps(describe(self.model))),
                "method": np.array(self.method),
                "sigma": np.array(self.sigma),
                "key": reader.key,
                "made": np.array(reader.cursor.made, np.int64),
                "ahead": reader.ready.copy(),
                **with_prefix("state.", state),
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
    dispatch.thread_count(workers)  # It checks the argument.
    reader = ReadAhead(source, sigma, shape, key)
    reader.resume(state, made, ahead)
    return Stream(reader, model, str(arrays["method"]), workers)
