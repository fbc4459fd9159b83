"""The file that keeps an experiment's finished replications."""

import json
import os
import time
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..models import describe
from ..runtime import files
from ..runtime.files import PathLike
from ..runtime.fingerprint import fingerprint
from .job import Job
from .journal import Journal
from .ledger import Ledger, Range, merged

FORMAT = "Monte Carlo checkpoint"
#: Version 1 is one archive, and version 2 a journal of them.
VERSION = 2
#: Up to so many values, the file is one archive and is replaced whole.
_SMALL = 1 << 15
#: The most values in a record of a journal.
_RECORD = 1 << 22

#: Seconds between saves; up to the second, if saving would take over a twentieth of the time.
_INTERVAL, _LONGEST = 0.5, 10.0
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

    A kill or a full disk loses nothing that was saved before it.
    """

    def __init__(self, path: PathLike, job: Job, ledger: Ledger, seeded: bool) -> None:
        self.path, self.job, self.ledger = path, job, ledger
        self._identity: dict[str, Any] = {
            "settings": json.dumps(_settings(job)),
            "correlation": np.concatenate([process.signature(job.n) for process in job.processes]),
            "statistic": [fingerprint(job.statistic, by_source) for by_source in (False, True)],
        }
        self._journal = Journal(path, FORMAT, VERSION)
        self._due = 0.0
        self._unsaved: list[Range] = []
        if os.path.exists(os.fspath(path)) and os.path.getsize(path):
            self._resume(seeded)
        else:
            self._write()

    def _resume(self, seeded: bool) -> None:
        records = list(self._journal.read())
        try:
            saved = records[-1]
            differs = self._difference(saved, seeded)
            unchanged = bool(np.isin(saved["statistic"], self._identity["statistic"]).any())
            self.job = replace(self.job, key=saved["key"].astype(np.uint64).reshape(4))
            self.ledger.reserve(max(int(one["ranges"].max(initial=0)) for one in records))
            while records:
                self._enter(records.pop())
        except (LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{self.path} is damaged ({error!r})") from None
        if not differs and not unchanged and self.ledger.done and not self._gives_same_values():
            differs = "statistic"
        if differs:
            raise ValueError(
                f"{self.path} is the checkpoint of another experiment: it differs in {differs}. "
                "It is left as it is; choose another path, or delete it to start again"
            )

    def _enter(self, record: files.Arrays) -> None:
        ranges, values = record["ranges"].reshape(-1, 2), record["values"]
        lengths = ranges[:, 1] - ranges[:, 0]
        fits = lengths.sum() == len(values) and (ranges >= 0).all() and (lengths > 0).all()
        if not fits or (record["key"] != self.job.key).any():
            raise ValueError("its parts do not fit each other")
        parts = np.split(values, np.cumsum(lengths))
        for lo, part in zip(ranges[:, 0].tolist(), parts, strict=False):
            self.ledger.enter(lo, part)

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
        finished = np.concatenate(
            [np.arange(lo, min(hi, lo + _RECORD)) for lo, hi in self.ledger.done]
        )
        distinct = finished[np.unique(self.ledger.values[finished], axis=0, return_index=True)[1]]
        probes = distinct[np.unique(np.linspace(0, distinct.size - 1, _PROBES).astype(int))]
        then = self.ledger.values[probes]
        if probes.size < _FEWEST_PROBES or not (np.nan_to_num(then) % 1).any():
            return False
        now = np.concatenate([self.job.run(i, i + 1)[0] for i in probes.tolist()])
        return now.shape == then.shape and np.allclose(now, then, 1e-12, 0, equal_nan=True)

    def note(self, lo: int, hi: int) -> None:
        """Learn that the ledger has new values, and save if it is time to."""
        self._unsaved = merged([*self._unsaved, (lo, hi)])
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Write what the file lacks."""
        if self._unsaved:
            began = time.monotonic()
            self._write()
            self._unsaved = []
            self._due = began + max(_INTERVAL, min(20 * (time.monotonic() - began), _LONGEST))

    def _write(self) -> None:
        if self._journal.append(self._records(self._unsaved)):
            return
        done = self.ledger.done
        if sum(hi - lo for lo, hi in done) * self._width <= _SMALL:
            files.write_archive(self.path, FORMAT, 1, self._record(done))
        else:
            self._journal.replace(self._records(done))

    @property
    def _width(self) -> int:
        return 1 if self.ledger.values is None else max(self.ledger.values[0].size, 1)

    def _record(self, ranges: list[Range]) -> dict[str, Any]:
        bounds, values = np.array(ranges, np.int64).reshape(-1, 2), self.ledger.rows(ranges)
        return {**self._identity, "key": self.job.key, "ranges": bounds, "values": values}

    def _records(self, ranges: list[Range]) -> Iterator[dict[str, Any]]:
        step = _RECORD // self._width + 1
        for lo, hi in ranges:
            for first in range(lo, hi, step):
                yield self._record([(first, min(first + step, hi))])
