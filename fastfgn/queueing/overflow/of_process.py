"""The overflow of a known process, for each of some links."""

from __future__ import annotations

import numpy as np

from ..links import Links
from .capacity import find_capacity, refuse_under
from .result import Overflow
from .traffic import Outcome, Traffic


def _probabilities(traffic: Traffic, links: Links) -> list[Outcome]:
    """Return each link's outcome. Those of one capacity may share their paths."""
    buffers = links.sizes(np.zeros(links.size))["buffer"]
    outcomes: dict[int, Outcome] = {}
    for capacity, group in links.grouped_by("capacity"):
        found = traffic.simulate(capacity, buffers[group], traffic.rtol)
        outcomes.update(zip(group, found, strict=True))
    return [outcomes[link] for link in range(links.size)]


def of_process(traffic: Traffic, links: Links) -> Overflow:
    """Return a process's answer, with the error of the simulation."""
    if links.unknown == "capacity":
        refuse_under(traffic.least_probability, links)
        given = zip(*map(links.each, ("buffer", "delay", "probability")), strict=True)
        found = [find_capacity(traffic, *link) for link in given]
        answers, errors, outcomes = map(list, zip(*found, strict=True))
    else:
        outcomes = _probabilities(traffic, links)
        answers = [outcome.probability for outcome in outcomes]
        errors = [outcome.stderr for outcome in outcomes]

    sizes = links.sizes(np.array(answers))
    norros = traffic.norros(sizes["capacity"], sizes["buffer"])
    return Overflow(
        **{name: links.shaped(values) for name, values in sizes.items()},
        found=links.unknown,
        stderr=links.shaped(errors),
        replications=links.shaped([outcome.replications for outcome in outcomes]),
        horizon=links.shaped([outcome.horizon for outcome in outcomes]),
        remainder=links.shaped([outcome.remainder for outcome in outcomes]),
        plain=links.shaped([outcome.plain for outcome in outcomes]),
        norros=None if norros is None else links.shaped(norros),
        runs=min((outcome.runs for outcome in outcomes if outcome.runs), default=None),
    )
