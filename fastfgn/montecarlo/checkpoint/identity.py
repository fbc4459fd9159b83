"""What a checkpoint records about its experiment, and how that compares with today's."""

from __future__ import annotations

import hashlib
import json
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from ... import __version__
from ...engine.description import describe
from ...engine.process import Process
from ...runtime.files import Arrays
from ..job import Job
from ..ledger import Ledger
from .code_hash import code_hash

#: Processors round differently, so a process's `signature` may move by this share of itself,
_SIGNATURE_RTOL = 1e-9
#: and by this much where it is near 0.
_SIGNATURE_ATOL = 1e-12


def _settings(job: Job) -> dict[str, Any]:
    """Return the job's arguments as they would be read back from JSON."""
    models = [describe(process) for process in job.processes]
    settings = {
        "model": models if len(models) > 1 else models[0],
        "sigma": job.sigma,
        "auto": job.method == "auto",
        **job.length_and_method(),
    }
    return json.loads(json.dumps(settings))


def _agree(saved: Any, now: Any) -> bool:
    """Compare settings. Fields that a later release has added do not count."""
    if isinstance(saved, dict) and isinstance(now, dict):
        return all(_agree(value, now.get(name)) for name, value in saved.items())
    return bool(saved == now)


class Identity:
    """A job's identity. ``members`` are the arrays in which a checkpoint saves it."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._settings = _settings(job)
        # Drawing comes before the hash of the code, since a process may fill in tables as it draws.
        first_paths = b"".join(path.tobytes() for path in job.first_paths())
        # A process that cannot be cached is one that its parameters alone do not describe.
        undescribed = [one for one in job.processes if one.cache_key(job.n) is None]
        self.members: dict[str, Any] = {
            "settings": json.dumps(self._settings),
            "correlation": np.concatenate([process.signature(job.n) for process in job.processes]),
            "code": code_hash([job.statistic, undescribed]),
            "paths": hashlib.sha256(first_paths).hexdigest(),
            "release": f"{__version__} on Python {sys.version_info.major}.{sys.version_info.minor}",
        }

    def _is_same_release(self, saved: Arrays) -> bool:
        return str(saved.get("release")) == self.members["release"]

    def other_argument(self, saved: Arrays, ledger: Ledger) -> str | None:
        """Return words for an argument in which a saved experiment differs, if there is one."""
        then = json.loads(str(saved["settings"]))
        now = dict(self._settings)
        for name in "sampling", "keep_values":
            then[name] = getattr(ledger, name)
            now[name] = getattr(self._job, name)
        names = ["model", "n", "sigma", "sampling", "keep_values"]
        # A later release may choose otherwise under "auto", but any choice has the same
        # distribution.
        if not (then["auto"] and now["auto"]):
            names.append("method")
        for name in names:
            if not _agree(then[name], now[name]):
                return f"{name} ({then[name]}, not {now[name]})"
        return "the model's correlation or distribution" if self._signature_differs(saved) else None

    def _signature_differs(self, saved: Arrays) -> bool:
        # The signature of a user's `draw` is a path. That, or a fit, may change with the release.
        processes = self._job.processes
        may_change = any(type(one).draw is not Process.draw or one._is_fitted for one in processes)
        if may_change and "release" in saved and not self._is_same_release(saved):
            return False
        then = saved["correlation"]
        now = self.members["correlation"]
        if then.shape != now.shape:
            return True
        return not np.allclose(then, now, _SIGNATURE_RTOL, _SIGNATURE_ATOL, equal_nan=True)

    def has_same_code(self, saved: Arrays) -> bool | None:
        """Return whether the user's code is unchanged, or None if the hashes cannot be compared."""
        if "code" not in saved or not self._is_same_release(saved):
            return None
        return str(saved["code"]) == self.members["code"]

    def has_same_paths(self, saved: Arrays) -> bool:
        """Return whether the key is known to give the paths that it gave."""
        return str(saved.get("paths")) == self.members["paths"]

    def job_as_saved(self, saved: Arrays) -> Job:
        """Return the job with the method that "auto" chose then, where that is still possible."""
        method = json.loads(str(saved["settings"]))["method"]["name"]
        if method == self._settings["method"]["name"]:
            return self._job
        job = replace(self._job, method=method)
        try:
            job.set_up()
        except ValueError:
            return self._job
        return job
