"""How the paths of an experiment are drawn: independently, in antithetic pairs, or by Sobol'."""

from __future__ import annotations

from .paths import SAMPLINGS, Sampling

__all__ = ["SAMPLINGS", "Sampling"]
