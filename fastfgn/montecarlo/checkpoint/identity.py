"""What a checkpoint records about its experiment, and how that compares with today's."""

from __future__ import annotations

import hashlib
import json
import sys
from dataclasses import asdict, replace
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from ... import __version__
from ...engine.description import describe
from ...engine.process import Process
from ...runtime.files import Arrays
from ..job import Job
from .fingerprint import fingerprint

#: Processors round differently, so a process's `signature` may move by this share of itself,
_SIGNATURE_RTOL = 1e-9
#: and by this much where it is near 0.
_SIGNATURE_ATOL = 1e-12


class OtherExperimentError(Exception):
    """A checkpoint is not this experiment's. The message names what differs."""


class Changed(Enum):
    """Whether something differs from a checkpoint's record of it."""

    NO = auto()
    YES = auto()
    UNKNOWN = auto()


class Changes(NamedTuple):
    """What has changed since a checkpoint was saved."""

    #: The user's code or its data, as far as a fingerprint shows.
    code: Changed
    #: Whether the fingerprint covers all of the user's code, so that no edit can hide from it.
    all_code_is_seen: bool
    #: The paths that the key gives.
    paths: Changed
    #: Whether other paths would be put down to the user's process, since the release is the same.
    paths_are_up_to_user: bool


def _settings(job: Job) -> dict[str, Any]:
    """Return the job's arguments as they would be read back from JSON."""
    plan = job.plans()[0]
    models = [describe(process) for process in job.processes]
    method: Any = plan.settings
    method_fields = asdict(method) if method else {}
    settings = {
        "model": models if len(models) > 1 else models[0],
        "n": job.n,
        "sigma": job.sigma,
        "method": {"name": plan.method, **method_fields},
        "auto": job.method == "auto",
    }
    return json.loads(json.dumps(settings))


def _agree(saved: Any, now: Any) -> bool:
    """Compare settings. Fields that a later release has added do not count."""
    if isinstance(saved, dict) and isinstance(now, dict):
        return all(_agree(value, now.get(name)) for name, value in saved.items())
    return bool(saved == now)


def _hash_of_first_paths(job: Job) -> str:
    return hashlib.sha256(b"".join(path.tobytes() for path in job.draw(0, 1))).hexdigest()


class Identity:
    """A job's identity. ``members`` are the arrays in which a checkpoint saves it."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._settings = _settings(job)
        # Drawing comes before the fingerprint, since a process may fill in tables on its first use.
        paths = _hash_of_first_paths(job)
        # A process that cannot be cached is one that its parameters alone do not describe.
        self._undescribed = [one for one in job.processes if one.cache_key(job.n) is None]
        code = (job.statistic, *self._undescribed) if self._undescribed else job.statistic
        self._fingerprint = fingerprint(code)
        self.members: dict[str, Any] = {
            "settings": json.dumps(self._settings),
            "correlation": np.concatenate([process.signature(job.n) for process in job.processes]),
            "statistic": self._fingerprint.hashes,
            "paths": paths,
            "release": f"{__version__} on Python {sys.version_info.major}.{sys.version_info.minor}",
        }

    def _is_same_release(self, saved: Arrays) -> bool:
        return str(saved.get("release")) == self.members["release"]

    def check_arguments(self, saved: Arrays) -> None:
        """Raise `OtherExperimentError` if a saved experiment plainly has other arguments."""
        then = json.loads(str(saved["settings"]))
        now = self._settings
        names = ["model", "n", "sigma"]
        # A later release may choose otherwise under "auto", but any choice has the same
        # distribution.
        if not (then["auto"] and now["auto"]):
            names.append("method")
        for name in names:
            if not _agree(then[name], now[name]):
                raise OtherExperimentError(f"{name} ({then[name]}, not {now[name]})")
        if self._signature_differs(saved):
            raise OtherExperimentError("the model's correlation or distribution")

    def _signature_differs(self, saved: Arrays) -> bool:
        # The signature of a user's `draw` is a path, which may change with the release.
        has_own_draw = any(type(one).draw is not Process.draw for one in self._job.processes)
        if has_own_draw and "release" in saved and not self._is_same_release(saved):
            return False
        then = saved["correlation"]
        now = self.members["correlation"]
        if then.shape != now.shape:
            return True
        return not np.allclose(then, now, _SIGNATURE_RTOL, _SIGNATURE_ATOL, equal_nan=True)

    def changes(self, saved: Arrays) -> Changes:
        """Compare the code and the paths with those of a saved experiment."""
        same_release = self._is_same_release(saved)
        statistic = fingerprint(self._job.statistic)
        has_users_process = fingerprint(self._undescribed).has_user_code

        # Before format 3 the hashes were of the statistic alone. That is all the user's code
        # there is, unless a process has some.
        today = self._fingerprint
        if "release" not in saved and not has_users_process:
            today = statistic
        if np.isin(saved["statistic"], today.hashes).any():
            code = Changed.NO
        elif same_release or today.is_portable:
            code = Changed.YES
        else:
            code = Changed.UNKNOWN

        if "paths" not in saved:
            paths = Changed.UNKNOWN
        elif str(saved["paths"]) == self.members["paths"]:
            paths = Changed.NO
        else:
            paths = Changed.YES

        return Changes(
            code=code,
            all_code_is_seen=statistic.is_complete and not has_users_process,
            paths=paths,
            paths_are_up_to_user=same_release and bool(self._undescribed),
        )

    def job_as_saved(self, saved: Arrays) -> Job:
        """Return the job with the method that "auto" chose then, where that is still possible."""
        method = json.loads(str(saved["settings"]))["method"]["name"]
        if method == self._settings["method"]["name"]:
            return self._job
        job = replace(self._job, method=method)
        try:
            job.plans()
        except ValueError:
            return self._job
        return job
