"""A process that is one class and one kernel, and the source that runs any such kernel."""

from __future__ import annotations

import dataclasses
import inspect
import json
import reprlib
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.generators.paths import PathKernel
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ..runtime import dispatch, memory, seeding
from ..runtime.checks import Floats, is_ours
from ..runtime.files import Arrays, with_prefix
from . import users_kernel
from .description import describe, rebuild
from .method import Method
from .plan import Plan, SourcePlan
from .planning import PlannedProcess
from .source import Source, StreamError, pieces

#: Every kernel starts with the arguments ``out``, ``time`` and ``rng``.
_FIXED_ARGUMENTS = 3
#: The nanoseconds that a step is taken to cost, unless the class knows better. It decides only
#: when threads are woken and how often Ctrl-C is heard.
_STEP_COST = 30.0
#: A user's kernel is tried on so many steps, whole and in pieces, to see that the two agree.
_TRIAL_STEPS = 256
#: The length of those pieces. It is odd, so that it shows a kernel that works in pairs.
_TRIAL_PIECE = 37


class CompiledProcess(PlannedProcess):
    """A process whose paths are written by a kernel, a function that Numba has compiled.

    Subclass it and write ``kernel``. It then has batches, threads, ``first=``, Monte Carlo,
    checkpoints and pickles. Write `state` too, and it has streams that can be saved.

    Attributes
    ----------
    kernel : callable
        ``kernel(out, time, rng, ...)``, compiled by `numba.njit`. It writes one path, from step
        ``time`` on, to the vector ``out``, which holds zeros. ``rng`` is that path's own
        `numpy.random.Generator`. Further arguments are found by their names: first attributes of
        the process, which are numbers or arrays, and then the entries of `state`.

    Examples
    --------
    >>> import fastfgn as ff, numba
    >>> class Walk(ff.CompiledProcess):
    ...     def state(self):
    ...         return {"level": 0.0}
    ...
    ...     @staticmethod
    ...     @numba.njit
    ...     def kernel(out, time, rng, level):
    ...         for t in range(out.size):
    ...             level[0] += rng.random() - 0.5
    ...             out[t] = level[0]
    >>> ff.stream(Walk(), size=3, rng=1).take(100).shape
    (3, 100)
    """

    kernel: ClassVar[Any] = None
    #: The ``time`` that the kernel gets is a multiple of this.
    _block: ClassVar[int] = 1

    def state(self) -> dict[str, ArrayLike] | None:
        """Return what one path carries from step to step, by name, as it is before the first.

        The kernel gets each entry as an array, which it updates in place; a number becomes an
        array of one value. With a state, even an empty one, the process goes on in time, and a
        path may be written in pieces. By default it has None: the kernel writes whole paths, and
        the process does not stream.
        """
        return None

    def _cost(self, steps: int) -> float:
        """Return about how many nanoseconds the kernel takes for so many steps of one path."""
        return _STEP_COST * steps

    def make_plan(self, n: int, method: str | Method) -> Plan:
        """Set up for paths of n steps."""
        source = KernelSource(self, n)
        return SourcePlan(self, n, source.name, source, None)

    def make_source(self, method: str | Method) -> tuple[Source, str]:
        """Set up for endless paths."""
        if self.state() is None:
            raise StreamError(
                f"{type(self).__name__} cannot stream: it has no state method, so its kernel "
                "writes whole paths"
            )
        source = KernelSource(self, _TRIAL_STEPS)
        return source, source.name

    def signature(self, n: int) -> Floats:
        """Return the kernel's parameters, unless the process is the library's own."""
        if self.built_in:
            return super().signature(n)
        parameters = KernelSource(self, n).parameters.values()
        return np.concatenate([[], *map(np.ravel, parameters)]).astype(float)


def _numbers(name: str, value: Any) -> Any:
    """Return a read-only copy of a parameter or of a first state, as an array."""
    array = np.array(value, order="C")
    if array.dtype.kind not in "biuf":
        raise TypeError(
            f"{name} must be a real number or an array of them, got {reprlib.repr(value)}"
        )
    array.flags.writeable = False
    return array


def _read_parameters(process: CompiledProcess, names: list[str]) -> dict[str, Any]:
    """Return the attributes that a kernel names, as they are now."""
    parameters = {}
    for name in names:
        if not hasattr(process, name):
            raise TypeError(
                f"the kernel of {type(process).__name__} takes {name}, which is neither an "
                "attribute nor an entry of the state"
            )
        array = _numbers(name, getattr(process, name))
        parameters[name] = array if array.ndim else array.item()
    return parameters


def _without_subclass(process: Any) -> Any:
    """Return the library's own process for a user's subclass that has kept its kernel."""
    owner = next(cls for cls in type(process).__mro__ if "kernel" in vars(cls))
    if not (is_ours(owner) and dataclasses.is_dataclass(owner)):
        return process
    fields = [field.name for field in dataclasses.fields(owner) if field.init]
    return owner(**{name: getattr(process, name) for name in fields})


