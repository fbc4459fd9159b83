"""Whether packets are listed twice, as when two interfaces have seen them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats

Codes = NDArray[np.integer]

#: So many first events are compared.
COMPARED = 2000
#: Events are listed again if this share of them, and at least so many, have a copy elsewhere.
_COPIED_SHARE = 0.8
_FEWEST_COPIES = 10
#: If two events have one size more often than this, equal sizes show no copy.
_CHANCE = 0.6
#: The most bytes that a VLAN's tag or a tunnel's header adds to a packet.
_LONGEST_TAG = 64
#: Events come at once if this share of the mean step, or less, is between them.
_AT_ONCE = 0.05


def _are_copies(
    here: NDArray[np.bool_], there: NDArray[np.bool_], sizes: Floats, identifiers: Sequence[Codes]
) -> bool:
    """Return whether nearly each event that is listed ``there`` is listed as often ``here``.

    Rows are one event if they have one size, and either follow each other, or have the same rank
    under their labels, or share an identifier.
    """
    size_codes = np.unique(sizes, return_inverse=True)[1]
    identities = list(identifiers)
    if ((np.bincount(size_codes) / sizes.size) ** 2).sum() < _CHANCE:
        identities.append(np.cumsum(np.diff(size_codes, prepend=0) != 0))
        identities.append(np.where(here, np.cumsum(here), np.cumsum(there)))
    for identity in identities:
        events = np.unique(identity * sizes.size + size_codes, return_inverse=True)[1]
        counts_here = np.bincount(events, here)
        counts_there = np.bincount(events, there)
        copied = np.count_nonzero((counts_there > 0) & (counts_here == counts_there))
        if copied >= max(_FEWEST_COPIES, _COPIED_SHARE * np.count_nonzero(counts_there)):
            return True
    return False


def moments(times: Codes) -> Codes:
    """Return a code for each event, which those that come almost at once share."""
    steps = np.abs(np.diff(times, prepend=times[0]))
    return np.cumsum(steps > _AT_ONCE * steps.mean())


def copied_pair(
    places: Codes, sizes: Floats, identifiers: Sequence[Codes] = ()
) -> tuple[int, int] | None:
    """Return the two commonest places of some events, if the second only copies the first."""
    if not np.ptp(places):
        return None
    commonest, second = np.argsort(-np.bincount(places), kind="stable")[:2].tolist()
    here = places == commonest
    there = places == second
    # A link may add a tag or a header of its own to every packet.
    tag = np.fmax.reduce(sizes[there]) - np.fmax.reduce(sizes[here])
    tags = {0, tag} if abs(tag) <= _LONGEST_TAG else {0}
    are_copies = any(_are_copies(here, there, sizes - tag * there, identifiers) for tag in tags)
    return (commonest, second) if are_copies else None
