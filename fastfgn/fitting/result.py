"""A fitted model, and a ranking of several."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..models import Family
from ..runtime.intervals import interval
from ..runtime.reports import plain, table


@dataclass(frozen=True, repr=False)
class Fit:
    """A model fitted to a series. For more data like the series, use `traffic.like`.

    Attributes
    ----------
    model : Family
        The most likely member of the family.
    n : int
        The number of noise values fitted.
    mean : float
        Their mean.
    sigma : float
        The most likely standard deviation of the process. Under very long memory it is well above
        that of the sample, whose own mean takes up part of it.
    parameters, stderr : dict
        The estimates and their standard errors by name. ARMA terms are ``ar1``, ``ma1``, ...
    loglik : float
        Whittle's log-likelihood, comparable between families on one series.
    aic : float
        ``2 k - 2 loglik``, where k counts the parameters and ``sigma``.
    innovation_variance : float
        The variance of the error of the best one-step prediction.
    p_value : float
        Of Beran's goodness-of-fit test. A small value rejects the model.
    at_bound : bool
        Whether the optimum is on the edge of the range searched, where intervals do not hold.
    identifiable : bool
        False if the likelihood is so flat along a ridge that the parameters cannot be told apart.
        The fitted spectrum is still good.
    hurst_interval : (float, float)
        A 95% interval for `hurst`, given the family and the order.
    rival : Family or None
        Another member that is nearly as likely, and whose H is well outside that interval.
    """

    model: Family
    n: int
    mean: float
    sigma: float
    parameters: dict[str, float]
    stderr: dict[str, float]
    loglik: float
    aic: float
    innovation_variance: float
    p_value: float
    at_bound: bool
    identifiable: bool
    hurst_interval: tuple[float, float] = (math.nan, math.nan)
    rival: Family | None = None

    @cached_property
    def hurst(self) -> float:
        """The model's ``asymptotic_hurst``."""
        return self.model.asymptotic_hurst

    @property
    def bic(self) -> float:
        """``k log n - 2 loglik``, with k as in ``aic``."""
        return (len(self.parameters) + 1) * math.log(self.n) - 2 * self.loglik

    def conf_int(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return a confidence interval for each parameter.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        dict
            The ends of each interval by name, by the normal approximation.
        """
        return {k: interval(value, self.stderr[k], level) for k, value in self.parameters.items()}

    def to_dict(self) -> dict[str, Any]:
        """Return the results as plain values, with None for NaN, as for JSON."""
        named = {
            "model": self.name,
            "hurst": self.hurst,
            "bic": self.bic,
            "rival": self.rival and repr(self.rival),
        }
        return plain(vars(self) | named | {"conf_int": self.conf_int()})

    @property
    def name(self) -> str:
        """The name of the family, with its order for FARIMA."""
        return self.model.label

    @property
    def _notes(self) -> list[str]:
        notes = {
            "on a bound": self.at_bound,
            "flat ridge": not self.identifiable,
            "second optimum": self.rival,
        }
        return [note for note, holds in notes.items() if holds]

    def __repr__(self) -> str:
        lines = [", ".join([f"{self.name} fitted to {self.n:,} values", *self._notes])]
        for name, (low, high) in self.conf_int().items():
            lines.append(
                f"  {name} = {self.parameters[name]:.3f}, standard error {self.stderr[name]:.2g}, "
                f"95% interval [{low:.3f}, {high:.3f}]"
            )
        lines += [
            f"  mean {self.mean:.5g}, sigma {self.sigma:.5g}, "
            f"innovation variance {self.innovation_variance:.5g}",
            f"  log-likelihood {self.loglik:.1f}, AIC {self.aic:.1f}, "
            f"goodness of fit p = {self.p_value:.2g}",
        ]
        return "\n".join(lines)


class Ranking(tuple[Fit, ...]):
    """A tuple of `Fit`, best AIC first, that prints as a table."""

    def __repr__(self) -> str:
        rows = [
            ["model", "parameters", "H", "95% interval", "AIC - best", "innovation var.", "p", ""]
        ]
        rows += [
            [
                fit.name,
                ", ".join(f"{name}={value:.3f}" for name, value in fit.parameters.items()),
                f"{fit.hurst:.3f}",
                "[{:.2f}, {:.2f}]".format(*fit.hurst_interval),
                f"{fit.aic - self[0].aic:.1f}",
                f"{fit.innovation_variance:.5g}",
                f"{fit.p_value:.2g}",
                ", ".join(fit._notes),
            ]
            for fit in self
        ]
        return table(rows)
