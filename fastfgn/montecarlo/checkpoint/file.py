"""The file that keeps an experiment's finished replications."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import files
from ...runtime.files import PathLike
from ...runtime.notices import DataWarning, warn
from ..job import Job
from ..ledger import Ledger, Range, count_of, merged, without
from ..schedule import IN_THIS_THREAD, Pool
from .decision import judge
from .identity import Changed, Identity, OtherExperimentError
from .journal import Journal
from .replay import Replay

FORMAT = "Monte Carlo checkpoint"
#: Version 1 is one archive, and version 2 a journal of them. Version 3 is either, and has the
#: members ``paths``, ``release`` and ``inherited`` too.
VERSION = 3
#: Up to so many values, the file is one archive and is replaced whole: that writes 256 KB at most.
_MOST_IN_ARCHIVE = 1 << 15
#: The most values in a record of a journal. A record is built in memory, and this is 32 MB.
_MOST_IN_RECORD = 1 << 22

#: The seconds between saves, which is the work that a kill loses.
_SHORTEST_PAUSE = 0.5
#: On a slow disk the pause is so many times as long as a save, which then takes 5% of the run,
_PAUSE_OVER_SAVE = 20
#: but it is never more than so many seconds.
_LONGEST_PAUSE = 10.0


class Checkpoint:
    """Opens or starts the file. `job` then has the file's key, and `ledger` its values.

    If the user gave a seed, the file must have the key that it gives. A kill or a full disk loses
    nothing that was saved before it.
    """

    def __init__(
        self, path: PathLike, job: Job, ledger: Ledger, seeded: bool, pool: Pool = IN_THIS_THREAD
    ) -> None:
        self.path = path
        self.job = job
        self.ledger = ledger
        self._journal = Journal(path, FORMAT, VERSION)
        self._next_save = 0.0
        self._unsaved: list[Range] = []
        #: Replications whose paths another release or processor may have drawn otherwise.
        self._inherited: list[Range] = []

        if not (os.path.exists(os.fspath(path)) and os.path.getsize(path)):
            self._identity = Identity(job)
            self._write()
            return
        try:
            self._resume(seeded, pool)
        except OtherExperimentError as difference:
            raise ValueError(
                f"{path} is the checkpoint of another experiment: it differs in {difference}. "
                "It is left as it is; choose another path, or delete it to start again"
            ) from None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Report a member that is missing, or of the wrong form, as damage."""
        try:
            yield
        except (LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{self.path} is damaged ({error!r})") from None

    def _load(self) -> files.Arrays:
        """Take the file's key and values, and return its last record."""
        records = list(self._journal.read())
        with self._reading():
            last = records[-1]
            key = last["key"].astype(np.uint64).reshape(4)
            if (key != self.job.key).any():
                self.job = replace(self.job, key=key)
            self.ledger.reserve(max(int(one["ranges"].max(initial=0)) for one in records))
            self._inherited = [(int(lo), int(hi)) for lo, hi in last.get("inherited", ())]
            records.reverse()
            while records:  # The oldest first, and each is let go once it is entered.
                self._enter(records.pop())
        return last

    def _enter(self, record: files.Arrays) -> None:
        """Put one record's values in the ledger."""
        ranges = record["ranges"].reshape(-1, 2)
        values = record["values"]
        lengths = ranges[:, 1] - ranges[:, 0]
        fits = lengths.sum() == len(values) and (ranges >= 0).all() and (lengths > 0).all()
        if not fits or (record["key"] != self.job.key).any():
            raise ValueError("its parts do not fit each other")
        parts = np.split(values, np.cumsum(lengths))
        for lo, part in zip(ranges[:, 0].tolist(), parts, strict=False):
            self.ledger.enter(lo, part)

    def _resume(self, seeded: bool, pool: Pool) -> None:
        """Load the file, and check that it is this experiment's."""
        key_asked_for = self.job.key
        saved = self._load()
        self._identity = Identity(self.job)
        with self._reading():
            self._identity.check_arguments(saved)
            changes = self._identity.changes(saved)
        if seeded and (key_asked_for != self.job.key).any():
            raise OtherExperimentError("rng")
        if not self.ledger.done:
            return

        to_replay = without(self.ledger.done, self._inherited)
        if not to_replay:  # All are inherited, and the file's hash of the paths is not of theirs.
            to_replay = self.ledger.done
            changes = changes._replace(paths=Changed.UNKNOWN, paths_are_up_to_user=False)
        replay = Replay(self._identity.job_as_saved(saved), pool, self.ledger, to_replay)
        doubt = judge(replay, changes)
        if doubt:
            warn(
                f"{self.path} is resumed without a full check: {doubt}. If you have edited the "
                "statistic or the model since, delete it and start again",
                DataWarning,
            )
        if changes.paths is not Changed.NO:
            self._inherited = list(self.ledger.done)

    def note(self, lo: int, hi: int) -> None:
        """Learn that the ledger has new values, and save if it is time to."""
        self._unsaved = merged([*self._unsaved, (lo, hi)])
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        """Write what the file lacks."""
        if not self._unsaved:
            return
        began = time.monotonic()
        self._write()
        self._unsaved = []
        pause = _PAUSE_OVER_SAVE * (time.monotonic() - began)
        self._next_save = began + min(max(pause, _SHORTEST_PAUSE), _LONGEST_PAUSE)

    def _write(self) -> None:
        """Add to the journal if the file is one, and else write the file anew."""
        if self._journal.append(self._records(self._unsaved)):
            return
        done = self.ledger.done
        if count_of(done) * self.ledger.width <= _MOST_IN_ARCHIVE:
            files.write_archive(self.path, FORMAT, VERSION, self._record(done))
        else:
            self._journal.replace(self._records(done))

    def _record(self, ranges: list[Range]) -> dict[str, Any]:
        return {
            **self._identity.members,
            "key": self.job.key,
            "inherited": np.array(self._inherited, np.int64).reshape(-1, 2),
            "ranges": np.array(ranges, np.int64).reshape(-1, 2),
            "values": self.ledger.rows(ranges),
        }

    def _records(self, ranges: list[Range]) -> Iterator[dict[str, Any]]:
        step = _MOST_IN_RECORD // self.ledger.width + 1
        for lo, hi in ranges:
            for first in range(lo, hi, step):
                yield self._record([(first, min(first + step, hi))])
