"""The file that keeps an experiment's finished replications."""

import json
import os
import time
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..models import describe
from ..runtime import files
from ..runtime.files import PathLike
from ..runtime.fingerprint import fingerprint
from .job import Job
from .ledger import Ledger, runs

FORMAT = "Monte Carlo checkpoint"
VERSION = 1

#: Seconds between saves, unless saving would then take over a twentieth of the time.
_INTERVAL = 0.5
_PROBES, _FEWEST_PROBES = 32, 4


def _settings(job: Job) -> dict[str, Any]:
    plan, models = job.plans()[0], [describe(process) for process in job.processes]
    method: Any = plan.settings
    fields: dict[str, Any] = asdict(method) if method else {}
    settings = {
        "model": models if len(models) > 1 else models[0],
        "n": job.n,
        "sigma": job.sigma,
        "method": {"name": plan.method, **fields},
        "auto": job.method == "auto",
    }
    return json.loads(json.dumps(settings))


def _agree(saved: Any, now: Any) -> bool:
    """Compare settings. Fields that a later release has added do not count."""
    if isinstance(saved, dict) and isinstance(now, dict):
        return all(_agree(value, now.get(name)) for name, value in saved.items())
    return bool(saved == now)


class Checkpoint:
    """Opens or starts the file. `job` then has the file's key, and `ledger` its values.

    The file is always replaced whole, so a kill or a full disk leaves the last one as it was.
    """

    def __init__(self, path: PathLike, job: Job, replications: int, seeded: bool) -> None:
        self.path, self.job, self.ledger = path, job, Ledger(replications)
        self._identity: dict[str, Any] = {
            "settings": json.dumps(_settings(job)),
            "correlation": np.concatenate([process.signature(job.n) for process in job.processes]),
            "statistic": [fingerprint(job.statistic, by_source) for by_source in (False, True)],
        }
        self._due = 0.0
        self._saved = -1
        if os.path.exists(os.fspath(path)) and os.path.getsize(path):
            self._resume(replications, seeded)
        else:
            self.save()

    def _resume(self, replications: int, seeded: bool) -> None:
        saved = files.read_archive(self.path, FORMAT, VERSION)
        try:
            differs = self._difference(saved, seeded)
            ranges, values = saved["ranges"].reshape(-1, 2), saved["values"]
            lengths = ranges[:, 1] - ranges[:, 0]
            if (
                saved["key"].shape != (4,)
                or lengths.sum() != len(values)
                or ranges.min(initial=0) < 0
            ):
                raise ValueError("its parts do not fit each other")
            self.job = replace(self.job, key=saved["key"].astype(np.uint64))
            self.ledger = Ledger(max(replications, ranges.max(initial=0)))
            for lo, part in zip(ranges[:, 0], np.split(values, np.cumsum(lengths)), strict=False):
                self.ledger.enter(lo, part)
            unchanged = bool(np.isin(saved["statistic"], self._identity["statistic"]).any())
        except (LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{self.path} is damaged ({error!r})") from None
        if not differs and not unchanged and len(values) and not self._gives_same_values():
            differs = "statistic"
        if differs:
            raise ValueError(
                f"{self.path} is the checkpoint of another experiment: it differs in {differs}. "
                "It is left as it is; choose another path, or delete it to start again"
            )
        self._saved = len(values)

    def _difference(self, saved: files.Arrays, seeded: bool) -> str | None:
        then, now = (json.loads(str(side["settings"])) for side in (saved, self._identity))
        # A later release may choose otherwise under "auto", but any choice has the same
        # distribution.
        for name in ["model", "n", "sigma"] + ["method"] * (not (then["auto"] and now["auto"])):
            if not _agree(then[name], now[name]):
                return f"{name} ({then[name]}, not {now[name]})"
        then, now = saved["correlation"], self._identity["correlation"]
        if then.shape != now.shape or not np.allclose(then, now, 1e-9, 1e-12, equal_nan=True):
            return "the model's correlation or distribution"
        return "rng" if seeded and (saved["key"] != self.job.key).any() else None

    def _gives_same_values(self) -> bool:
        """Run a statistic whose code or data have changed on some saved replications.

        Agreement on a few whole numbers, such as those of an indicator, would prove nothing.
        """
        assert self.ledger.values is not None
        finished = np.flatnonzero(self.ledger.done)
        distinct = finished[np.unique(self.ledger.values[finished], axis=0, return_index=True)[1]]
        probes = distinct[np.unique(np.linspace(0, distinct.size - 1, _PROBES).astype(int))]
        then = self.ledger.values[probes]
        if probes.size < _FEWEST_PROBES or not (np.nan_to_num(then) % 1).any():
            return False
        now = np.concatenate([self.job.run(i, i + 1)[0] for i in probes.tolist()])
        return now.shape == then.shape and np.allclose(now, then, 1e-12, 0, equal_nan=True)

    def save(self, *, if_due: bool = False) -> None:
        """Write the file if it lacks anything."""
        began, done, values = time.monotonic(), self.ledger.done, self.ledger.values
        if (if_due and began < self._due) or np.count_nonzero(done) == self._saved:
            return
        finished = np.empty(0) if values is None else values[done]
        arrays = {**self._identity, "key": self.job.key, "ranges": runs(done), "values": finished}
        files.write_archive(self.path, FORMAT, VERSION, arrays)
        self._saved = len(finished)
        if self._saved:
            self._due = began + max(_INTERVAL, 20 * (time.monotonic() - began))
