"""The file that keeps an experiment's finished replications."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import files
from ...runtime.files import PathLike
from ...runtime.notices import DataWarning, warn
from ..job import Job
from ..ledger import Ledger, Range, count_of, merged
from ..schedule import IN_THIS_THREAD, Pool
from . import contents
from .contents import FORMAT, VERSION
from .identity import Identity
from .journal import Journal
from .replay import Replay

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

_EDITED = "statistic or model, whose code or data have changed"
_TRUST = "pass trust_checkpoint=True if the edit changes no value, "
_OTHER_PATHS = "this release or processor draws other paths from the seed"


class Checkpoint:
    """Opens or starts the file. `job` then has the file's key, and `ledger` its values.

    If the user gave a seed, the file must have the key that it gives. A kill or a full disk loses
    nothing that was saved before it.
    """

    def __init__(
        self,
        path: PathLike,
        job: Job,
        ledger: Ledger,
        seeded: bool,
        pool: Pool = IN_THIS_THREAD,
        trusted: bool = False,
    ) -> None:
        self.path = path
        self.job = job
        self.ledger = ledger
        self._journal = Journal(path, FORMAT, VERSION)
        self._next_save = 0.0
        self._unsaved: list[Range] = []
        #: Replications whose paths another release or processor drew otherwise.
        self._inherited: list[Range] = []

        if not (os.path.exists(os.fspath(path)) and os.path.getsize(path)):
            self._identity = Identity(job)
            self._write()
            return
        saved = contents.load(path, ledger, self._journal)
        self._check_arguments(saved, seeded)
        if ledger.done:
            self._check_values(saved, pool, trusted)
            if not self._identity.has_same_paths(saved):
                self._inherited = list(ledger.finished)

    def refusal(self, difference: str, remedy: str = "") -> ValueError:
        """Return the error for a file that is not this experiment's."""
        return ValueError(
            f"{self.path} is the checkpoint of another experiment: it differs in {difference}. "
            f"It is left as it is; {remedy}choose another path, or delete it to start again"
        )

    def _check_arguments(self, saved: files.Arrays, seeded: bool) -> None:
        """Take the file's key, and refuse the file if any argument differs."""
        with contents.reading(self.path):
            key = saved["key"].astype(np.uint64).reshape(4)
            self._inherited = [(int(lo), int(hi)) for lo, hi in saved.get("inherited", ())]
        has_other_key = (key != self.job.key).any()
        if has_other_key:
            self.job = replace(self.job, key=key)
        self._identity = Identity(self.job)
        with contents.reading(self.path):
            difference = self._identity.other_argument(saved, self.ledger)
        if difference or (seeded and has_other_key):
            raise self.refusal(difference or "rng")

    def _check_values(self, saved: files.Arrays, pool: Pool, trusted: bool) -> None:
        """Refuse the file if an edit may have changed its values, and warn if that is unknown."""
        identity = self._identity
        ledger = self.ledger
        replay = Replay(identity.job_as_saved(saved), pool, ledger, self._inherited)
        same_paths = replay.is_of_these_paths and identity.has_same_paths(saved)
        same_code = identity.has_same_code(saved)
        is_edited = same_code is False and not trusted
        if is_edited and replay.is_coarse:
            # Agreement would prove nothing: a new threshold may change one value in a million.
            raise self.refusal(_EDITED + ", and its values are whole numbers", _TRUST)

        if replay.agrees(thorough=replay.is_coarse or not same_code):
            total = count_of(ledger.finished)
            few = f"only {replay.confirmed:,} of its {total:,} values were run again"
            if is_edited and not replay.is_complete:
                warn(
                    f"{self.path} is resumed, but it differs in {_EDITED}, and {few}. An edit that "
                    f"changes rare values would not show; {_TRUST}or else delete it",
                    DataWarning,
                )
            elif replay.is_coarse and not (same_code or trusted or replay.is_complete):
                self._warn(
                    f"it is from another release, and {few}, which for an indicator or a count "
                    "may be too few"
                )
            return

        is_random = not replay.is_repeatable()
        if replay.has_other_shape or (same_paths and not is_random):
            raise self.refusal("statistic or model, which no longer give its values")
        if is_edited:
            raise self.refusal(_EDITED + ", and its values do not come out again", _TRUST)
        cause = "the statistic is random" if is_random else _OTHER_PATHS
        self._warn(f"its values do not come out again, since {cause}")

    def _warn(self, doubt: str) -> None:
        warn(
            f"{self.path} is resumed without a full check: {doubt}. If you have edited the "
            "statistic or the model since, delete it and start again",
            DataWarning,
        )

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
        is_small = count_of(done) * self.ledger.width <= _MOST_IN_ARCHIVE
        if is_small or not self.ledger.keep_values:
            files.write_archive(self.path, FORMAT, VERSION, self._record(done))
        else:
            self._journal.replace(self._records(done))

    def _record(self, ranges: list[Range]) -> dict[str, Any]:
        return {
            **self._identity.members,
            "key": self.job.key,
            "inherited": np.array(self._inherited, np.int64).reshape(-1, 2),
            **contents.record(self.ledger, ranges),
        }

    def _records(self, ranges: list[Range]) -> Iterator[dict[str, Any]]:
        step = _MOST_IN_RECORD // self.ledger.width + 1
        for lo, hi in ranges:
            for first in range(lo, hi, step):
                yield self._record([(first, min(first + step, hi))])