class KernelSource(Source):
    """Runs the kernel of a `CompiledProcess` on many paths. ``n`` is a length that it must serve.

    Python threads share the paths, so a kernel needs no parallel variant.
    """

    kind = "compiled"

    def __init__(self, process: CompiledProcess, n: int) -> None:
        self.process = process
        self.dtype = process.dtype
        self.granule = process._block
        state = process.state()
        self._goes_on = state is not None
        if self._goes_on and process.shape(n) != (n,):
            raise ValueError(f"{type(process).__name__} has a state, so a path must have n values")

        kernel = type(process).kernel
        function = kernel.py_func if isinstance(kernel, PathKernel) else users_kernel.check(kernel)
        self.name: str = function.__name__
        self._read_arguments(function, state or {})
        self.row_bytes = sum(array.nbytes for array in self._first_state.values())

        self._takes_generator = not isinstance(kernel, PathKernel)
        if self._takes_generator:
            arrays = [np.array(first, ndmin=1) for first in self._first_state.values()]
            arguments = *self.parameters.values(), *arrays
            self._loop = users_kernel.loop_around(kernel, self.dtype, arguments)
            trial = np.zeros(min(n, _TRIAL_PIECE), self.dtype)
            parameters = tuple(self.parameters.values())
            users_kernel.check_no_truncation(kernel, trial, parameters, self._first_state)
            self._check_pieces(min(n, _TRIAL_STEPS))
        else:
            self._loop = kernel.loop

    def _read_arguments(self, function: Any, state: dict[str, ArrayLike]) -> None:
        """Find the kernel's parameters and its first state, in the order of its arguments."""
        names = list(inspect.signature(function).parameters)
        first_of_state = len(names) - len(state)
        if first_of_state < _FIXED_ARGUMENTS or set(names[first_of_state:]) != state.keys():
            wanted = ", ".join(["out", "time", "rng", "any parameters", *state])
            raise TypeError(
                f"the kernel of {type(self.process).__name__} must take ({wanted}), "
                f"got ({', '.join(names)})"
            )
        self.parameters = _read_parameters(self.process, names[_FIXED_ARGUMENTS:first_of_state])
        self._first_state = {name: _numbers(name, state[name]) for name in names[first_of_state:]}

    def _check_pieces(self, steps: int) -> None:
        """Refuse a kernel whose path depends on where it is cut, if a short trial shows that."""
        if not self._goes_on:
            return
        noise = seeding.keyed_noise(seeding.draw_key(0))
        paths = []
        for length in steps, _TRIAL_PIECE:
            target = Target(np.empty((1, steps), self.dtype), 0, steps, 0, 1.0)
            state = self.start(noise, 1, 1)
            for piece in pieces(target, length):
                self.advance(noise, piece, state, 1)
            paths.append(target.out)
        if not np.array_equal(paths[0], paths[1], equal_nan=True):
            raise ValueError(
                f"the kernel of {type(self.process).__name__} gives another path when it is "
                "written in pieces. Keep all that a step leaves to the next in the state, as "
                "floats if it is not whole, and draw each step's random numbers at that step"
            )

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Return a copy of the first state for each row."""
        state = {}
        for name, first in self._first_state.items():
            state[name] = memory.allocate((rows, *first.shape), first.dtype)
            state[name][:] = first
        if self._takes_generator:
            state[users_kernel.GENERATORS] = users_kernel.seeded_generators(noise, rows)
        return state

    def check_state(self, state: Arrays, rows: int) -> None:
        """Raise `ValueError` if a loaded state has other names, shapes or types than a new one."""
        new = self.start(seeding.keyed_noise(seeding.draw_key(0)), 0, 1)
        wanted = {name: ((rows, *array.shape[1:]), array.dtype) for name, array in new.items()}
        found = {name: (array.shape, array.dtype) for name, array in state.items()}
        if found != wanted:
            raise ValueError(f"its state does not fit {type(self.process).__name__}")

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write the target's steps, and bring ``state`` to its end."""
        parameters = tuple(self.parameters.values())
        arrays = [state[name] for name in self._first_state]
        tables = tuple([array if array.ndim > 1 else array.reshape(-1, 1) for array in arrays])
        random = state[users_kernel.GENERATORS] if self._takes_generator else noise
        for piece in pieces(target, self._longest_piece(target.length)):
            cost = self.process._cost(piece.length)
            arguments = random, piece, parameters, tables
            dispatch.run(self._loop, None, len(piece.out), cost, threads, *arguments)

    def _longest_piece(self, steps: int) -> int:
        """Return how many of a path's steps to write in one call, so that Ctrl-C is heard."""
        cost = self.process._cost(steps)
        if cost <= dispatch.SLAB or not self._goes_on:
            return steps
        return memory.round_up(int(steps * dispatch.SLAB / cost) + 1, self.granule)

    @property
    def needs_model(self) -> bool:
        """Whether the kernel is a user's, or the process has more than numbers in it."""
        return rebuild(describe(_without_subclass(self.process))) is None

    def coefficients(self) -> Arrays:
        """Return the process's description, and what shows whether a given process is the same."""
        process = _without_subclass(self.process)
        parameters = {name: np.asarray(value) for name, value in self.parameters.items()}
        return {
            "process": np.array(json.dumps(describe(process))),
            "class": np.array(type(process).__name__),
            "dtype": np.array(np.dtype(self.dtype).name),
            **with_prefix("parameter.", parameters),
        }

    @classmethod
    def restore(cls, coefficients: Arrays) -> Any:
        """Return the source that gave these coefficients, if they describe its process."""
        process = rebuild(json.loads(str(coefficients["process"])))
        if process is None:
            raise StreamError(
                f"the stream is of the class {coefficients['class']}, whose code no file holds; "
                "pass the same process to load_stream as model"
            )
        if not isinstance(process, CompiledProcess):
            raise ValueError("its process has no kernel")
        return process.make_source("auto")[0]
