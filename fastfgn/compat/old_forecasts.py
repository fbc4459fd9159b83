"""The pickles of forecasts before version 4.

Version 0, of release 0.2, held the private classes, and version 1 their private attributes.
Version 2 had no marginal, and version 3 no errors of the fit and no rescaling.
"""

from __future__ import annotations

from typing import Any

#: The key of each attribute that a predictor had in versions 0 and 1.
_KEY_OF_OLD_ATTRIBUTE = {
    "_system": "system",
    "_group": "group_size",
    "_gaps": "gaps",
    "_left": "remaining",
    "_gains": "gains",
    "_states": "states",
    "_means": "means",
    "_root": "error_factor",
}


class OldPredictor:
    """Receives the attributes of a predictor in a pickle of version 0."""


def _from_private_attributes(stored: Any, version: int) -> dict[str, Any]:
    """Return what a pickle of version 0 or 1 holds in the form of version 2."""
    if version == 0:
        means, sigma, cumulative, old_predictors = stored[:4]
        sources = [(vars(predictor), row) for predictor, row in old_predictors]
    else:
        means = stored["means"]
        sigma = stored["sigma"]
        cumulative = stored["summed"]
        sources = stored["sources"]

    predictors = []
    for attributes, _ in sources:
        plain = {
            key: attributes[name]
            for name, key in _KEY_OF_OLD_ATTRIBUTE.items()
            if name in attributes
        }
        if version == 0 and "system" in plain:
            plain["system"] = plain["system"]._asdict()
        predictors.append(plain)
    return {
        "means": means,
        "sigma": sigma,
        "cumulative": cumulative,
        "predictors": predictors,  # One for each series, but they still share their arrays.
        "series": [(index, row) for index, (_, row) in enumerate(sources)],
    }


def migrated(stored: Any, version: int) -> dict[str, Any]:
    """Return what a pickle of any version holds in today's form."""
    plain = _from_private_attributes(stored, version) if version in (0, 1) else stored
    return {"marginal": None, "fit_errors": (), "rescaling": None} | plain
