"""Steps that grow with each coordinate's magnitude, for many coordinates of which few matter."""

import math

import numpy as np

from banditgames.agents.parts import Clock, Update
from banditgames.basics import Array
from banditgames.geometry import Box, StrategySet

_LEAST_MAGNITUDE = 0.01
_MEMORY = 30  # iterations


def magnitudes(unit: Array) -> Array:
    """h = √(x² + 0.01²), in unit coordinates: about each one's distance from the box's centre."""
    return np.hypot(unit, _LEAST_MAGNITUDE)


def cooling(clock: Clock) -> float:
    """c = (1 + k/500)^(−½)."""
    return 1 / math.sqrt(1 + clock.iteration / 500)


def require_box(strategy_set: StrategySet) -> None:
    if not isinstance(strategy_set, Box):
        raise ValueError(
            f"plays_per_draw scales each coordinate, so needs a Box, not {strategy_set}"
        )


class ScaledStep(Update):
    """X ← Π(X − η c h G / s), where s² is the recent mean of h G² over the d coordinates.

    η is 0.05. In few dimensions less of an estimate is noise, so η begins at 0.5/√d, or at most
    0.2, and falls to 0.05 by the factor (1 + k/50)^(−½).

    A coordinate that hears only noise stays near the centre, where it is probed and moved little,
    and so adds little noise to the others' estimates. One that is pushed steadily speeds up.
    """

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        require_box(strategy_set)
        self._set, self.leading = strategy_set, start
        self._unit = strategy_set.unit_chart.coordinates(start[0])
        self._cost_unit = self._mean_square = 0.0
        self._steps = 0
        self._first_eta = min(0.5 / math.sqrt(strategy_set.dimension or 1), 0.2)

    def step(self, gradient: Array, clock: Clock) -> None:
        chart = self._set.unit_chart
        gradient = chart.gradient_in(gradient[0])
        # Gradients are counted in units of the first, so that their squares cannot overflow.
        self._cost_unit = self._cost_unit or float(np.abs(gradient).max(initial=0.0))
        if not self._cost_unit:
            return
        gradient, scale = gradient / self._cost_unit, magnitudes(self._unit)
        # Dividing by this estimate's own size would make a rare large loss count as a small one.
        self._steps += 1
        square = float(np.mean(scale * gradient**2))
        self._mean_square += (square - self._mean_square) / min(self._steps, _MEMORY)
        if square:
            eta = max(self._first_eta / math.sqrt(1 + clock.iteration / 50), 0.05)
            move = eta * cooling(clock) / math.sqrt(self._mean_square) * scale * gradient
            self._unit = self._set.unit_project(self._unit - move)
            self.leading = chart.point(self._unit)[None]
