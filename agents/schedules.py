"""Rates that change with the iteration k = 1, 2, ...

A schedule is a number, a function of k, or text such as `0.1*(k+20)^-1.1` or `0.001*k^1.1+20`.
In a radius, the factor `r` stands for the set's inner radius: `0.5*r*k^-1/3`.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from banditgames.agents.stacking import Stackable
from banditgames.basics import Array, real_number
from banditgames.spaces.domain import Domain

Schedule = float | str | Callable[[int], float]

_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_SPELLING = re.compile(
    rf"""(?:(?P<scale>{_NUMBER})(?:\*(?!$)|$))?
         (?:(?P<relative>r)(?:\*(?!$)|$))?
         (?:(?P<k>k|\(k\+(?P<shift>{_NUMBER})\))
            (?:\^(?P<open>\()?(?P<power>[-+]?{_NUMBER})(?:/(?P<over>{_NUMBER}))?(?(open)\)))?
            (?:\+(?P<offset>{_NUMBER}))?)?""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Power:
    """scale · (k + shift)^power + offset, times the inner radius if `relative`."""

    scale: float
    shift: float = 0.0
    power: float = 0.0
    offset: float = 0.0
    relative: bool = False

    def __call__(self, k: int) -> float:
        return self.scale * math.pow(k + self.shift, self.power) + self.offset


def parse(schedule: Schedule, what: str, *, zero: bool = False) -> Callable[[int], float]:
    if callable(schedule):
        return schedule
    if not isinstance(schedule, str):
        return Power(real_number(schedule, what, zero=zero))
    match = _SPELLING.fullmatch(text := schedule.replace(" ", ""))
    if not text or not match or float(match["over"] or 1) == 0:
        raise ValueError(
            f"{what} must be a positive number or a schedule such as 0.1*(k+20)^-1.1, "
            f"not {schedule!r}"
        )
    if match["relative"] and what != "radius":
        raise ValueError(f"only a radius can be a multiple of r, not {what}={schedule}")
    power = float(match["power"] or 1) / float(match["over"] or 1) if match["k"] else 0.0
    if abs(power) > 10:
        raise ValueError(f"the exponent of {what}={schedule} must lie between -10 and 10")
    return Power(
        real_number(float(match["scale"] or 1), what, zero=zero),
        float(match["shift"] or 0),
        power,
        float(match["offset"] or 0),
        bool(match["relative"]),
    )


def value_at(schedule: Callable[[int], float], k: int, what: str, *, zero: bool = False) -> float:
    if type(schedule) is Power:
        return schedule(k)
    return real_number(schedule(k), f"{what} in iteration {k}", zero=zero)


class Rate(Stackable):
    """A schedule for a stack of learners, whose copies may differ in its constant factor."""

    per_copy = ("_scale",)

    def __init__(self, schedule: Schedule, what: str, *, zero: bool = False) -> None:
        self._what, self._zero = what, zero
        self._shape = parse(schedule, what, zero=zero)
        self._scale = np.ones((1, 1))
        if isinstance(self._shape, Power) and not self._shape.offset:
            self._scale *= self._shape.scale
            self._shape = replace(self._shape, scale=1.0)

    def __call__(self, k: int) -> Array:
        """The rate in iteration k, of shape (copies, 1)."""
        return self._scale * value_at(self._shape, k, self._what, zero=self._zero)


class Capped(str):
    """The spelling of a default radius: cut to fit a small set, where a chosen one is refused."""


class Radius(Rate):
    """A probe radius: at most the set's inner radius, and no finer than the dtype can carry."""

    def __init__(self, schedule: Schedule, domain: Domain) -> None:
        super().__init__(schedule, "radius")
        self._most = domain.strategy_set.inner_radius
        self._least = min(float(domain.least_move.max()), self._most)
        self._capped = isinstance(schedule, Capped) or domain.strategy_set.dimension == 0
        if isinstance(self._shape, Power) and self._shape.relative:
            self._scale *= self._most
        self(1)
        # A radius that fits now and never grows needs no further checks.
        self._capped |= isinstance(self._shape, Power) and self._shape.power <= 0

    def __call__(self, k: int) -> Array:
        radius = super().__call__(k)
        if not self._capped and radius.max() > self._most * (1 + 1e-12):
            raise ValueError(
                f"the radius {radius.max():g} in iteration {k} is above the set's inner radius "
                f"r = {self._most:g}, so probes would leave the set"
            )
        return np.minimum(np.maximum(radius, self._least), self._most)
