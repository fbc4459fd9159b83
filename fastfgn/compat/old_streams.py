"""The two kinds of source in streams of release 0.2 that are now saved as "compiled"."""

from __future__ import annotations

from ..engine.source import RESTORERS, Source
from ..processes.chaos import ChaoticMap
from ..processes.on_off import OnOff
from ..runtime.files import Arrays


def _on_off(coefficients: Arrays) -> Source:
    (alpha_off, mean_off), (alpha_on, mean_on) = coefficients["periods"]
    process = OnOff(int(coefficients["sources"]), alpha_on, alpha_off, mean_on, mean_off)
    return process.make_source("auto")[0]


def _chaotic_map(coefficients: Arrays) -> Source:
    threshold, exponent, epsilon, orbit = coefficients["parameters"]
    return ChaoticMap(threshold, exponent, epsilon, bool(orbit)).make_source("auto")[0]


RESTORERS.update(on_off=_on_off, chaotic_map=_chaotic_map)
