"""The table of families."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

from ..engine import description
from ..runtime.messages import Argument, Message
from .artfima import ARTFIMA
from .cauchy import GeneralizedCauchy
from .family import Family
from .farima import FARIMA
from .fgn import FGN
from .fractional_ou import FractionalOU
from .generalized_fgn import GeneralizedFGN

#: The parametric families, by their names on the command line and in saved files.
FAMILIES: dict[str, type[Family]] = {
    "fgn": FGN,
    "gfgn": GeneralizedFGN,
    "cauchy": GeneralizedCauchy,
    "farima": FARIMA,
    "fou": FractionalOU,
    "artfima": ARTFIMA,
}
for _name, _family in FAMILIES.items():
    description.register(_family, "family", _name)

#: Those that are compared unless others are named.
DEFAULT_FAMILIES = "fgn", "gfgn", "cauchy", "farima"


def from_parameters(name: str | None, given: dict[str, Any]) -> Family:
    """Return the member of a named family, or else of the first that has the parameters given."""
    if given.keys() == {"dimension", "hurst"} and name in (None, "cauchy"):
        return GeneralizedCauchy.from_fractal(**given)
    offers = Message()
    for candidate in [name] if name else FAMILIES:
        family: Any = FAMILIES[candidate]
        required = set(family.ranges)
        allowed = {field.name for field in dataclasses.fields(family)}
        if required <= given.keys() <= allowed:
            return family(**given)
        offers += f"{candidate} takes " + _listed(family.ranges) + "; "
    raise ValueError(offers + "got " + (_listed(given) or "none"))


def _listed(parameters: Iterable[str]) -> Message:
    parts = [part for name in parameters for part in (" and ", Argument(name, text=f"`{name}`"))]
    return Message(*parts[1:])
